/**
 * Sensors of one quantity never quite agree. Each one's offset is learnt from how its readings differ from those of
 * another sensor just before, and is taken off before the filter sees them. The offsets have a median of 0, so the
 * estimate stays with the majority when one sensor drifts, and does not move when one drops out.
 */
import type { SensorRecord } from '../estimators/learning/record';
import type { Estimate } from '../estimators/types';
import type { Vector } from '../math/matrix';
import { clamp, median, square } from '../math/scalar';

export interface Offset {
  /** What is taken off its readings. */
  applied: number;
  /** Its offset as measured. Only the differences between sensors mean anything. */
  measured: number;
  /** The comparisons that it rests on, and the first few of them. */
  count: number;
  first: number[];
  /** The mean miss of the latest comparisons. It shows when the offset moves. */
  miss: number;
  /** About the standard deviation of its readings. */
  noise: number;
  /** Only on the sensor that was read last: that reading, less the estimate. */
  error?: number;
}

interface Fused extends SensorRecord {
  offset?: Offset;
}

/** An offset starts as the median of this many comparisons, and then is their mean. */
export const FIRST_COMPARISONS = 5;
/** In comparisons: of an offset that stays, of one that is seen to move, and of a sensor's noise. */
const MEMORY = { staying: 2000, moving: 20, noise: 100 };
/** A difference between two sensors counts once it is this many standard errors. */
const SIGNIFICANT = 3.5;

const newOffset = (): Offset => ({ applied: 0, measured: 0, count: 0, first: [], miss: 0, noise: 0 });

export const offsetsOf = (sensors: Fused[]): Vector => sensors.map(({ offset }) => offset?.applied ?? 0);

function correct(offset: Offset, miss: number, share: number, variance: number): void {
  offset.miss += (miss - offset.miss) / MEMORY.moving;
  const moves = square(offset.miss) > (square(SIGNIFICANT) * variance) / MEMORY.moving;
  offset.count = Math.min(offset.count + 1, moves ? MEMORY.moving : MEMORY.staying);
  offset.measured += (share * miss) / offset.count;
}

/** `difference` is how much higher `own` reads than `other`. */
function compare(own: Offset, other: Offset, difference: number): void {
  // The newer sensor is placed by the older.
  if (other.count < own.count && other.count < FIRST_COMPARISONS) return compare(other, own, -difference);
  if (own.count < FIRST_COMPARISONS) {
    own.first.push(other.measured + difference);
    own.measured = median(own.first);
    other.count = Math.max(other.count, FIRST_COMPARISONS);
    if (++own.count === FIRST_COMPARISONS) own.first = [];
    return;
  }
  const variance = square(own.noise) + square(other.noise);
  const limit = 3 * Math.sqrt(variance);
  const miss = clamp(difference - (own.measured - other.measured), -limit, limit);
  // The noisier of the two takes more of the correction.
  const share = clamp(square(own.noise) / variance || 0, 0.01, 0.99);
  correct(own, miss, share, variance);
  correct(other, -miss, 1 - share, variance);
}

/** Learns from the reading `y` of sensor j, as it came. Call before that sensor's own record has taken it in. */
export function noteOffset(sensors: Fused[], j: number, y: number, estimate: Estimate): void {
  const own = (sensors[j].offset ??= newOffset());
  const other = sensors.find(({ offset }) => offset?.error !== undefined)?.offset;
  // Noise that the filter has learnt includes any offset that it has not. The sensor's own changes do not.
  const change = Math.abs(y - own.applied - sensors[j].resolution.last) || own.noise;
  const gain = Math.max(1 / (own.count + 1), 1 / MEMORY.noise);
  own.noise = own.noise ? own.noise + gain * (Math.min(change, 4 * own.noise) - own.noise) : change;
  // Of two sensors that part ways, nothing says which is right, so the one that the filter doubts is not believed.
  const doubted = sensors.length < 3 && own.count >= FIRST_COMPARISONS && estimate.outlierProbability[j] > 0.5;
  const difference = estimate.residual[j] + own.applied - (other?.error ?? NaN);
  if (other && other !== own && !doubted && Number.isFinite(difference)) compare(own, other, difference);
  if (other) other.error = undefined;
  own.error = doubted ? undefined : y - estimate.mean[j];
}

/** Sets the offsets that are applied. Returns how far that moves the fused value. */
export function centreOffsets(sensors: Fused[]): number {
  const placed = sensors.flatMap(({ offset }) =>
    offset && offset.count >= FIRST_COMPARISONS - 2 && offset.noise > 0 ? [offset] : [],
  );
  if (placed.length < 2) return 0;
  // Each reading takes part in two comparisons.
  const errorOf = ({ noise, count }: Offset) => (2 * square(noise)) / count;
  const best = placed.reduce((a, b) => (errorOf(b) < errorOf(a) ? b : a));
  const differences = placed.map((offset) => {
    const difference = offset.measured - best.measured;
    const doubt = (square(SIGNIFICANT) * (errorOf(offset) + errorOf(best))) / square(difference);
    return doubt < 1 ? difference * (1 - square(doubt)) : 0;
  });
  const centre = (median(differences) - median(differences.map((difference) => -difference))) / 2;
  const before = best.applied;
  placed.forEach((offset, i) => (offset.applied = differences[i] - centre));
  return before - best.applied;
}
