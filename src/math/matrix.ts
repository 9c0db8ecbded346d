/** Small dense matrices as lists of rows, for the work outside the particle loop. */
import { EigenvalueDecomposition, Matrix, pseudoInverse, SingularValueDecomposition } from 'ml-matrix';
import { series } from '../core/plain';

export type Vector = number[];
export type Dense = Vector[];

/** Like `series`, for numbers alone. It is much faster than `map`. */
export function vectorOf(length: number, at: (index: number) => number): Vector {
  const vector = blank(length);
  for (let i = 0; i < length; i++) vector[i] = at(i);
  return vector;
}

/** A list of NaN to fill in. V8 makes a short one fastest from a literal, and never has to convert its entries. */
export function blank(length: number): Vector {
  if (length === 1) return [NaN];
  if (length === 2) return [NaN, NaN];
  const vector = new Array<number>(length);
  for (let i = 0; i < length; i++) vector[i] = NaN;
  return vector;
}

export const zeros = (rows: number, columns: number): Dense => series(rows, () => vectorOf(columns, () => 0));
export const diagonal = (values: Vector): Dense =>
  values.map((value, i) => values.map((_, j) => (i === j ? value : 0)));
export const identity = (size: number): Dense => diagonal(series(size, () => 1));
export const product = (a: Dense, b: Dense): Dense => new Matrix(a).mmul(new Matrix(b)).to2DArray();
export const inverse = (a: Dense): Dense => pseudoInverse(new Matrix(a)).to2DArray();
export const rank = (a: Dense): number => new SingularValueDecomposition(a, { autoTranspose: true }).rank;

export function inner(a: Vector, b: Vector): number {
  let sum = 0;
  for (let i = 0; i < a.length; i++) sum += a[i] * b[i];
  return sum;
}

export const apply = (a: Dense, x: Vector): Vector => vectorOf(a.length, (i) => inner(a[i], x));

export const scaled = (x: Vector, factor: number): Vector => vectorOf(x.length, (i) => factor * x[i]);

/** The block matrix a ⊗ I: every entry of `a` repeated along the diagonal of an axes × axes block. */
export const acrossAxes = (a: Dense, axes: number): Dense =>
  axes === 1
    ? a
    : a.flatMap((row) => series(axes, (i) => row.flatMap((value) => series(axes, (j) => (i === j ? value : 0)))));

/** P = L diag(D) Lᵀ, with ones on the diagonal of the lower triangular L. */
export interface Factors {
  L: Dense;
  D: Vector;
}

/** Unlike ml-matrix's Cholesky, this takes a singular P, such as that of a state known exactly. */
export function factorise(P: Dense): Factors {
  const L = P.map((row) => row.slice());
  const D = P[0].slice();
  for (let i = 0; i < P.length; i++) {
    for (let j = 0; j < P.length; j++) {
      let rest = P[i][j];
      for (let k = 0; k < j && j <= i; k++) rest -= L[i][k] * L[j][k] * D[k];
      if (j === i) D[i] = rest > 4 * Number.EPSILON * P[i][i] ? rest : 0;
      L[i][j] = j === i ? 1 : j < i && D[j] > 0 ? rest / D[j] : 0;
    }
  }
  return { L, D };
}

export const covarianceOf = ({ L, D }: Factors): Dense =>
  series(D.length, (i) =>
    vectorOf(D.length, (j) => {
      let sum = 0;
      for (let l = 0; l < D.length; l++) sum += D[l] * (L[i][l] * L[j][l]);
      return sum;
    }),
  );

/** P scaled to ones on the diagonal, so that axes in very different units are judged alike. */
export function correlationOf(P: Dense): Dense {
  const sd = P.map((row, i) => Math.sqrt(Math.abs(row[i])) || 1);
  return P.map((row, i) => row.map((value, j) => value / sd[i] / sd[j]));
}

/** Why a square matrix is no covariance, or nothing if it is one. */
export function covarianceFault(P: Dense, mayBeSingular: boolean): string | undefined {
  const R = correlationOf(P);
  if (R.some((row, i) => row.some((value, j) => Math.abs(value - R[j][i]) > 1e-9))) return 'symmetric';
  const bounded = R.every((row) => row.every((value) => Math.abs(value) < 2));
  const least = bounded ? Math.min(...new EigenvalueDecomposition(R, { assumeSymmetric: true }).realEigenvalues) : -1;
  if (mayBeSingular) return least < -1e-9 ? 'positive semi-definite' : undefined;
  return least < 1e-12 ? 'positive definite' : undefined;
}
