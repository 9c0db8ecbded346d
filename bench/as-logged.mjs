// npm run bench:as-logged -- FOLDER: recordings as they were logged, judged with the later readings in view.
import { estimates, payloads, sendAll } from '../test/support/drive.mjs';
import { coverage, geometricMean, mean, median, range, rmse, sum } from '../test/support/numbers.mjs';
import { runWithOptions } from './cases.mjs';
import { changesOf, SKIPPED, trailingMedian } from './rivals.mjs';
import { printTable } from './table.mjs';

const filtered = (rows) => sendAll(rows, { timeUnit: 's' });
const FILTERS = {
  '`rbpf-filter`, no settings': (rows) => payloads(filtered(rows)),
  'Running median of 3': (rows) => trailingMedian(payloads(rows), 3),
  'Running median of 5': (rows) => trailingMedian(payloads(rows), 5),
  'Moving average of 5': (rows) => rows.map((_, k) => mean(payloads(rows.slice(Math.max(k - 4, 0), k + 1)))),
};

/** For each reading: the median of the seven around it, whether it is a lone spike, and the span that an output should be in. */
function inHindsight(y) {
  const overall = median(changesOf(y).filter(Boolean));
  return range(y.length - SKIPPED - 3, (i) => {
    const k = i + SKIPPED;
    const change = Math.max(median(changesOf(y.slice(k - 25, k + 25))), overall);
    const centre = median(y.slice(k - 3, k + 4));
    const others = [-2, -1, 1, 2].map((lag) => y[k + lag]);
    const isSpike = Math.abs(y[k] - centre) > Math.max(10 * change, 5 * (Math.max(...others) - Math.min(...others)));
    return {
      k,
      centre,
      isSpike,
      low: Math.min(y[k], ...others) - 5 * change,
      high: Math.max(y[k], ...others) + 5 * change,
    };
  });
}

function score(rows, filter) {
  const [y, out] = [payloads(rows), filter(rows)];
  const marks = inHindsight(y);
  const spikes = marks.filter(({ isSpike }) => isSpike);
  return {
    spikes: spikes.length,
    shown: spikes.filter(({ k, centre }) => Math.abs(out[k] - centre) > Math.abs(y[k] - centre) / 10).length,
    astray: mean(marks.map(({ k, low, high }) => out[k] < low || out[k] > high)),
    distance: mean(marks.map(({ k, centre }) => Math.abs(out[k] - centre))),
  };
}

function reportOnTruths(recordings) {
  const rows = recordings.map(([name, all]) => {
    const [results, truth] = [filtered(all), all.map((row) => row.truth)];
    const error = rmse(payloads(results), truth) / rmse(payloads(all), truth);
    return [name, error.toFixed(2), coverage(estimates(results), truth).toFixed(2)];
  });
  printTable('Against a reference instrument', ['Recording', 'RMSE, of the readings’', '95% interval covers'], rows);
}

runWithOptions(1, ({ recordings }) => {
  if (!recordings) throw new Error('Name a CSV file, or a folder of them.');
  const complete = recordings.map(([name, rows]) => [name, rows.filter(({ payload }) => Number.isFinite(payload))]);
  if (complete.every(([, rows]) => Number.isFinite(rows[0].truth))) return reportOnTruths(complete);
  const scores = Object.values(FILTERS).map((filter) => complete.map(([, rows]) => score(rows, filter)));
  const rows = Object.keys(FILTERS).map((name, i) => [
    name,
    `${sum(scores[i].map(({ shown }) => shown))} of ${sum(scores[i].map(({ spikes }) => spikes))}`,
    `${(100 * mean(scores[i].map(({ astray }) => astray))).toFixed(2)}%`,
    geometricMean(scores[i].map(({ distance }, r) => distance / scores[1][r].distance)).toFixed(2),
  ]);
  printTable(
    `${complete.length} recordings as logged`,
    ['Filter', 'Lone spikes that show', 'Outputs far off', 'Distance from hindsight'],
    rows,
  );
});
