/** A model description, checked and turned into the matrices of x' = A x + G u + B w, y = C x + e. */
import { Refusal } from '../core/errors';
import { LIMITS } from '../core/limits';
import { series } from '../core/plain';
import { acrossAxes, identity, type Dense, type Vector } from '../math/matrix';
import { checkCovariance } from '../noise/noise';
import { continuousMotion } from './continuous';
import { MOTIONS, type Motion, type MotionName } from './motions';
import type { ModelSpec, Preset } from './schema';

export interface Model {
  /** The sizes of x, y and w. */
  n: number;
  m: number;
  k: number;
  /** The size of w as the user describes it. For a continuous model, k is n times as much. */
  sources: number;
  at: Motion;
  C: Dense;
  G?: Dense;
  x0?: Vector;
  P0?: Dense;
  /** Absent for the models that step once per reading or per `period`. */
  motion?: MotionName;
  period?: number;
  /** For a continuous model: the A of dx/dt. */
  rates?: Dense;
  holdsControl?: boolean;
  /** States per axis, for a model with a motion. */
  order: number;
}

const refuse = (message: string) => new Refusal('INVALID_LDS', message);

function checkShape(matrix: Dense, rows: number, columns: number, name: string, reason: string): void {
  const odd = matrix.findIndex((row) => row.length !== matrix[0].length);
  if (odd >= 0) {
    throw refuse(
      `${name} has rows of different lengths: row 1 has ${matrix[0].length}, row ${odd + 1} has ${matrix[odd].length}`,
    );
  }
  if (matrix.length !== rows || matrix[0].length !== columns) {
    throw refuse(`${name} must be ${rows} × ${columns} (${reason}), got ${matrix.length} × ${matrix[0].length}`);
  }
}

function stepping(A: Dense, B: Dense, C: Dense, period?: number): Model {
  const transition = { A, B };
  return { n: A.length, m: C.length, k: B[0].length, sources: B[0].length, at: () => transition, C, period, order: 1 };
}

function inContinuousTime(A: Dense, B: Dense, C: Dense, G: Dense | undefined, name: string): Model {
  const k = A.length * B[0].length;
  if (k > LIMITS.dimension)
    throw new Refusal(
      'LIMIT_EXCEEDED',
      `${name} is continuous, so states × columns of B must be at most ${LIMITS.dimension}, got ${k}`,
    );
  return { ...stepping(A, B, C), k, at: continuousMotion(A, B, G), rates: A };
}

function custom({ A, B, C, G, period, continuous }: ModelSpec, name: string): Model {
  if (!A || !C) throw refuse(`${name}.${A ? 'C' : 'A'} is missing: a custom model needs A and C`);
  const n = A.length;
  checkShape(A, n, n, `${name}.A`, 'square');
  checkShape(C, C.length, n, `${name}.C`, 'a column per state');
  if (B) checkShape(B, n, B[0].length, `${name}.B`, 'a row per state');
  if (continuous && period) throw refuse(`${name} is continuous, so it has no period; leave that out`);
  return continuous ? inContinuousTime(A, B ?? identity(n), C, G, name) : stepping(A, B ?? identity(n), C, period);
}

/** The state is the latest values, newest first. */
function autoregression({ coefficients, period }: ModelSpec, name: string): Model {
  if (!coefficients) throw refuse(`${name}.coefficients is missing: an ar model needs a list such as [1.51, -0.55]`);
  const I = identity(coefficients.length);
  const B = I[0].map((value) => [value]);
  return stepping([coefficients, ...I.slice(0, -1)], B, [I[0]], period);
}

/** The same motion on every axis. The state lists all positions, then all rates, and so on. */
export function moving(motion: MotionName, axes: number, name: string): Model {
  const { A, B } = MOTIONS[motion](1, 1);
  const n = A.length * axes;
  if (n > LIMITS.dimension) {
    throw new Refusal('LIMIT_EXCEEDED', `${name}.axes of ${axes} needs ${n} states; the limit is ${LIMITS.dimension}`);
  }
  let last = { dt: NaN, interval: NaN, transition: { A, B } };
  const at: Motion = (dt, interval) => {
    if (dt !== last.dt || interval !== last.interval) {
      const axis = MOTIONS[motion](dt, interval);
      last = { dt, interval, transition: { A: acrossAxes(axis.A, axes), B: acrossAxes(axis.B, axes) } };
    }
    return last.transition;
  };
  const C = acrossAxes([series(A.length, (i) => (i === 0 ? 1 : 0))], axes);
  return { n, m: axes, k: B[0].length * axes, sources: B[0].length * axes, at, C, motion, order: A.length };
}

export const presetOf = (spec: ModelSpec): Preset =>
  spec.preset ?? (spec.A ? 'custom' : spec.coefficients ? 'ar' : 'level');

/** How many values a reading has, if the description says so. */
export function readingSize(spec: ModelSpec | undefined): number | undefined {
  const preset = spec && presetOf(spec);
  return preset === 'custom' ? spec?.C?.length : preset === 'ar' ? 1 : spec?.axes;
}

/** `axes` applies where the description gives none. */
export function compileModel(spec: ModelSpec, axes: number, name: string, drifting = false): Model {
  const preset = presetOf(spec);
  const model =
    preset === 'custom'
      ? custom(spec, name)
      : preset === 'ar'
        ? autoregression(spec, name)
        : moving(preset === 'trend' && drifting ? 'drifting-trend' : preset, spec.axes ?? axes, name);
  const { G, x0, P0, holdControl } = spec;
  if (spec.continuous && preset !== 'custom') throw refuse(`${name}.continuous needs the preset custom, got ${preset}`);
  if (holdControl && !G) throw refuse(`${name}.holdControl needs G, which says how the control acts`);
  if (G) checkShape(G, model.n, G[0].length, `${name}.G`, 'a row per state');
  if (x0 && x0.length !== model.n)
    throw refuse(`${name}.x0 must have ${model.n} entries, one per state, got ${x0.length}`);
  if (P0) checkCovariance(P0, model.n, `${name}.P0`, true);
  return { ...model, G, x0, P0, holdsControl: holdControl };
}

/** Whether one step covers all the time that has passed. */
export const followsTime = ({ motion, rates }: Model): boolean => motion !== undefined || rates !== undefined;

/**
 * How many times a model steps in `dt` seconds. `phase` is the part of a period that is carried from reading to
 * reading.
 */
export function stepsOver(model: Model, dt: number, phase = 0): { steps: number; phase: number } {
  const { period } = model;
  if (!period) return { steps: followsTime(model) ? Number(dt > 0) : 1, phase: 0 };
  const periods = Math.min(phase + dt / period, Number.MAX_SAFE_INTEGER);
  const steps = Math.max(Math.round(periods), 0);
  return { steps, phase: periods - steps };
}
