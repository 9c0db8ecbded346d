/** A past step as a linear Gaussian one, with the noise that hindsight gives it. */
import { series } from '../core/plain';
import { inner, type Dense, type Vector } from '../math/matrix';
import { square } from '../math/scalar';
import { geometryOf } from '../model/geometry';
import type { System } from '../model/system';
import type { Noise } from '../noise/noise';
import { whiteningOf } from './conditional';
import type { Shape } from './shape';
import { cutAssumed } from './trail';
import type { LinearStep, UnitReadings } from './two-filter';

export interface AssumedStep {
  y: Vector;
  dt: number;
  interval: number;
  predictions: number;
  control?: Vector;
  /** Jumps that were known to have happened, as a standard deviation per component. */
  jumps?: Vector;
  /** The mean of the particles' trails for this step: see `trail.ts`. */
  assumed: Vector;
  /** Where the paper's filter learns them: the scales of the process noise, and then of the sensors. */
  scales?: Vector;
}

/** The signal had a rate if at least this share of the particles say so. */
const HAS_RATE = 0.2;

/** μ + β v, for a component whose variance was v times its scale's square. */
function meanOf(
  { mean, skew, variance, mixing, learnt }: Noise,
  i: number,
  assumedVariance: number,
  scale?: number,
): number {
  if (skew[i] === 0) return mean[i];
  const unit = learnt ? scale && square(scale) : variance?.[i];
  return mean[i] + skew[i] * (unit ? assumedVariance / unit : (mixing?.typical ?? 1));
}

function readingsOf({ model, measurement }: System, { y, scales }: AssumedStep, logVariances: number[]): UnitReadings {
  const rows = y.map((value, j) => {
    const variance = Math.exp(logVariances[j]);
    return [...model.C[j], value - meanOf(measurement, j, variance, scales?.[model.k + j])].map(
      (entry) => entry / Math.sqrt(variance),
    );
  });
  const whitening = whiteningOf(measurement, y);
  const whitened = (j: number, { lean, D }: NonNullable<typeof whitening>) =>
    rows[j].map((_, l) => lean[j].reduce((sum, a, i) => (a === 0 ? sum : sum + a * rows[i][l]), 0) / Math.sqrt(D[j]));
  return rows.flatMap((row, j) => (Number.isNaN(y[j]) ? [] : [whitening ? whitened(j, whitening) : row]));
}

/** The columns of B √Q. */
function sourcesOf({ correlation }: Noise, B: Dense, sd: number[]): Dense {
  return sd.map((own, k) => {
    if (!correlation) return B.map((row) => row[k] * own);
    const parts = sd.map((other, l) => other * correlation.L[l][k] * Math.sqrt(correlation.D[k]));
    return B.map((row) => inner(row, parts));
  });
}

export function linearStep(system: System, shape: Shape, step: AssumedStep): LinearStep {
  const { model, process } = system;
  let end = 0;
  const assumed = cutAssumed(shape, (count) => step.assumed.slice(end, (end += count)));
  const { A, B, drift = B, G = model.G } = model.at(step.dt, step.interval);
  const means = assumed.process.map((sd, k) => meanOf(process, k, square(sd), step.scales?.[k]));
  const { jump, turn } = geometryOf(model, step.interval);
  const along = (directions: Dense, sizes: number[]) =>
    sizes.flatMap((size, j) => (size > 0 ? [directions[j].map((entry) => size * entry)] : []));
  const isLevel = model.motion === 'damped-trend' && assumed.hasRate[0] < HAS_RATE;
  return {
    A: isLevel ? A.map((row) => row.map((entry, l) => (l < model.n / 2 ? entry : 0))) : A,
    drift: series(model.n, (i) => inner(drift[i], means) + (G && step.control ? inner(G[i], step.control) : 0)),
    noise: sourcesOf(process, B, assumed.process),
    repeats: step.predictions,
    moves: [...along(jump, step.jumps ?? []), ...along(jump, assumed.jump), ...along(turn, assumed.turn)],
    readings: readingsOf(system, step, assumed.noise),
  };
}
