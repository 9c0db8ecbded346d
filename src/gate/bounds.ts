/**
 * The bounds on the output of a value that has no model. It lies between the last output and this reading, and within
 * the span of the latest readings. It stands still while a reading is held back or missing.
 */
import { presumedStep } from '../estimators/learning/resolution';
import type { Band, Estimate } from '../estimators/types';
import { clamp, Z95 } from '../math/scalar';
import { windowOf } from './excursion';
import type { Gated, Output } from './memory';

/**
 * The span is widened by so many standard deviations of the estimate, and by this share of itself, up to so many
 * times the noise. Readings that are all equal leave no more room than their last digit does.
 */
const SLACK = { sd: 2, share: 0.3, noise: 2 };
/** With later readings in view, a glitch may be this long, even where `confirm` is low. The slack is in noises. */
const HINDSIGHT = { longestGlitch: 5, slack: 3 };

/** Moves component j of an estimate. Its interval grows so that it still holds the estimator's own value. */
export function moveTo(estimate: Estimate, j: number, value: number): void {
  const shift = value - estimate.mean[j];
  if (!shift) return;
  const move = (band: Band) => {
    band.mean[j] += shift;
    band.sd[j] = Math.hypot(band.sd[j], shift);
    band.lower[j] = band.mean[j] - Z95 * band.sd[j];
    band.upper[j] = band.mean[j] + Z95 * band.sd[j];
  };
  move(estimate);
  estimate.mean[j] = estimate.state[j] = value;
  estimate.forecast?.forEach(move);
}

function spanOf(readings: number[], from = 0): [low: number, high: number] {
  let [low, high] = [Infinity, -Infinity];
  for (let i = from; i < readings.length; i++) {
    low = Math.min(low, readings[i]);
    high = Math.max(high, readings[i]);
  }
  return [low, high];
}

/** Until the noise is known, the output goes no further past the earlier readings than they lie apart. */
function nearEarlier(value: number, earlier: number[]): number {
  const [low, high] = spanOf(earlier);
  return earlier.length < 2 ? value : clamp(value, 2 * low - high, 2 * high - low);
}

/** `doubt` is a distance that the reading's stated accuracy makes no matter. */
export function boundedValue(
  { output, excursion, resolution }: Gated,
  estimate: Estimate,
  j: number,
  y: number,
  confirm: number,
  doubt: number,
): number {
  const { last, readings } = output;
  let value = estimate.mean[j];
  // In a burst to both sides, the estimator may go back on a move that it has followed.
  if (excursion) value = excursion.length > excursion.oneSided ? value - excursion.runOn : last;
  if (estimate.warmingUp && confirm > 1) value = nearEarlier(value, readings.slice(0, -1));
  if (!Number.isNaN(last)) value = clamp(value, Math.min(last, y), Math.max(last, y));
  if (readings.length < windowOf(confirm)) return value;
  const [low, high] = spanOf(readings);
  const most = Math.min(SLACK.noise * estimate.measurementNoise[j], high - low + presumedStep(resolution) / 2);
  const slack = Math.min(SLACK.sd * estimate.sd[j] + SLACK.share * (high - low), most) + doubt;
  return clamp(value, low - slack, high + slack);
}

export function noteRecent({ readings }: Output, y: number, confirm: number): void {
  readings.push(y);
  while (readings.length > windowOf(confirm)) readings.shift();
}

/**
 * With later readings in view, a value lies within the span of any run of readings that includes its own and is
 * longer than a glitch. `y` are all the readings, and i is its own place among them.
 */
export function boundedInHindsight(value: number, y: number[], i: number, confirm: number, noise: number): number {
  const slack = HINDSIGHT.slack * noise;
  const length = Math.max(windowOf(confirm), HINDSIGHT.longestGlitch + 1);
  const side = Math.sign(y[i] - value);
  // Only a run that lies wholly on the reading's side can move the value.
  const isApart = (k: number) => side * (y[k] - value) > slack;
  let [first, last] = [i, i];
  if (!isApart(i)) return value;
  while (first > i - length + 1 && isApart(first - 1)) first--;
  while (last < i + length - 1 && isApart(last + 1)) last++;
  let bound = side * value;
  for (let from = first; from + length - 1 <= last; from++)
    bound = Math.max(bound, Math.min(...y.slice(from, from + length).map((each) => side * each)) - slack);
  return side * bound;
}
