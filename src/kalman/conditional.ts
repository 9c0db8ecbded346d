/** The Kalman steps of every particle, given its noise scales and mixing variables. */
import { series } from '../core/plain';
import { factorise, identity, inner, type Dense, type Vector } from '../math/matrix';
import { addProduct, addScaled, dot, fill, setScaled, type Row } from '../math/rows';
import { clamp, LOG_2PI, safeVariance, square } from '../math/scalar';
import type { Transition } from '../model/motions';
import type { System } from '../model/system';
import type { Noise } from '../noise/noise';
import type { Cloud } from './cloud';
import { noiseVariance, type Observation } from './observation';

/** out = a √(s / t). Correlated components lean on one another in proportion to their scales. */
function setLean(out: Row, a: number, s: Row, t: Row, count: number): Row {
  for (let p = 0; p < count; p++) out[p] = (a * Math.sqrt(s[p])) / Math.sqrt(t[p]);
  return out;
}

function setProcessVariance(out: Row, cloud: Cloud, k: number): Row {
  const v = cloud.mixingOf(cloud.vw, k);
  const q = cloud.q[k];
  for (let p = 0; p < cloud.bank.count; p++) out[p] = safeVariance(q[p] * v[p]);
  return out;
}

/** x = A x, P = A P Aᵀ + B Q Bᵀ */
function propagate(cloud: Cloud, { model, process: { correlation } }: System, { A, B }: Transition): void {
  const { bank, scaled } = cloud;
  const axes = model.n / model.order;
  for (let k = 0; k < model.k; k++) setProcessVariance(correlation ? scaled[k] : bank.sourceVariance(k), cloud, k);
  if (model.motion && !correlation && bank.isPairs(axes)) {
    for (let axis = 0; axis < axes; axis++) bank.predictPair(axis, A, B, axis, axis + model.k - axes);
    return;
  }
  bank.beginPrediction(A);
  for (let k = 0; k < model.k; k++) {
    bank.addNoise(k, B, k, bank.ones);
    if (!correlation) continue;
    setScaled(bank.sourceVariance(k), correlation.D[k], scaled[k], bank.count);
    for (let l = 0; l < k; l++)
      bank.addNoise(l, B, k, setLean(cloud.spare, correlation.L[k][l], scaled[k], scaled[l], bank.count));
  }
  bank.endPrediction();
}

/** x = A x + G u + B (μ + β v), P = A P Aᵀ + B Q Bᵀ */
export function predict(cloud: Cloud, system: System, transition: Transition, u?: Vector): void {
  const { bank } = cloud;
  const { model, process } = system;
  const { mean, skew } = process;
  const { B, drift = B, G = model.G } = transition;
  propagate(cloud, system, transition);
  for (let k = 0; k < model.k; k++) {
    for (let i = 0; (mean[k] !== 0 || skew[k] !== 0) && i < model.n; i++) {
      addScaled(bank.x[i], drift[i][k] * mean[k], bank.ones, bank.count);
      addScaled(bank.x[i], drift[i][k] * skew[k], cloud.mixingOf(cloud.vw, k), bank.count);
    }
  }
  if (G && u) for (let i = 0; i < model.n; i++) addScaled(bank.x[i], inner(G[i], u), bank.ones, bank.count);
}

/** Row j of `lean` combines the components up to j into one whose noise is independent of the earlier ones. */
export interface Whitening {
  lean: Dense;
  D: Vector;
}

/** Only for correlated noise. Missing components take no part. */
export function whiteningOf({ correlation, size }: Noise, y: Vector): Whitening | undefined {
  if (!correlation) return undefined;
  const present = (i: number, j: number) => i === j || !Number.isNaN(y[i] + y[j]);
  const { L, D } = factorise(series(size, (i) => series(size, (j) => (present(i, j) ? correlation.matrix[i][j] : 0))));
  const lean = identity(size);
  for (let i = 0; i < size; i++) {
    for (let j = 0; j < i; j++) for (let l = j; l < i; l++) lean[i][j] -= L[i][l] * lean[l][j];
  }
  return { lean, D };
}

/** A double cannot tell values closer than this share of their size. */
const PRECISION = 4 * Number.EPSILON;

function setNoiseVariance(out: Row, cloud: Cloud, reading: Observation, j: number): void {
  const v = cloud.mixingOf(cloud.ve, j);
  const r = cloud.r[j];
  for (let p = 0; p < cloud.bank.count; p++) out[p] = safeVariance(noiseVariance(reading, j, r[p]) * v[p]);
}

/**
 * Looks at the mix of components up to j whose noise is independent of the earlier ones. Sets `cloud.e` to its
 * reading.
 */
function lookWhitened(
  cloud: Cloud,
  { model, measurement: { mean, skew } }: System,
  reading: Observation,
  j: number,
  { lean, D }: Whitening,
): void {
  const { bank, e, R, scaled } = cloud;
  bank.beginLook();
  fill(e, 0, bank.count);
  for (let l = 0; l <= j; l++) {
    if (lean[j][l] === 0) continue;
    setNoiseVariance(scaled[l], cloud, reading, l);
    const factor = l < j ? setLean(cloud.spare, lean[j][l], R, scaled[l], bank.count) : bank.ones;
    bank.addToLook(model.C[l], factor);
    addScaled(e, reading.y[l] - mean[l], factor, bank.count);
    addProduct(e, -skew[l], factor, cloud.mixingOf(cloud.ve, l), bank.count);
  }
  bank.endLook();
  setScaled(R, D[j], R, bank.count);
}

/** Sets the residual `cloud.e` and its noise variance `cloud.R` for component j, and looks at it. */
export function observe(cloud: Cloud, system: System, reading: Observation, j: number, whitening?: Whitening): void {
  const { bank, e, R } = cloud;
  setNoiseVariance(R, cloud, reading, j);
  if (whitening) lookWhitened(cloud, system, reading, j, whitening);
  else bank.look(system.model.C[j]);
  const y = reading.y[j] - system.measurement.mean[j];
  const skew = system.measurement.skew[j];
  const v = cloud.mixingOf(cloud.ve, j);
  const shown = bank.mean;
  for (let p = 0; p < bank.count; p++) {
    e[p] = (whitening ? e[p] : y - skew * v[p]) - shown[p];
    const least = square(PRECISION * shown[p]);
    if (R[p] < least) R[p] = least;
  }
}

/** Begins the trail of a new reading, with its process noise. */
export function extendTrail(cloud: Cloud): void {
  cloud.trail?.shift();
  cloud.trail?.newest.process.forEach((row, k) => {
    setProcessVariance(row, cloud, k);
    for (let p = 0; p < cloud.bank.count; p++) row[p] = Math.sqrt(row[p]);
  });
}

/** The square of a residual over its variance, with the residual's sign. */
export const misfitOf = (e: number, S: number): number => clamp((e * Math.abs(e)) / S, -1e290, 1e290);

/** Updates every filter with a reading, a component at a time. Returns log p(y | earlier readings). */
export function correct(cloud: Cloud, system: System, reading: Observation): number {
  const { bank, e, R, logWeight } = cloud;
  const whitening = whiteningOf(system.measurement, reading.y);
  // The determinant of the reading's covariance. Its log is taken once, unless the product would leave a double's range.
  const determinant = cloud.share;
  determinant.set(bank.ones);
  extendTrail(cloud);
  let count = 0;
  for (let j = 0; j < reading.y.length; j++) {
    if (Number.isNaN(reading.y[j])) continue;
    const noise = cloud.trail?.newest.noise[j];
    if (noise) setNoiseVariance(noise, cloud, reading, j);
    for (let p = 0; noise && p < bank.count; p++) noise[p] = Math.log(noise[p]);
    observe(cloud, system, reading, j, whitening);
    cloud.residual[j] = dot(cloud.weight, e, bank.count);
    const misfit = cloud.misfit[j];
    const { variance } = bank;
    for (let p = 0; p < bank.count; p++) {
      const S = variance[p] + R[p];
      const z = misfitOf(e[p], S);
      const product = determinant[p] * S;
      if (product > 1e-200 && product < 1e200) determinant[p] = product;
      else logWeight[p] -= 0.5 * Math.log(S);
      logWeight[p] -= 0.5 * Math.abs(z);
      misfit[p] = z;
    }
    bank.correct(e, R);
    count++;
  }
  for (let p = 0; p < bank.count; p++) logWeight[p] -= 0.5 * Math.log(determinant[p]);
  return cloud.normalise() - 0.5 * count * LOG_2PI;
}
