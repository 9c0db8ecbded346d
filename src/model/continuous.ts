/** The exact step of dx/dt = F x + G u + B w over any time, by Van Loan's block exponentials (1978). */
import { Matrix } from 'ml-matrix';
import { Cache } from '../core/cache';
import { series } from '../core/plain';
import { factorise, type Dense } from '../math/matrix';
import type { Motion, Transition } from './motions';

/** With F h of at most this norm, so many terms of the series are exact to a double's last digit. */
const SERIES = { norm: 0.25, terms: 14 };
/** Numbers that one model keeps of the steps it has worked out. */
const REMEMBERED = 100_000;

function exponential(M: Matrix): Matrix {
  const I = Matrix.eye(M.rows);
  let sum = I;
  for (let term = SERIES.terms; term > 0; term--) sum = M.mmul(sum).div(term).add(I);
  return sum;
}

/** The two right blocks of exp([[a, b], [0, c]] h). */
function blocks(a: Matrix, b: Matrix, c: Matrix, h: number): [upper: Matrix, lower: Matrix] {
  const n = a.rows;
  const whole = exponential(
    Matrix.zeros(2 * n, 2 * n)
      .setSubMatrix(a, 0, 0)
      .setSubMatrix(b, 0, n)
      .setSubMatrix(c, n, n)
      .mul(h),
  );
  return [whole.subMatrix(0, n - 1, n, 2 * n - 1), whole.subMatrix(n, 2 * n - 1, n, 2 * n - 1)];
}

/**
 * `A` is exp(F t), `integral` is its integral, and `covariances` are those that each source of noise adds. They are found
 * for a short step, which is then doubled: exp(−F t) itself would overflow for a fast, stable model.
 */
function integrate(F: Matrix, B: Matrix, dt: number) {
  const n = F.rows;
  const doublings = Math.max(Math.ceil(Math.log2((F.norm('frobenius') * dt) / SERIES.norm)), 0);
  const h = dt / 2 ** doublings;
  let [integral, A] = blocks(Matrix.zeros(n, n), Matrix.eye(n), F, h);
  let covariances = series(B.columns, (source) => {
    const b = B.getColumnVector(source);
    return A.mmul(blocks(Matrix.mul(F, -1), b.mmul(b.transpose()), F.transpose(), h)[0]);
  });
  for (let i = 0; i < doublings; i++) {
    covariances = covariances.map((Q) => A.mmul(Q).mmul(A.transpose()).add(Q));
    integral = A.mmul(integral).add(integral);
    A = A.mmul(A);
  }
  return { A, integral, covariances };
}

/** Over a step, one source moves the state in n directions. So the step's B has n columns for each, the sources in turn. */
export function continuousMotion(F: Dense, B: Dense, G: Dense | undefined): Motion {
  const [n, sources] = [F.length, B[0].length];
  const steps = new Cache<number, Transition>(REMEMBERED, () => 100 + n * n * (1 + 2 * sources));
  const stepOver = (dt: number): Transition => {
    const { A, integral, covariances } = integrate(new Matrix(F), new Matrix(B), dt);
    const factors = covariances.map((Q) => factorise(Q.to2DArray()));
    const mean = integral.mmul(new Matrix(B));
    const columns = (entry: (row: number, source: number, direction: number) => number) =>
      series(n, (i) => series(n * sources, (k) => entry(i, k % sources, Math.floor(k / sources))));
    return {
      A: A.to2DArray(),
      B: columns((i, source, l) => factors[source].L[i][l] * Math.sqrt(factors[source].D[l])),
      drift: columns((i, source, l) => (l === 0 ? mean.get(i, source) : 0)),
      G: G && integral.mmul(new Matrix(G)).to2DArray(),
    };
  };
  return (dt) => steps.get(dt, () => stepOver(dt));
}
