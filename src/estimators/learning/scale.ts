/**
 * Sudden changes of scale. The noise level follows slow changes by itself, and the paces span a fixed range above it.
 * Beyond that, the last change of reading suggests the new scale: far less noise, or a far faster signal.
 */
import { accuracyOf } from '../../kalman/observation';
import { safeVariance, square } from '../../math/scalar';
import { Cause, causeAt } from './causes';
import { EVIDENCE, PRIOR, SURPRISE } from './constants';
import { heavyTailed } from './densities';
import type { Learning } from './learning';
import { fastestPace, keepProcessNoise, pacesOf, setPace } from './paces';
import { presumedStep } from './resolution';

/** A new scale differs from the old by at least this factor in variance. */
const LEAST_FACTOR = 12;
/** Two readings can be close by chance. So the noise variance falls by at most this factor at once. */
const STEEPEST_FALL = 100;

/** The variance that the last change of reading suggests to particle p. */
function suggestedVariance({ cloud, step }: Learning, j: number, p: number): number {
  const { resolution } = step.records[j];
  const least = Math.max(square(presumedStep(resolution)) / 8, square(accuracyOf(step, j) ?? 0));
  return safeVariance(Math.max(square(step.y[j] - resolution.last), least, cloud.r[j][p] / STEEPEST_FALL));
}

/** At the fastest pace, the variance of a change of reading over that of the noise. */
const fastestChange = ({ system }: Learning) => pacesOf(system)[fastestPace(system)][0] + 2;

/** The chance of a new scale, times the density of the reading. `z2` is the squared residual of particle p, in variances. */
export function weighNewScale(learning: Learning, j: number, p: number, z2: number): number {
  const { cloud, system, step } = learning;
  const { last, change } = step.records[j].resolution;
  const variance = suggestedVariance(learning, j, p);
  const factor = variance / cloud.r[j][p];
  if (z2 < SURPRISE) {
    const isCalmer = factor < 1 / LEAST_FACTOR && step.y[j] !== last;
    return isCalmer ? PRIOR.calmer / Math.sqrt(variance) : 0;
  }
  const causes = cloud.components[j].causes[p];
  const isThirdSurprise = causeAt(causes) !== Cause.Ordinary && causeAt(causes, 1) !== Cause.Ordinary;
  const isFaster = system.process.learnt && isThirdSurprise && factor > LEAST_FACTOR * fastestChange(learning);
  // The change before this one must be of the new scale too, or any spike would pass for a faster signal.
  return isFaster ? PRIOR.faster * heavyTailed(Math.sqrt(variance), safeVariance(square(change))) : 0;
}

/** A new noise level rests on few readings, and does not change how fast the signal moves. */
export function setNoiseLevel(
  { cloud, system }: Learning,
  j: number,
  p: number,
  variance: number,
  readings: number,
): void {
  if (j === 0) keepProcessNoise(cloud, system, p, variance / cloud.r[j][p]);
  cloud.r[j][p] = variance;
  cloud.components[j].evidence[p] = readings;
}

export function applyNewScale(learning: Learning, j: number, p: number): void {
  const { cloud, system } = learning;
  const variance = suggestedVariance(learning, j, p);
  if (variance < cloud.r[j][p]) return setNoiseLevel(learning, j, p, variance, EVIDENCE.newScale);
  setNoiseLevel(learning, j, p, variance / fastestChange(learning), EVIDENCE.newScale);
  setPace(cloud, system, p, fastestPace(system));
}
