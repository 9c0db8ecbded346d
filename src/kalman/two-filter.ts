/**
 * The two-filter form of the Kalman smoother, which gives the same result as Rauch, Tung and Striebel's. A Kalman filter
 * runs forward. A square-root information filter runs backward, and sums up the later readings as a few made-up ones.
 * Nothing is inverted, so singular models and variances of any size are safe.
 */
import { Cache } from '../core/cache';
import { series } from '../core/plain';
import { inner, vectorOf, zeros, type Dense, type Factors, type Vector } from '../math/matrix';
import { newRows } from '../math/rows';
import { KalmanBank } from './bank';

export interface Gaussian {
  x: Vector;
  P: Factors;
}

/** Readings z = h x + e with unit noise, each as the row [...h, z]. */
export type UnitReadings = Dense;

/** `repeats` times x = A x + drift + noise, then the moves, then the readings. Each row of noise or moves is one source. */
export interface LinearStep {
  A: Dense;
  drift: Vector;
  noise: Dense;
  repeats: number;
  moves: Dense;
  readings: UnitReadings;
}

const banks = new Cache<number, KalmanBank>(8);
const [residual, UNIT] = [new Float64Array(1), Float64Array.of(1)];

function load({ x, P }: Gaussian): KalmanBank {
  const bank = banks.get(x.length, () => new KalmanBank(x.length, 0, 1, (count) => newRows(count, 1)));
  bank.assign(0, x, P);
  bank.rescan();
  return bank;
}

const unload = ({ n, x, L, D }: KalmanBank): Gaussian => ({
  x: vectorOf(n, (i) => x[i][0]),
  P: { L: series(n, (i) => vectorOf(n, (j) => (j <= i ? L[i][j][0] : 0))), D: vectorOf(n, (i) => D[i][0]) },
});

function read(bank: KalmanBank, readings: UnitReadings): void {
  for (const row of readings) {
    bank.look(row.slice(0, bank.n));
    residual[0] = row[bank.n] - bank.mean[0];
    bank.correct(residual, UNIT);
  }
}

/** `unexplained` may return one more move for a reading that is z standard deviations off. It is added to the step. */
export function forward(
  before: Gaussian,
  step: LinearStep,
  unexplained?: (row: Vector, miss: number, z: number) => Vector | undefined,
): Gaussian {
  const bank = load(before);
  for (let i = 0; i < step.repeats; i++) {
    bank.beginPrediction(step.A);
    bank.endPrediction();
    for (let l = 0; l < bank.n; l++) bank.x[l][0] += step.drift[l];
    for (const source of step.noise) bank.widen(0, source, 1);
  }
  for (const source of step.moves) bank.widen(0, source, 1);
  for (const row of unexplained ? step.readings : []) {
    const h = row.slice(0, bank.n);
    bank.look(h);
    const miss = row[bank.n] - bank.mean[0];
    const move = unexplained?.(h, miss, Math.abs(miss) / Math.sqrt(bank.variance[0] + 1));
    if (move && step.moves.push(move)) bank.widen(0, move, 1);
  }
  read(bank, step.readings);
  return unload(bank);
}

/** At most n readings that say the same as any number of them, by Givens rotations. */
function condense(readings: UnitReadings, n: number): UnitReadings {
  const triangle = zeros(n, n + 1);
  for (const reading of readings) {
    const row = reading.slice();
    for (let i = 0; i < n; i++) {
      const pivot = triangle[i];
      if (row[i] === 0) continue;
      const length = Math.hypot(pivot[i], row[i]);
      const [c, s] = [pivot[i] / length, row[i] / length];
      for (let l = i; l <= n; l++) {
        const upper = c * pivot[l] + s * row[l];
        row[l] = c * row[l] - s * pivot[l];
        pivot[l] = upper;
      }
    }
  }
  return triangle.filter((row, i) => row[i] !== 0);
}

/** Makes readings of x + source · w, for a unit noise w, into readings of x. */
function blur(readings: UnitReadings, source: Vector): void {
  const u = vectorOf(readings.length, (i) => inner(source, readings[i]));
  const length = Math.hypot(...u);
  if (length === 0) return;
  const lost = 1 - 1 / Math.hypot(1, length);
  for (let l = 0; l <= source.length; l++) {
    let along = 0;
    for (let i = 0; i < u.length; i++) along += (u[i] / length) * readings[i][l];
    for (let i = 0; i < u.length; i++) readings[i][l] -= lost * (u[i] / length) * along;
  }
}

/** Makes a reading of A x + drift into one of x. */
function throughStep(row: Vector, A: Dense, drift: Vector): Vector {
  const n = drift.length;
  const result = vectorOf(n + 1, () => 0);
  for (let l = 0; l < n; l++) for (let j = 0; j < n; j++) result[l] += row[j] * A[j][l];
  result[n] = row[n] - inner(drift, row);
  return result;
}

/** What a step and all after it say about the state before it. `later` is what those after it say about its own. */
export function backward(later: UnitReadings, { A, drift, noise, repeats, moves, readings }: LinearStep): UnitReadings {
  const n = drift.length;
  let result = condense(later.concat(readings), n);
  for (const source of moves) blur(result, source);
  for (let i = 0; i < repeats; i++) {
    for (const source of noise) blur(result, source);
    result = result.map((row) => throughStep(row, A, drift));
  }
  return result;
}

export function combine(filtered: Gaussian, later: UnitReadings): Gaussian {
  const bank = load(filtered);
  read(bank, later);
  return unload(bank);
}
