/**
 * A row holds one quantity for all particles. Looping over particles innermost means that the
 * structure of a model (its zeros, its dimension) is looked at once per step, not once per particle.
 */
import { series } from '../core/plain';

export type Row = Float64Array;

/** Returns a function that cuts the next `count` rows from `data`. */
export function rowCutter(data: Float64Array, length: number): (count: number) => Row[] {
  let end = 0;
  return (count) => series(count, () => data.subarray(end, (end += length)));
}

export const newRows = (count: number, length: number): Row[] =>
  rowCutter(new Float64Array(count * length), length)(count);

/** y = a */
export function fill(y: Row, a: number): void {
  for (let i = 0; i < y.length; i++) y[i] = a;
}

/** y = a x */
export function setScaled(y: Row, a: number, x: Row): void {
  for (let i = 0; i < y.length; i++) y[i] = a * x[i];
}

/** y += a x */
export function addScaled(y: Row, a: number, x: Row): void {
  for (let i = 0; i < y.length; i++) y[i] += a * x[i];
}

/** y += a x z */
export function addProduct(y: Row, a: number, x: Row, z: Row): void {
  for (let i = 0; i < y.length; i++) y[i] += a * x[i] * z[i];
}

/** Σ x z */
export function dot(x: Row, z: Row): number {
  let sum = 0;
  for (let i = 0; i < x.length; i++) sum += x[i] * z[i];
  return sum;
}

export function isZero(x: Row): boolean {
  for (let i = 0; i < x.length; i++) if (x[i] !== 0) return false;
  return true;
}

/** Scales the weights to sum to 1, in logs and plain. Returns the log of their former sum. */
export function normalise(logWeight: Row, weight: Row): number {
  let top = -Infinity;
  for (let i = 0; i < weight.length; i++) if (logWeight[i] > top) top = logWeight[i];
  let sum = 0;
  for (let i = 0; i < weight.length; i++) sum += weight[i] = Math.exp(logWeight[i] - top);
  const logSum = Math.log(sum);
  for (let i = 0; i < weight.length; i++) {
    weight[i] /= sum;
    logWeight[i] = logWeight[i] - top - logSum;
  }
  return top + logSum;
}
