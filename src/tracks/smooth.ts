/** Estimates that use later readings. The particles have settled the noise of each step, and a Kalman smoother does the rest. */
import { shapeOf } from '../estimators/filter';
import { intervalFloor } from '../estimators/learning/resolution';
import type { Estimate } from '../estimators/types';
import { boundedInHindsight } from '../gate/bounds';
import { linearStep } from '../kalman/linear-step';
import { TRAIL_LENGTH } from '../kalman/trail';
import { backward, combine, forward, type Gaussian, type LinearStep, type UnitReadings } from '../kalman/two-filter';
import { apply, covarianceOf, inner, vectorOf } from '../math/matrix';
import { normalCdf, Z95 } from '../math/scalar';
import type { PastStep } from './past';
import { isLearning, type Context, type Track } from './track';
import { UNSURE } from './warm-up';

/** One reading that is to get a better estimate. */
export interface Wanted {
  serial: number;
  estimate: Estimate | undefined;
  /** As it counted. */
  y: number[];
}

/** Learnt noise is never sure. A trusted reading that is this many standard deviations off was a jump after all. */
const UNEXPLAINED = 6;

const asJump = (h: number[], miss: number, z: number) =>
  z > UNEXPLAINED ? h.map((entry) => (miss * entry) / inner(h, h)) : undefined;

function revised(
  wanted: Wanted,
  old: Estimate,
  { x, P }: Gaussian,
  step: PastStep,
  context: Context,
  track: Track,
  bound: (value: number, j: number) => number,
): Estimate {
  const { model, measurement } = context.under(step.model);
  const covariance = covarianceOf(P);
  const { C, m } = model;
  const mean = vectorOf(m, (j) =>
    Number.isNaN(old.mean[j]) && Number.isNaN(track.sensors[j].estimate) ? NaN : inner(C[j], x),
  );
  const sd = vectorOf(m, (j) => {
    const floor = isLearning(context) && measurement.learnt ? intervalFloor(track.sensors[j].resolution) : 0;
    return Math.sqrt(Math.max(inner(C[j], apply(covariance, C[j])), 0) + floor);
  });
  if (!x.every(Number.isFinite) || !sd.every(Number.isFinite)) return old;
  for (let j = 0; context.rules.isBounded && j < mean.length; j++) {
    const value = bound(mean[j], j);
    sd[j] = Math.hypot(sd[j], value - mean[j]);
    mean[j] = x[j] = value;
  }
  const outlierProbability = vectorOf(m, (j) => {
    const error = Math.abs(wanted.y[j] - measurement.mean[j] - mean[j]);
    const turn = context.wrap?.[j];
    const past = (turn ? Math.min(error % turn, turn - (error % turn)) : error) - step.outlierLimit[j];
    return Number.isNaN(past) ? 0 : normalCdf(past / (sd[j] || Number.MIN_VALUE));
  });
  // Written out, because a spread takes several times as long.
  return {
    state: x,
    covariance,
    mean,
    sd,
    lower: vectorOf(m, (j) => mean[j] - Z95 * sd[j]),
    upper: vectorOf(m, (j) => mean[j] + Z95 * sd[j]),
    outlierProbability,
    warmingUp: old.warmingUp && track.cloud.age < UNSURE,
    innovation: old.innovation,
    residual: old.residual,
    measurementNoise: old.measurementNoise,
    processNoise: old.processNoise,
    logLikelihood: old.logLikelihood,
    ess: old.ess,
    resampled: old.resampled,
    modeProbabilities: old.modeProbabilities,
    forecast: old.forecast,
    particles: old.particles,
  };
}

/**
 * Improves the estimates of `wanted`, which are in order. A reading that was left out gets that of the next step. It
 * yields now and then, so that a long list can be done in slices. Returns the filtered state after each step.
 */
export function* smooth(context: Context, track: Track, wanted: Wanted[]): Generator<void, Gaussian[]> {
  const { past, cloud } = track;
  if (!past || wanted.length === 0) return [];
  const learns = isLearning(context);
  const { steps } = past;
  const linear: LinearStep[] = [];
  const filtered: Gaussian[] = [];
  const shape = shapeOf(cloud.layout);
  for (let i = 0; i < steps.length; i++) {
    linear.push(linearStep(context.under(steps[i].model), shape, steps[i]));
    filtered.push(forward(filtered[i - 1] ?? past.start, linear[i], learns ? asJump : undefined));
    yield;
  }
  const columns = track.sensors.map((_, j) => steps.map(({ y }) => y[j]));
  let later: UnitReadings = [];
  let next = wanted.findLastIndex(({ serial }) => serial <= (steps.at(-1)?.serial ?? -1));
  for (let i = steps.length - 1; i >= 0 && next >= 0; i--) {
    // Repeats of a reading come before it, and have the serial of the one before.
    const after = i > 0 ? steps[i - 1].serial : past.from - 1;
    for (; next >= 0 && wanted[next].serial > after; next--) {
      const { estimate } = wanted[next];
      const bound = (value: number, j: number) =>
        boundedInHindsight(value, columns[j], i, context.rules.confirm, estimate?.measurementNoise[j] ?? 0);
      if (estimate)
        wanted[next].estimate = revised(
          wanted[next],
          estimate,
          combine(filtered[i], later),
          steps[i],
          context,
          track,
          bound,
        );
    }
    later = backward(later, linear[i]);
    yield;
  }
  return filtered;
}

/** Drops the steps that come before `serial` and that the particles have no more to say about. `known` is from `smooth`. */
export function* settle(
  context: Context,
  { past, cloud }: Track,
  serial: number,
  known: Gaussian[] = [],
): Generator<void> {
  if (!past) return;
  const first = past.steps.findIndex((step) => step.serial >= serial);
  const count = Math.min(first < 0 ? Infinity : first, past.steps.length - TRAIL_LENGTH);
  let { start, from } = past;
  for (const [i, step] of past.steps.slice(0, Math.max(count, 0)).entries()) {
    start =
      known[i] ??
      forward(
        start,
        linearStep(context.under(step.model), shapeOf(cloud.layout), step),
        isLearning(context) ? asJump : undefined,
      );
    from = step.serial + 1;
    if (!known[i]) yield;
  }
  Object.assign(past, { start, from, steps: past.steps.slice(Math.max(count, 0)) });
}
