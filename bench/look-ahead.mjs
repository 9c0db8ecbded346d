// npm run bench:look-ahead: what later readings gain. `cases.mjs` lists the options.
import { Driver, payloads } from '../test/support/drive.mjs';
import { coverage, geometricMean, mean, median, range } from '../test/support/numbers.mjs';
import { casesOf, runWithOptions, SIMULATED } from './cases.mjs';
import { errorOf } from './rivals.mjs';
import { printTable } from './table.mjs';

const lookingAhead = (lookAhead) => (readings) => {
  const results = new Driver({ lookAhead }).play(
    readings.map((payload, k) => ({ payload, flush: k === readings.length - 1 })),
  );
  return { payload: payloads(results), estimate: results.map(({ estimate }) => estimate) };
};

const WAYS = [
  ...[0, 1, 2, 3, 5, 10].map((count) => [count, lookingAhead(count)]),
  ['whole log', (readings) => new Driver({ batch: true }).send({ payload: readings })],
];

/** The least error of a running median that may use so many later readings, and up to 25 earlier ones. */
function medianError({ readings, truth }, later) {
  const run = (before, after) => readings.map((_, k) => median(readings.slice(Math.max(k - before, 0), k + after + 1)));
  return Math.min(...[1, 2, 3, 5, 7, 10, 15, 25].map((reach) => errorOf(run(reach, Math.min(reach, later)), truth)));
}

/** For each way: its error over that with no later readings, and over that of a median with as many. Then its coverage. */
function columnsOf(cases, seeds) {
  const signals = cases.flatMap(([, make]) => range(seeds, make));
  const live = signals.map(({ readings, truth }) => errorOf(WAYS[0][1](readings).payload, truth));
  return WAYS.map(([later, clean]) => {
    const scores = signals.map(({ readings, truth }, i) => {
      const { payload, estimate } = clean(readings);
      const error = errorOf(payload, truth);
      return [
        error / live[i],
        error / medianError(signals[i], Number.isInteger(later) ? later : Infinity),
        coverage(estimate, truth),
      ];
    });
    return [geometricMean, geometricMean, mean].map((average, i) => average(scores.map((score) => score[i])));
  });
}

runWithOptions(3, ({ recordings, seeds }) => {
  const groups = Object.entries({ Simulated: SIMULATED, ...(recordings && { Recordings: casesOf(recordings) }) });
  const columns = groups.map(([, cases]) => columnsOf(cases, seeds));
  printTable(
    `RMSE over ${seeds} seeds`,
    ['Look-ahead', ...groups.flatMap(([name]) => [`${name}: of no look-ahead`, 'Of a median', 'Interval covers'])],
    WAYS.map(([name], i) => [name, ...columns.flatMap((column) => column[i].map((value) => value.toFixed(2)))]),
  );
});
