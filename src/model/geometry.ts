/** What the readings can see of a model: used to start a filter, and to size its noise in the data's units. */
import { Cache } from '../core/cache';
import { LIMITS } from '../core/limits';
import { inner, inverse, product, rank, type Dense, type Vector } from '../math/matrix';
import { square } from '../math/scalar';
import { followsTime, type Model } from './model';

export interface Geometry {
  /** [j][k]: the variance that a unit of process noise k adds to component j, at the first step that it shows. */
  noiseGain: Dense;
  /** [j][i]: the same for a unit of uncertainty in state i. */
  stateGain: Dense;
  /** [j]: the least change of state that moves component j by 1. */
  jump: Dense;
  /** [j]: the change of state that process noise makes when it moves component j by 1. */
  turn: Dense;
  /** For each process noise, the component that shows it most. */
  witness: number[];
  /** [k]: the variance that a unit of its source adds to that component. */
  sourceGain: Vector;
  /** Whether some components measure what others already do. */
  redundant: boolean;
}

/** C, C A, C A², …: how the state shows in later and later readings, until there are `enough` of them. */
function views({ n, C }: Model, A: Dense, enough: (list: Dense[]) => boolean): Dense[] {
  const list = [C];
  while (list.length < n && !enough(list)) {
    const next = product(list[list.length - 1], A);
    if (!next.every((row) => row.every((value) => Math.abs(value) <= LIMITS.magnitude))) break;
    list.push(next);
  }
  return list;
}

/** Once a view shows no state that an earlier one did not, no later one will. */
const showsNothingNew = (list: Dense[]): boolean =>
  list[list.length - 1].every((row, j) =>
    row.every((value, i) => value === 0 || list.findIndex((view) => view[j][i] !== 0) < list.length - 1),
  );

const firstShown = (steps: Dense[]): Dense =>
  steps[0].map((row, j) => row.map((_, i) => square(steps.find((step) => step[j][i] !== 0)?.[j][i] ?? 0)));

function measure(model: Model, interval: number): Geometry {
  const { A, B } = model.at(interval, interval);
  const { C } = model;
  const seen = views(model, A, showsNothingNew);
  const noiseGain = firstShown(seen.map((view) => product(view, B)));
  const jump = C.map((c) => c.map((value) => value / (inner(c, c) || 1)));
  const turn = product(C, B).map((cB, j) => {
    // Each source that the component sees takes an equal part, whatever its units.
    const sources = cB.filter(Boolean).length;
    const parts = cB.map((value) => (value ? 1 / value / sources : 0));
    return sources ? B.map((row) => inner(row, parts)) : jump[j];
  });
  const gains = noiseGain.map((row) =>
    row.map((_, k) => row.reduce((sum, gain, l) => (l % model.sources === k % model.sources ? sum + gain : sum), 0)),
  );
  const witness = B[0].map((_, k) => gains.reduce((best, row, j) => (row[k] > gains[best][k] ? j : best), 0));
  const sourceGain = witness.map((j, k) => gains[j][k]);
  return { noiseGain, stateGain: firstShown(seen), jump, turn, witness, sourceGain, redundant: rank(C) < model.m };
}

const geometries = new WeakMap<Model, Cache<number, Geometry>>();

/** One step asks for the same one many times. */
let latest: { model: Model; interval: number; geometry: Geometry } | undefined;

/** The geometry at a stream's usual interval, rounded to a quarter of an octave so that streams share it. */
export function geometryOf(model: Model, interval: number): Geometry {
  if (latest?.model !== model || latest.interval !== interval)
    latest = { model, interval, geometry: lookUp(model, interval) };
  return latest.geometry;
}

function lookUp(model: Model, interval: number): Geometry {
  let cache = geometries.get(model);
  if (!cache) geometries.set(model, (cache = new Cache(256)));
  const quarters = followsTime(model) ? Math.round(4 * Math.log2(interval)) : 0;
  return cache.get(quarters, () => measure(model, 2 ** (quarters / 4)));
}

function unit(row: number[]): number[] {
  const length = Math.hypot(...row) || 1;
  return row.map((value) => value / length);
}

export const NOT_OBSERVABLE =
  'is not observable: part of its state never shows in the readings, so it cannot be estimated';

export function isObservable(model: Model): boolean {
  if (model.motion) return true;
  const spans = (list: Dense[]) => rank(list.flat().map(unit)) === model.n;
  // Most models show all of their state in the fewest readings that could.
  const A = model.rates ?? model.at(1, 1).A;
  return spans(views(model, A, ({ length }) => length * model.m >= model.n)) || spans(views(model, A, () => false));
}

/** The state nearest to `x0` that shows as `y`. Components that are NaN say nothing. */
export function stateShowing({ n, C, x0 }: Model, y: number[]): number[] {
  const base = x0 ?? new Array<number>(n).fill(0);
  const seen = y.flatMap((value, j) => (Number.isNaN(value) ? [] : [j]));
  if (seen.length === 0) return base;
  const rows = seen.map((j) => C[j]);
  const missed = seen.map((j) => y[j] - inner(C[j], base));
  const lift = seen.length > 1 ? inverse(rows) : rows[0].map((value) => [value / (inner(rows[0], rows[0]) || 1)]);
  return base.map((value, i) => value + inner(lift[i], missed));
}
