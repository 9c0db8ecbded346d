// npm run bench:fusion: the error of fused sensors, beside that of the median of their latest readings.
import { Driver, EPOCH } from '../test/support/drive.mjs';
import { geometricMean, range, rmse, seeded } from '../test/support/numbers.mjs';
import { printTable } from './table.mjs';

/** What the first sensor reads from round 400 on. */
const FAULTS = {
  none: (y) => y,
  freezes: (_y, _k, first) => first,
  drifts: (y, k) => y + k / 100,
  spikes: (y, k) => y + (k % 7 === 0 ? 15 : 0),
};

const middle = (values) => values.toSorted((a, b) => a - b).slice((values.length - 1) >> 1, (values.length >> 1) + 1);

function ratio(count, fault, seed) {
  const { normal, walk } = seeded(`${count} ${seed}`);
  const truth = walk(1000, () => 0.05 * normal(), 20);
  const driver = new Driver({ fuse: range(count, String) });
  const rounds = truth.map((x, k) => {
    const readings = range(count, () => x + 0.2 * normal());
    if (k >= 400) readings[0] = fault(readings[0], k - 400, truth[400]);
    const fused = driver
      .play(readings.map((payload, s) => ({ topic: String(s), payload, timestamp: EPOCH + k })))
      .at(-1).payload;
    const [low, high = low] = middle(readings);
    return [fused, (low + high) / 2];
  });
  const [ours, theirs] = [0, 1].map((i) => rmse(rounds.map((round) => round[i]).slice(30), truth.slice(30)));
  return ours / theirs;
}

printTable(
  'RMSE of the fused value over that of the median, five seeds',
  ['One sensor', '2 sensors', '3 sensors', '7 sensors'],
  Object.entries(FAULTS).map(([name, fault]) => [
    name === 'none' ? 'is sound, like the rest' : name,
    ...[2, 3, 7].map((count) => geometricMean(range(5, (seed) => ratio(count, fault, seed))).toFixed(2)),
  ]),
);
