// npm run bench:accuracy -- [FOLDER of time,value CSV files] [--seeds 10] [--particles 50]
//   [--dateOrder dmy|mdy] [--timeUnit s|ms|us|ns|days]
import { parseArgs } from 'node:util';
import { FILTER_SETUPS } from '../dist/src/streams/setup.js';
import { estimates, feed, payloads, sendAll, statuses } from '../test/support/drive.mjs';
import { coverage, geometricMean, mean, range } from '../test/support/numbers.mjs';
import { readRecordings } from './recordings.mjs';
import { errorOf, rivalErrors, SKIPPED } from './rivals.mjs';
import { SIGNAL_NAMES, simulated, withFaults } from './signals.mjs';
import { printTable } from './table.mjs';

const TEXT = { type: 'string' };
const HEADER = ['Signal', 'Of the best rival', 'Worst seed', 'Of Kalman', '95% interval covers'];

function score({ readings, truth }, config) {
  const results = feed(readings, config);
  const [ours, rivals] = [errorOf(payloads(results), truth), rivalErrors(readings, truth)];
  const covers = coverage(estimates(results), truth);
  return { ofBest: ours / Math.min(...Object.values(rivals)), ofKalman: ours / rivals.Kalman, covers };
}

function rowOf(name, scores) {
  const all = (key) => scores.map((each) => each[key]);
  return [
    name,
    ...[
      geometricMean(all('ofBest')),
      Math.max(...all('ofBest')),
      geometricMean(all('ofKalman')),
      mean(all('covers')),
    ].map((value) => value.toFixed(2)),
  ];
}

/** `cases` are names, each with a function from a seed to a signal. */
function report(title, cases, seeds, particles) {
  const scores = cases.map(([, make]) => range(seeds, (seed) => score(make(seed), { seed, particles })));
  printTable(`${title}: RMSE with no settings, as a share of the tuned rivals', over ${seeds} seeds`, HEADER, [
    ...cases.map(([name], i) => rowOf(name, scores[i])),
    rowOf('**All**', scores.flat()),
  ]);
}

function reportRecordings(location, seeds, { particles, ...format }) {
  const { timeUnit, dateOrder } = FILTER_SETUPS['rbpf-filter'](format).settings;
  const recordings = readRecordings(location, { timeUnit, dateOrder });
  const cases = recordings.map(([name, rows]) => {
    const values = rows.map(({ payload }) => payload).filter(Number.isFinite);
    if (values.length < 2 * SKIPPED || new Set(values).size < 2)
      throw new Error(`${name} needs at least ${2 * SKIPPED} values, not all equal`);
    return [name, (seed) => withFaults(values, seed)];
  });
  report('Recordings with faults added', cases, seeds, particles);
  const rows = recordings.map(([name, messages]) => {
    const seen = statuses(sendAll(messages, { particles, timeUnit: 's' }));
    return [
      name,
      seen.length,
      ...['outlier', 'missing', 'duplicate', 'late'].map((status) => seen.filter((each) => each === status).length),
    ];
  });
  printTable('Recordings as logged', ['Recording', 'Readings', 'Outliers', 'Missing', 'Duplicates', 'Late'], rows);
}

try {
  const { values, positionals } = parseArgs({
    allowPositionals: true,
    options: { seeds: { type: 'string', default: '10' }, particles: TEXT, dateOrder: TEXT, timeUnit: TEXT },
  });
  const seeds = Number(values.seeds);
  if (!(Number.isInteger(seeds) && seeds > 0))
    throw new Error(`--seeds must be a whole number above 0, got "${values.seeds}"`);
  if (positionals.length > 0) reportRecordings(positionals[0], seeds, values);
  else
    report(
      'Simulated signals',
      SIGNAL_NAMES.map((name) => [name, (seed) => simulated(name, seed)]),
      seeds,
      values.particles,
    );
} catch (error) {
  console.error(error.message);
  process.exitCode = 1;
}
