/**
 * How a particle's noise scales change. They follow its own residuals, which finds their size quickly in any
 * dimension, and they wander at random, which lets selection find the balance between them.
 */
import { Random, seedState } from '../../math/random';
import type { Row } from '../../math/rows';
import { safeVariance, square } from '../../math/scalar';
import { geometryOf } from '../../model/geometry';
import type { System } from '../../model/system';
import type { Cloud } from '../cloud';
import type { Start, Step } from '../types';
import { T } from './constants';
import type { Habits } from './habits';

/** Heavy-tailed steps of both signs, shuffled. Reading a stretch of them costs far less than drawing each. */
const STEPS = new Float64Array(2048);
export function makeSteps() {
  const shuffle = new Random(seedState(0));
  for (let i = 0; i < STEPS.length; i++) {
    const place = Math.floor(shuffle.uniform() * (i + 1));
    STEPS[i] = STEPS[place];
    STEPS[place] = (i % 2 ? 1 : -1) * 0.8 * T.tail * ((1 - (i | 1) / STEPS.length) ** (-1 / T.tail) - 1);
  }
}
makeSteps();

/** Like e^t near 0 and as symmetric, but cheaper and less extreme. */
export const growth = (t: number): number => (t > 0 ? 1 + t : 1 / (1 - t));

/** Whether noise source k acts on a rate, and so builds up, rather than on the value itself. */
export const drivesRate = ({ model }: System, k: number): boolean =>
  model.motion !== undefined && model.motion !== 'level' && k >= model.k - model.n / model.order;

export function beginScales(cloud: Cloud, system: System, { spread, interval }: Start, random: Random): void {
  const { process, measurement, model } = system;
  const { witness, noiseGain } = geometryOf(model, interval);
  const scatter = (variance: number, width: number) => safeVariance(variance * Math.exp(width * random.normal()));
  for (let p = 0; p < cloud.size; p++) {
    for (let j = 0; measurement.learnt && j < model.m; j++) {
      cloud.r[j][p] = scatter(measurement.variance?.[j] ?? square(spread[j]), T.initR);
    }
    for (let k = 0; process.learnt && k < model.k; k++) {
      const j = witness[k];
      const rate = drivesRate(system, k);
      const guess = ((!rate ? T.initQ : model.k * model.order === model.n ? T.initA : T.initS) * square(spread[j])) / (noiseGain[j][k] || 1);
      cloud.q[k][p] = scatter(process.variance?.[k] ?? guess, rate ? T.initSSpread : T.initQSpread);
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

/** Neither noise may fall so far below the other that no reading could bring it back. */
export function wanderScales(cloud: Cloud, system: System, step: Step, random: Random, age: number): void {
  const { process, measurement, model } = system;
  const { witness, noiseGain } = geometryOf(model, step.interval);
  const youth = 1 + T.moveEarly / (age + 20);
  for (let j = 0; measurement.learnt && j < model.m; j++) {
    if (Number.isNaN(step.y[j])) continue;
    if (!step.stuck?.[j]) wander(cloud.r[j], T.moveR * youth, random);
    keepAbove(cloud.r[j], step.noiseFloor?.[j] ?? 0, cloud.bank.ones);
  }
  for (let k = 0; process.learnt && k < model.k; k++) {
    const j = witness[k];
    const gain = noiseGain[j][k];
    if (gain === 0 || step.y.every(Number.isNaN)) continue;
    const rate = drivesRate(system, k);
    if (!step.stuck?.[j]) wander(cloud.q[k], (rate ? T.moveS : T.moveQ) * youth, random);
    keepAbove(cloud.q[k], (rate ? T.leastS : T.leastQ) / gain, cloud.r[j]);
    if (measurement.learnt) keepAbove(cloud.r[j], T.leastR * gain, cloud.q[k]);
  }
}

export function fadeSurges({ surge }: Habits): void {
  for (const row of surge) for (let p = 0; p < row.length; p++) row[p] = row[p] > 1e-250 ? row[p] * T.surgeFade : 0;
}
