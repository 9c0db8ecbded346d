/**
 * How a particle's noise scales change. They follow its own residuals, which finds their size quickly in any
 * dimension, and they wander at random, which lets selection find the balance between them.
 */
import { Random, seedState } from '../../math/random';
import { dot, type Row } from '../../math/rows';
import { safeVariance, square } from '../../math/scalar';
import { geometryOf, type Geometry } from '../../model/geometry';
import type { System } from '../../model/system';
import type { Cloud } from '../cloud';
import type { Start, Step } from '../types';
import { BLAME, GAP, GUESS, WANDER } from './constants';
import type { Habits } from './habits';

/** Heavy-tailed steps of both signs, shuffled. Reading a stretch of them costs far less than drawing each. */
const STEPS = new Float64Array(2048);
const shuffle = new Random(seedState(0));
for (let i = 0; i < STEPS.length; i++) {
  const place = Math.floor(shuffle.uniform() * (i + 1));
  STEPS[i] = STEPS[place];
  // The quantiles of a Pareto law with a mean near 1.
  STEPS[place] = (i % 2 ? 2.7 : -2.7) * ((1 - (i | 1) / STEPS.length) ** -0.3 - 1);
}

/** The least ratios of variances: of each process noise to the sensor's, and of the sensor's to the process noise. */
const LEAST = { value: 1e-5, rate: 1e-9, noise: 0.005 };

/** Like e^t near 0 and as symmetric, but cheaper and less extreme. */
export const growth = (t: number): number => (t > 0 ? 1 + t : 1 / (1 - t));

/** Whether noise source k acts on a rate, and so builds up, rather than on the value itself. */
export const drivesRate = ({ model }: System, k: number): boolean =>
  model.motion !== undefined && model.motion !== 'level' && k >= model.k - model.n / model.order;

/** Whether noise source k acts on the rate of a value that also has a source of its own. */
export const drivesTrend = (system: System, k: number): boolean =>
  drivesRate(system, k) && system.model.k * system.model.order !== system.model.n;

export function beginScales(cloud: Cloud, system: System, { spread, interval }: Start, random: Random): void {
  const { process, measurement, model } = system;
  const { witness, noiseGain } = geometryOf(model, interval);
  const scatter = (variance: number, width: number) => safeVariance(variance * Math.exp(width * random.normal()));
  for (let p = 0; p < cloud.size; p++) {
    for (let j = 0; measurement.learnt && j < model.m; j++) {
      cloud.r[j][p] = scatter(measurement.variance?.[j] ?? square(spread[j]), GUESS.noiseSpread);
    }
    for (let k = 0; process.learnt && k < model.k; k++) {
      const j = witness[k];
      const share = drivesTrend(system, k) ? GUESS.rate : drivesRate(system, k) ? GUESS.onlyRate : GUESS.value;
      const guess = (share * square(spread[j])) / (noiseGain[j][k] || 1);
      cloud.q[k][p] = scatter(process.variance?.[k] ?? guess, GUESS.spread);
    }
  }
}

function wander(variance: Row, stride: number, random: Random): void {
  const first = random.bits() >>> 16;
  for (let p = 0; p < variance.length; p++) variance[p] *= growth(stride * STEPS[(first + p) & (STEPS.length - 1)]);
}

/** x = max(x, ratio · y), within the range of safe variances. */
function keepAbove(x: Row, ratio: number, y: Row): void {
  for (let p = 0; p < x.length; p++) x[p] = Math.min(Math.max(x[p], ratio * y[p] + 1e-250), 1e250);
}

/** The component that shows noise source k most clearly. Among sensors of one quantity, that is the least noisy. */
function clearest({ weight, r }: Cloud, { witness, noiseGain, redundant }: Geometry, k: number): number {
  if (!redundant) return witness[k];
  const clarity = r.map((row, j) => noiseGain[j][k] / dot(weight, row) || 0);
  return clarity.indexOf(Math.max(...clarity));
}

/** Neither noise may fall so far below the other that no reading could bring it back. */
export function wanderScales(cloud: Cloud, system: System, step: Step, random: Random, age: number): void {
  const { process, measurement, model } = system;
  const geometry = geometryOf(model, step.interval);
  const youth = 1 + WANDER.youth / (age + 20);
  for (let j = 0; measurement.learnt && j < model.m; j++) {
    if (Number.isNaN(step.y[j])) continue;
    if (!step.stuck?.[j]) wander(cloud.r[j], WANDER.noise * youth, random);
    keepAbove(cloud.r[j], step.noiseFloor?.[j] ?? 0, cloud.bank.ones);
  }
  for (let k = 0; process.learnt && k < model.k; k++) {
    const j = clearest(cloud, geometry, k);
    const gain = geometry.noiseGain[j][k];
    if (gain === 0 || step.y.every(Number.isNaN)) continue;
    const rate = drivesRate(system, k);
    if (!step.stuck?.[j]) wander(cloud.q[k], (rate ? WANDER.rate : WANDER.value) * youth, random);
    keepAbove(cloud.q[k], (rate ? LEAST.rate : LEAST.value) / gain, cloud.r[j]);
    if (measurement.learnt) keepAbove(cloud.r[j], LEAST.noise * gain, cloud.q[k]);
  }
}

/** Drift that was too slow or too rare to show in the readings so far still adds up over a long gap. */
export function widenOverGap(cloud: Cloud, { process, measurement, model }: System, { dt, interval }: Step): void {
  const excess = dt / interval - GAP.least;
  if (!(excess > 0) || !model.motion || !process.learnt || !measurement.learnt) return;
  const geometry = geometryOf(model, interval);
  for (const j of new Set(cloud.q.map((_, k) => clearest(cloud, geometry, k)))) {
    const [r, jump] = [cloud.r[j], geometry.jump[j]];
    for (let p = 0; p < r.length; p++) cloud.bank.widen(p, jump, safeVariance(GAP.drift * excess * r[p]));
  }
}

export function fadeSurges({ surge }: Habits): void {
  for (const row of surge) for (let p = 0; p < row.length; p++) row[p] = row[p] > 1e-250 ? row[p] * BLAME.fade : 0;
}
