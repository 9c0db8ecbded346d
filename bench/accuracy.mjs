// npm run bench:accuracy: the error with no settings, beside that of tuned rivals. `cases.mjs` lists the options.
import { estimates, feed, payloads, sendAll, statuses } from '../test/support/drive.mjs';
import { coverage, geometricMean, mean, range } from '../test/support/numbers.mjs';
import { casesOf, runWithOptions, SIMULATED } from './cases.mjs';
import { errorOf, rivalErrors } from './rivals.mjs';
import { printTable } from './table.mjs';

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

function report(title, cases, seeds, particles) {
  const scores = cases.map(([, make]) => range(seeds, (seed) => score(make(seed), { particles })));
  printTable(`${title}: RMSE with no settings, as a share of the tuned rivals', over ${seeds} seeds`, HEADER, [
    ...cases.map(([name], i) => rowOf(name, scores[i])),
    rowOf('**All**', scores.flat()),
  ]);
}

function reportRecordings(recordings, seeds, particles) {
  report('Recordings with faults added', casesOf(recordings), seeds, particles);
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

runWithOptions(10, ({ recordings, seeds, particles }) =>
  recordings
    ? reportRecordings(recordings, seeds, particles)
    : report('Simulated signals', SIMULATED, seeds, particles),
);
