/** From a cloud to the numbers that leave the filter. All averages are under `cloud.share`. */
import type { Cloud } from '../kalman/cloud';
import { average, coScatter } from '../kalman/moments';
import { noiseVariance } from '../kalman/observation';
import { blank } from '../math/matrix';
import { dot, largest } from '../math/rows';
import { normalCdf, square } from '../math/scalar';
import type { System } from '../model/system';
import type { Band, Step } from './types';

/** A reading is an outlier if its error is more than this many times the ordinary noise. */
export const OUTLIER_SIGMAS = 4;

/**
 * The signed root of the mean misfit of component j. Its mean square is 1 if the model is right, whatever the
 * tails.
 */
export function innovation({ share, misfit, bank }: Cloud, j: number): number {
  const row = misfit[j];
  let [signed, size] = [0, 0];
  for (let p = 0; p < bank.count; p++) {
    signed += share[p] * row[p];
    size += share[p] * Math.abs(row[p]);
  }
  return signed < 0 ? -Math.sqrt(size) : Math.sqrt(size);
}

/** P(|y − C x| > limit), for the component last looked at. */
function probabilityBeyond({ bank, share }: Cloud, y: number, limit: number): number {
  let probability = 0;
  for (let p = 0; p < bank.count; p++) {
    const past = Math.abs(y - bank.mean[p]) - limit;
    if (square(past) >= 12 * bank.variance[p]) probability += past > 0 ? share[p] : 0;
    else probability += share[p] * normalCdf(past / Math.sqrt(bank.variance[p]));
  }
  return Math.min(probability, 1);
}

/** The mean and variance of the component last looked at. */
export function shownMoments({ bank, share }: Cloud): { mean: number; variance: number } {
  const { count } = bank;
  const mean = average(share, bank.mean, largest(share, count), count);
  return {
    mean,
    variance: coScatter(share, bank.mean, mean, bank.mean, mean, count) + dot(share, bank.variance, count),
  };
}

export function setInBand(band: Band, j: number, mean: number, sd: number, lower: number, upper: number): void {
  band.mean[j] = mean;
  band.sd[j] = sd;
  band.lower[j] = lower;
  band.upper[j] = upper;
}

export const newBand = (m: number): Band => ({ mean: blank(m), sd: blank(m), lower: blank(m), upper: blank(m) });

/** The centre of component j's ordinary errors, and how far they reach from it. `scale` is that of its ordinary noise. */
export function ordinaryError(
  cloud: Cloud,
  { measurement }: System,
  step: Step,
  j: number,
  scale: number,
): { centre: number; limit: number } {
  const v = cloud.ve.length > 0 ? (measurement.mixing?.typical ?? 1) : 1;
  const lean = measurement.skew[j] * v;
  const sd = Math.sqrt(noiseVariance(step, j, square(scale)) * v + square(lean));
  const precision = 16 * Number.EPSILON * Math.abs(step.y[j] || 0);
  return { centre: measurement.mean[j] + lean, limit: Math.max(OUTLIER_SIGMAS * sd, precision) };
}

/** Call right after `addComponent` for j. */
export function outlierProbability(
  cloud: Cloud,
  system: System,
  step: Step,
  band: Band,
  j: number,
  scale: number,
): number {
  if (Number.isNaN(step.judged[j])) return 0;
  const { centre, limit } = ordinaryError(cloud, system, step, j, scale);
  const y = step.judged[j] - centre;
  const past = Math.abs(y - band.mean[j]) - limit;
  if (past < -8 * band.sd[j]) return 0;
  const roughly = normalCdf(past / (band.sd[j] || Number.MIN_VALUE));
  return roughly < 1e-3 ? roughly : probabilityBeyond(cloud, y, limit);
}
