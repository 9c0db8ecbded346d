/** A past step as a linear Gaussian one, with the noise that hindsight gives it. */
import { series } from '../core/plain';
import { inner, scaled, vectorOf, type Dense, type Vector } from '../math/matrix';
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

function readingsOf(
  { model: { C, n, k }, measurement }: System,
  { y, scales }: AssumedStep,
  logVariances: Vector,
): UnitReadings {
  const rows = series(y.length, (j) => {
    const variance = Math.exp(logVariances[j]);
    const [sd, value] = [Math.sqrt(variance), y[j] - meanOf(measurement, j, variance, scales?.[k + j])];
    return vectorOf(n + 1, (i) => (i < n ? C[j][i] : value) / sd);
  });
  const whitening = whiteningOf(measurement, y);
  const whitened = (j: number, { lean, D }: NonNullable<typeof whitening>) =>
    rows[j].map((_, l) => lean[j].reduce((sum, a, i) => (a === 0 ? sum : sum + a * rows[i][l]), 0) / Math.sqrt(D[j]));
  return (whitening ? rows.map((_, j) => whitened(j, whitening)) : rows).filter((_, j) => !Number.isNaN(y[j]));
}

/** The columns of B √Q. */
function sourcesOf({ correlation }: Noise, B: Dense, sd: number[]): Dense {
  return series(sd.length, (k) => {
    if (!correlation) return vectorOf(B.length, (i) => B[i][k] * sd[k]);
    const parts = sd.map((other, l) => other * correlation.L[l][k] * Math.sqrt(correlation.D[k]));
    return B.map((row) => inner(row, parts));
  });
}

export function linearStep(system: System, shape: Shape, step: AssumedStep): LinearStep {
  const { model, process } = system;
  let end = 0;
  const assumed = cutAssumed(shape, (count) => step.assumed.slice(end, (end += count)));
  const { A, B, drift = B, G = model.G } = model.at(step.dt, step.interval);
  const means = vectorOf(model.k, (k) => meanOf(process, k, square(assumed.process[k]), step.scales?.[k]));
  const { jump, turn } = geometryOf(model, step.interval);
  const moves: Dense = [];
  const moveAlong = (directions: Dense, sizes: Vector) => {
    for (let j = 0; j < sizes.length; j++) if (sizes[j] > 0) moves.push(scaled(directions[j], sizes[j]));
  };
  if (step.jumps) moveAlong(jump, step.jumps);
  moveAlong(jump, assumed.jump);
  moveAlong(turn, assumed.turn);
  const isLevel = model.motion === 'damped-trend' && assumed.hasRate[0] < HAS_RATE;
  return {
    A: isLevel ? series(model.n, (i) => vectorOf(model.n, (l) => (l < model.n / 2 ? A[i][l] : 0))) : A,
    drift: vectorOf(model.n, (i) => inner(drift[i], means) + (G && step.control ? inner(G[i], step.control) : 0)),
    noise: sourcesOf(process, B, assumed.process),
    repeats: step.predictions,
    moves,
    readings: readingsOf(system, step, assumed.noise),
  };
}
