/** The Kalman steps of every particle, given its noise scales and mixing variables. */
import { series } from '../core/plain';
import { factorise, identity, inner, type Dense, type Vector } from '../math/matrix';
import { addProduct, addScaled, fill, type Row } from '../math/rows';
import { LOG_2PI, safeVariance, square } from '../math/scalar';
import type { Transition } from '../model/motions';
import type { System } from '../model/system';
import type { Noise } from '../noise/noise';
import type { Cloud } from './cloud';
import type { Reading } from './types';

/** out = a √(s / t). Correlated components lean on one another in proportion to their scales. */
function setLean(out: Row, a: number, s: Row, t: Row): Row {
  for (let p = 0; p < out.length; p++) out[p] = (a * Math.sqrt(s[p])) / Math.sqrt(t[p]);
  return out;
}

/** x = A x + G u + B (μ + β v), P = A P Aᵀ + B Q Bᵀ */
export function predict(cloud: Cloud, { model, process }: System, { A, B }: Transition, u?: Vector): void {
  const { bank, scaled } = cloud;
  const { correlation, mean, skew } = process;
  bank.beginPrediction(A);
  for (let k = 0; k < model.k; k++) {
    const v = cloud.mixingOf(cloud.vw, k);
    const q = cloud.q[k];
    const surge = cloud.habits?.surge[k];
    const s = correlation ? scaled[k] : bank.sourceVariance(k);
    for (let p = 0; p < s.length; p++) s[p] = safeVariance((surge ? q[p] + surge[p] : q[p]) * v[p]);
    bank.addNoise(k, B, k, bank.ones);
    if (correlation) {
      fill(bank.sourceVariance(k), 0);
      addScaled(bank.sourceVariance(k), correlation.D[k], s);
      for (let l = 0; l < k; l++) bank.addNoise(l, B, k, setLean(cloud.spare, correlation.L[k][l], s, scaled[l]));
    }
    for (let i = 0; i < model.n; i++) {
      if (mean[k] !== 0) addScaled(bank.x[i], B[i][k] * mean[k], bank.ones);
      if (skew[k] !== 0) addScaled(bank.x[i], B[i][k] * skew[k], v);
    }
  }
  if (model.G && u) for (let i = 0; i < model.n; i++) addScaled(bank.x[i], inner(model.G[i], u), bank.ones);
  bank.endPrediction();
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

function setNoiseVariance(out: Row, cloud: Cloud, { accuracy }: Reading, j: number): void {
  const v = cloud.mixingOf(cloud.ve, j);
  const r = cloud.r[j];
  const given = accuracy ? square(accuracy[j]) : NaN;
  for (let p = 0; p < out.length; p++) out[p] = safeVariance((given >= 0 ? given : r[p]) * v[p]);
}

/** Sets the residual `cloud.e` and its noise variance `cloud.R` for component j, and looks at it. */
export function observe(cloud: Cloud, system: System, reading: Reading, j: number, whitening?: Whitening): void {
  const { bank, e, R, scaled } = cloud;
  const { mean, skew } = system.measurement;
  setNoiseVariance(R, cloud, reading, j);
  bank.beginLook();
  fill(e, 0);
  for (let l = whitening ? 0 : j; l <= j; l++) {
    let factor = bank.ones;
    if (whitening && l < j) {
      if (whitening.lean[j][l] === 0) continue;
      setNoiseVariance(scaled[l], cloud, reading, l);
      factor = setLean(cloud.spare, whitening.lean[j][l], R, scaled[l]);
    }
    bank.addToLook(system.model.C[l], factor);
    addScaled(e, reading.y[l] - mean[l], factor);
    if (skew[l] !== 0) addProduct(e, -skew[l], factor, cloud.mixingOf(cloud.ve, l));
  }
  bank.endLook();
  const shown = bank.mean;
  const left = whitening ? whitening.D[j] : 1;
  for (let p = 0; p < e.length; p++) {
    e[p] -= shown[p];
    R[p] = Math.max(R[p] * left, square(PRECISION * shown[p]));
  }
}

/** Updates every filter with a reading, a component at a time. Returns log p(y | earlier readings). */
export function correct(cloud: Cloud, system: System, reading: Reading): number {
  const { bank, e, R, logWeight } = cloud;
  const whitening = whiteningOf(system.measurement, reading.y);
  for (let j = 0; j < reading.y.length; j++) {
    if (Number.isNaN(reading.y[j])) continue;
    observe(cloud, system, reading, j, whitening);
    const misfit = cloud.misfit[j];
    for (let p = 0; p < e.length; p++) {
      const S = bank.variance[p] + R[p];
      const z2 = Math.min((e[p] * e[p]) / S, 1e290);
      logWeight[p] -= 0.5 * (LOG_2PI + Math.log(S) + z2);
      misfit[p] = e[p] < 0 ? -z2 : z2;
    }
    bank.correct(e, R);
  }
  return cloud.normalise();
}
