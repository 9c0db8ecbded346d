/** From a cloud to the numbers that leave the filter. All averages are under `cloud.share`. */
import { series } from '../core/plain';
import { vectorOf, type Dense, type Vector } from '../math/matrix';
import { dot, largest, type Row } from '../math/rows';
import { normalCdf, square, Z95 } from '../math/scalar';
import type { System } from '../model/system';
import type { Cloud } from './cloud';
import { mixtureInterval } from './interval';
import { intervalFloor } from './resolution';
import { noiseVariance, type Band, type Step } from './types';

/** A reading is an outlier if its error is more than this many times the ordinary noise. */
const OUTLIER_SIGMAS = 4;

/** Taken around the value of particle `anchor`, so that a constant comes out exact. */
function average(weight: Row, x: Row, anchor: number, count: number): number {
  const origin = x[anchor];
  let sum = 0;
  for (let p = 0; p < count; p++) sum += weight[p] * (x[p] - origin);
  return origin + sum;
}

/** Σ w (x − x̄)(y − ȳ) */
function covarianceOf(w: Row, x: Row, xMean: number, y: Row, yMean: number, count: number): number {
  let sum = 0;
  for (let p = 0; p < count; p++) sum += w[p] * (x[p] - xMean) * (y[p] - yMean);
  return sum;
}

/** The mean and covariance of the mixture: Σ w x, and Σ w (L D Lᵀ + (x − mean)(x − mean)ᵀ). */
export function moments({ bank }: Cloud, weight: Row): { state: Vector; covariance: Dense } {
  const { n, x, L, D, count } = bank;
  const anchor = largest(weight, count);
  const state = vectorOf(n, (i) => average(weight, x[i], anchor, count));
  const covariance = series(n, () => vectorOf(n, () => 0));
  for (let i = 0; i < n; i++) {
    for (let j = 0; j <= i; j++) {
      let sum = covarianceOf(weight, x[i], state[i], x[j], state[j], count);
      for (let l = 0; l <= j; l++) {
        if (!bank.isLive(i, l) || !bank.isLive(j, l)) continue;
        const [a, b, d] = [L[i][l], L[j][l], D[l]];
        for (let p = 0; p < count; p++) sum += weight[p] * d[p] * a[p] * b[p];
      }
      covariance[i][j] = covariance[j][i] = sum;
    }
  }
  return { state, covariance };
}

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

/** Adds the band of component j. */
export function addComponent(band: Band, cloud: Cloud, system: System, step: Step, j: number): void {
  const { bank, share, learning } = cloud;
  const { count } = bank;
  bank.look(system.model.C[j]);
  const mean = average(share, bank.mean, largest(share, count), count);
  const variance = covarianceOf(share, bank.mean, mean, bank.mean, mean, count) + dot(share, bank.variance, count);
  const floor = learning && system.measurement.learnt ? intervalFloor(step.sensors[j].resolution) : 0;
  const sd = Math.sqrt(variance + floor);
  const [lower, upper] = learning
    ? [mean - Z95 * sd, mean + Z95 * sd]
    : mixtureInterval({ weight: share, mean: bank.mean, variance: bank.variance }, mean, sd);
  band.mean.push(mean);
  band.sd.push(sd);
  band.lower.push(lower);
  band.upper.push(upper);
}

export const newBand = (): Band => ({ mean: [], sd: [], lower: [], upper: [] });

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
