/**
 * Learns the scales of the paper's filter online. All particles share them, so resampling cannot thin them out.
 *
 * With the right scales, the standardised innovations have a mean square of 1 and are uncorrelated, whatever the family.
 * Their size corrects both scales together. Their correlation with the past corrects the ratio of the two, since a filter
 * that trusts its model too much errs to the same side for long. Each reading takes a small step of Fisher scoring
 * (recursive maximum likelihood), with the information of a random walk that has the same gain.
 */
import { LIMITS } from '../../core/limits';
import { series } from '../../core/plain';
import type { Cloud } from '../../kalman/cloud';
import { noiseVariance } from '../../kalman/observation';
import { apply, inner, vectorOf, type Vector } from '../../math/matrix';
import { largest, type Row } from '../../math/rows';
import { clamp, safeVariance, square } from '../../math/scalar';
import { geometryOf } from '../../model/geometry';
import type { System } from '../../model/system';
import type { Noise } from '../../noise/noise';
import type { CloudState, ScaleMemory, Start, Step } from '../types';

/** In readings. `count` grows from `first` to `most`, and shrinks while a score's mean is far from 0. */
const COUNT_RANGE = { first: 6, most: 500 };
/** The scores' means are over so many `readings`. Past these limits, `count` shrinks by a `factor` each time. */
const DRIFT = { readings: 40, larger: 0.8, smaller: -0.55, correlation: 0.45, factor: 0.85 };
/** The ratio is not pushed past these gains. Its information is taken to be at least `leastSlope`. */
const GAIN = { first: 0.3, least: 0.003, most: 0.99, readings: 10, leastSlope: 0.03 };
/** The most that one reading counts: as a squared innovation, as an innovation, and as a step of a log variance. */
const MOST = { square: 16, innovation: 3, step: 1 };
/** A first guess is at most this factor from the scatter of the first readings. With none, the signal moves by `drift` of it. */
const FIRST = { factor: 10, drift: 0.3 };

const newMemory = (n: number): ScaleMemory => ({
  sensitivity: series(n, () => 0),
  meanSquare: 1,
  gain: GAIN.first,
  count: COUNT_RANGE.first,
  size: 0,
  correlation: 0,
});

function firstVariance({ variance, mixing }: Noise, i: number, seen: number): number {
  const own = seen / (mixing?.typical ?? 1);
  return safeVariance(clamp(variance?.[i] ?? own, own / FIRST.factor ** 4, own * square(FIRST.factor)));
}

export function guessScales(
  { q, r }: Cloud,
  { model, process, measurement }: System,
  { spread, interval }: Start,
): void {
  const { witness, sourceGain } = geometryOf(model, interval);
  for (let j = 0; measurement.learnt && j < r.length; j++) r[j].fill(firstVariance(measurement, j, square(spread[j])));
  for (let k = 0; process.learnt && k < q.length; k++)
    q[k].fill(firstVariance(process, k, square(FIRST.drift * spread[witness[k]]) / (sourceGain[k] || 1)));
}

/** Full steps for the log variances of the process and the sensor, from the two scores. */
function scoring(gain: number, size: number, correlation: number, process: boolean, sensor: boolean): [number, number] {
  // The process's share of an innovation's variance, and the slope of the correlation in the log of the ratio.
  const share = gain / (2 - gain);
  const slope = Math.max((share * (1 - gain)) / Math.sqrt(gain * (2 - gain)), GAIN.leastSlope);
  const isPushedOut = correlation > 0 ? gain > GAIN.most : gain < GAIN.least;
  const pull = isPushedOut ? 0 : correlation;
  if (process && sensor) return [size + ((1 - share) * pull) / slope, size - (share * pull) / slope];
  const alone = (part: number, sign: number) =>
    (part * size + 2 * sign * slope * pull) / (square(part) + 2 * square(slope));
  return [process ? alone(share, 1) : 0, sensor ? alone(1 - share, -1) : 0];
}

function noteScores(memory: ScaleMemory, size: number, correlation: number): void {
  memory.size += (size - memory.size) / DRIFT.readings;
  memory.correlation += (correlation - memory.correlation) / DRIFT.readings;
  const isOff =
    memory.size > DRIFT.larger || memory.size < DRIFT.smaller || Math.abs(memory.correlation) > DRIFT.correlation;
  memory.count = clamp(isOff ? DRIFT.factor * memory.count : memory.count + 0.5, COUNT_RANGE.first, COUNT_RANGE.most);
}

/** P cᵀ of particle p. */
function covarianceWith({ bank: { n, L, D } }: Cloud, p: number, c: Vector): Vector {
  const result = vectorOf(n, () => 0);
  for (let l = 0; l < n; l++) {
    let shown = 0;
    for (let i = l; i < n; i++) shown += c[i] * L[i][l][p];
    for (let i = l; shown !== 0 && i < n; i++) result[i] += L[i][l][p] * D[l][p] * shown;
  }
  return result;
}

function noteInnovation(
  memory: ScaleMemory,
  cloud: Cloud,
  system: System,
  step: Step,
  j: number,
  innovation: number,
): void {
  const c = system.model.C[j];
  const direction = covarianceWith(cloud, largest(cloud.weight, cloud.size), c);
  const variance = inner(c, direction);
  const noise = noiseVariance(step, j, cloud.r[j][0]) * (system.measurement.mixing?.typical ?? 1);
  const gain = clamp(variance / noise, GAIN.least / 2, 1);
  memory.gain += (gain - memory.gain) / GAIN.readings;
  const push = (innovation - memory.gain * inner(c, memory.sensitivity)) / variance;
  for (let i = 0; i < direction.length; i++) memory.sensitivity[i] += push * direction[i];
  if (!(inner(memory.sensitivity, memory.sensitivity) < LIMITS.magnitude ** 2)) memory.sensitivity.fill(0);
}

function rescale(row: Row, logFactor: number): void {
  row.fill(safeVariance(row[0] * Math.exp(clamp(logFactor, -MOST.step, MOST.step))));
}

function learnFrom(memory: ScaleMemory, cloud: Cloud, system: System, step: Step, j: number): void {
  const { model, process, measurement } = system;
  const { weight } = cloud;
  const misfit = cloud.misfit[j];
  let [signed, squared] = [0, 0];
  for (let p = 0; p < cloud.size; p++) {
    signed += weight[p] * Math.sign(misfit[p]) * Math.sqrt(Math.abs(misfit[p]));
    squared += weight[p] * Math.abs(misfit[p]);
  }
  // A reading that was predicted exactly, as a constant one is, would shrink the scales for ever.
  if (squared < 1e-8) return;
  const innovation = clamp(signed, -MOST.innovation, MOST.innovation);
  const past = inner(model.C[j], memory.sensitivity);
  memory.meanSquare += (square(past) - memory.meanSquare) / Math.min(memory.count, DRIFT.readings);
  const [size, correlation] = [
    Math.min(squared, MOST.square) - 1,
    (innovation * past) / Math.sqrt(memory.meanSquare) || 0,
  ];
  noteScores(memory, size, correlation);

  const { witness } = geometryOf(model, step.interval);
  const learnsSensor = measurement.learnt && noiseVariance(step, j, cloud.r[j][0]) === cloud.r[j][0];
  const [ofProcess, ofSensor] = scoring(
    memory.gain,
    size,
    correlation,
    process.learnt && witness.includes(j),
    learnsSensor,
  );
  noteInnovation(memory, cloud, system, step, j, innovation);
  rescale(cloud.r[j], ofSensor / memory.count);
  for (let k = 0; k < witness.length; k++) if (witness[k] === j) rescale(cloud.q[k], ofProcess / memory.count);
}

/** Call right after the cloud has taken in a reading. */
export function learnScales(state: CloudState, cloud: Cloud, system: System, step: Step): void {
  const { model } = system;
  const memories = (state.scales ??= series(model.m, () => newMemory(model.n)));
  const { A } = model.at(step.dt, step.interval);
  memories.forEach((memory, j) => {
    if (step.predictions === 1) memory.sensitivity = apply(A, memory.sensitivity);
    else if (step.predictions > 1) memory.sensitivity.fill(0);
    // The first readings only settle the state.
    if (!Number.isNaN(step.y[j]) && state.age * model.m >= model.n) learnFrom(memory, cloud, system, step, j);
  });
}
