// Plain, slow filters on ml-matrix, written straight from the textbook, to hold the fast engine against.
import { determinant, inverse, Matrix } from 'ml-matrix';
import { range, sum } from './numbers.mjs';

export const column = (values) => Matrix.columnVector(values);
const sandwich = (M, P) => M.mmul(P).mmul(M.transpose());

/** `shift` is G u + B E[w], and Q the covariance of w. */
export const predict = ({ x, P }, A, B, Q, shift = 0) => ({
  x: A.mmul(x).add(shift),
  P: sandwich(A, P).add(sandwich(B, Q)),
});

/** `y` has null where it is missing. */
export function update({ x, P }, C, R, y) {
  const seen = range(y.length).filter((j) => y[j] !== null);
  if (seen.length === 0) return { x, P, likelihood: 1 };
  const H = C.subMatrixRow(seen);
  const S = sandwich(H, P).add(R.selection(seen, seen));
  const e = column(seen.map((j) => y[j])).sub(H.mmul(x));
  const K = P.mmul(H.transpose()).mmul(inverse(S));
  const likelihood =
    Math.exp(-sandwich(e.transpose(), inverse(S)).get(0, 0) / 2) / Math.sqrt(determinant(Matrix.mul(S, 2 * Math.PI)));
  return { x: K.mmul(e).add(x), P: Matrix.sub(P, K.mmul(H).mmul(P)), likelihood };
}

export function blend(filters, weights) {
  const average = (of) =>
    filters.map((filter, i) => Matrix.mul(of(filter), weights[i] / sum(weights))).reduce((a, b) => a.add(b));
  const x = average((filter) => filter.x);
  return { x, P: average((filter) => sandwich(Matrix.sub(filter.x, x), Matrix.eye(1)).add(filter.P)) };
}

/** The mean and covariance of a noise description, given its mixing variables. */
export function noiseGiven({ scale, scaleMatrix, mean = 0, skew = 0 }, size, mixing = []) {
  const at = (value, i) => value[i] ?? value;
  const v = range(size, (i) => mixing[i] ?? mixing[0] ?? 1);
  const sigma = scaleMatrix ? new Matrix(scaleMatrix) : Matrix.diag(range(size, (i) => at(scale, i) ** 2));
  return {
    mean: range(size, (i) => at(mean, i) + at(skew, i) * v[i]),
    covariance: sandwich(Matrix.diag(v.map(Math.sqrt)), sigma),
  };
}

/** One step of one particle. */
export function kalmanStep(filter, { model, processNoise, measurementNoise }, y, { control, vw, ve } = {}) {
  const [A, B, C] = [model.A, model.B, model.C].map((rows) => new Matrix(rows));
  const w = noiseGiven(processNoise, B.columns, vw);
  const e = noiseGiven(measurementNoise, C.rows, ve);
  const shift = B.mmul(column(w.mean)).add(control ? new Matrix(model.G).mmul(column(control)) : 0);
  return update(
    predict(filter, A, B, w.covariance, shift),
    C,
    e.covariance,
    y.map((value, j) => (value === null ? null : value - e.mean[j])),
  );
}

export const startOf = ({ x0, P0 }) => ({ x: column(x0), P: new Matrix(P0) });
