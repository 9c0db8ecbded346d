// npm run bench:look-ahead: what later readings gain. `cases.mjs` lists the options.
import { Driver, payloads } from '../test/support/drive.mjs';
import { coverage, geometricMean, mean, range } from '../test/support/numbers.mjs';
import { casesOf, runWithOptions, SIMULATED } from './cases.mjs';
import { errorOf, rivalErrors } from './rivals.mjs';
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

/** For each way: its error over that of the best rival, and its coverage. */
function columnsOf(cases, seeds) {
  const signals = cases.flatMap(([, make]) => range(seeds, make));
  const best = signals.map(({ readings, truth }) => Math.min(...Object.values(rivalErrors(readings, truth))));
  return WAYS.map(([, clean]) => {
    const scores = signals.map(({ readings, truth }, i) => {
      const { payload, estimate } = clean(readings);
      return [errorOf(payload, truth) / best[i], coverage(estimate, truth)];
    });
    return [geometricMean(scores.map(([error]) => error)), mean(scores.map(([, covers]) => covers))];
  });
}

runWithOptions(3, ({ recordings, seeds }) => {
  const groups = Object.entries({ Simulated: SIMULATED, ...(recordings && { Recordings: casesOf(recordings) }) });
  const columns = groups.map(([, cases]) => columnsOf(cases, seeds));
  printTable(
    `RMSE as a share of that of the best rival without later readings, over ${seeds} seeds`,
    ['Look-ahead', ...groups.flatMap(([name]) => [`${name}: error`, 'Interval covers'])],
    WAYS.map(([name], i) => [name, ...columns.flatMap((column) => column[i].map((value) => value.toFixed(2)))]),
  );
});
