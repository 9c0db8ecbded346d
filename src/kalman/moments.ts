/** The mean and covariance of a weighted bank of filters. */
import { blank, type Dense, type Vector } from '../math/matrix';
import { dot, largest, type Row } from '../math/rows';
import type { Cloud } from './cloud';

/** Taken around the value of particle `anchor`, so that a constant comes out exact. */
export function average(weight: Row, x: Row, anchor: number, count: number): number {
  const origin = x[anchor];
  let sum = 0;
  for (let p = 0; p < count; p++) sum += weight[p] * (x[p] - origin);
  return origin + sum;
}

/** Σ w (x − x̄)(y − ȳ) */
export function coScatter(w: Row, x: Row, xMean: number, y: Row, yMean: number, count: number): number {
  let sum = 0;
  for (let p = 0; p < count; p++) sum += w[p] * (x[p] - xMean) * (y[p] - yMean);
  return sum;
}

function weightedProduct(w: Row, d: Row, a: Row, b: Row, count: number): number {
  let sum = 0;
  for (let p = 0; p < count; p++) sum += w[p] * d[p] * a[p] * b[p];
  return sum;
}

/** The mean and covariance of the mixture: Σ w x, and Σ w (L D Lᵀ + (x − mean)(x − mean)ᵀ). */
export function moments({ bank }: Cloud, weight: Row): { state: Vector; covariance: Dense } {
  const { n, x, L, D, count } = bank;
  const anchor = largest(weight, count);
  const state = blank(n);
  const covariance = new Array<Vector>(n);
  for (let i = 0; i < n; i++) {
    state[i] = average(weight, x[i], anchor, count);
    covariance[i] = blank(n);
  }
  for (let i = 0; i < n; i++) {
    for (let j = 0; j <= i; j++) {
      let sum = coScatter(weight, x[i], state[i], x[j], state[j], count);
      for (let l = 0; l <= j; l++) {
        if (!bank.isLive(i, l) || !bank.isLive(j, l)) continue;
        if (l === i) sum += dot(weight, D[l], count);
        else sum += weightedProduct(weight, D[l], L[i][l], L[j][l], count);
      }
      covariance[i][j] = covariance[j][i] = sum;
    }
  }
  return { state, covariance };
}
