/**
 * A row holds one quantity for all particles. Looping over particles innermost means that the
 * structure of a model (its zeros, its dimension) is looked at once per step, not once per particle.
 * Only the first `count` entries of a row are in use.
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
export function fill(y: Row, a: number, count: number): void {
  for (let i = 0; i < count; i++) y[i] = a;
}

/** y = a x */
export function setScaled(y: Row, a: number, x: Row, count: number): void {
  for (let i = 0; i < count; i++) y[i] = a * x[i];
}

/** y = x */
export function copyRow(y: Row, x: Row, count: number): void {
  for (let i = 0; i < count; i++) y[i] = x[i];
}

/** y += a x */
export function addScaled(y: Row, a: number, x: Row, count: number): void {
  for (let i = 0; i < count; i++) y[i] += a * x[i];
}

/** y += a x z */
export function addProduct(y: Row, a: number, x: Row, z: Row, count: number): void {
  for (let i = 0; i < count; i++) y[i] += a * x[i] * z[i];
}

/** Σ x z */
export function dot(x: Row, z: Row, count: number): number {
  let sum = 0;
  for (let i = 0; i < count; i++) sum += x[i] * z[i];
  return sum;
}

export function isZero(x: Row, count: number): boolean {
  for (let i = 0; i < count; i++) if (x[i] !== 0) return false;
  return true;
}

/** The index of the largest entry. */
export function largest(x: Row, count: number): number {
  let best = 0;
  for (let i = 1; i < count; i++) if (x[i] > x[best]) best = i;
  return best;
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
