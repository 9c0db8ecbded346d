/**
 * Many Kalman filters that step together. Each keeps its covariance as P = L D Lᵀ, with L unit lower
 * triangular: no subtraction touches D, so P stays positive when variances differ by hundreds of orders.
 * Rows that are zero for every filter are skipped, which makes independent axes cost nothing extra.
 */
import { series } from '../core/plain';
import type { Dense, Factors, Vector } from '../math/matrix';
import { RowSum } from '../math/row-sum';
import { addProduct, copyRow, fill, isZero, newRows, type Row } from '../math/rows';
import { square } from '../math/scalar';

export class KalmanBank {
  static rowCount = (n: number): number => 2 * n + (n * (n - 1)) / 2;

  /** How many of the filters are in use. */
  count: number;
  readonly x: Row[];
  readonly D: Row[];
  /** L[i][j] for j ≤ i. */
  readonly L: Row[][];
  readonly ones: Row;
  /** After `look`, and until the filters change: c x and c P cᵀ of each. Not to be written to. */
  mean: Row;
  variance: Row;

  /** Whether L[i][j], at i n + j, is non-zero for any filter. */
  private readonly live: Uint8Array;
  /** The factor [A L, B] of the predicted covariance, whose columns have the variances `columnVariance`. */
  private readonly W: RowSum[][];
  private readonly columnVariance: Row[];
  private readonly f: RowSum[];
  private readonly gain: RowSum[];
  private readonly shown: RowSum;
  private readonly shownVariance: Row;
  private readonly spare: Row[];
  private readonly direction: Float64Array;
  /** The state that the last `look` picked alone, or −1. */
  private picked = -1;

  /** `take` supplies the rows that hold the filters' state. `k` is the size of the process noise. */
  constructor(
    readonly n: number,
    k: number,
    size: number,
    take: (count: number) => Row[],
  ) {
    const newSums = (count: number) => newRows(count, size).map((row) => new RowSum(row, this));
    this.count = size;
    this.ones = new Float64Array(size).fill(1);
    this.x = take(n);
    this.D = take(n);
    this.L = series(n, (i) => [...take(i), this.ones]);
    this.live = new Uint8Array(n * n);
    this.W = series(n, () => newSums(n + k));
    this.columnVariance = newRows(n + k, size);
    this.f = newSums(n);
    this.gain = newSums(n);
    this.shown = new RowSum((this.mean = new Float64Array(size)), this);
    this.variance = this.shownVariance = new Float64Array(size);
    this.spare = newRows(3, size);
    this.direction = new Float64Array(n);
  }

  /** Call after anything outside this class has written to L. */
  rescan(): void {
    const { n, L, live } = this;
    for (let i = 0; i < n; i++) for (let j = 0; j <= i; j++) live[i * n + j] = isZero(L[i][j], this.count) ? 0 : 1;
  }

  isLive(i: number, j: number): boolean {
    return this.live[i * this.n + j] === 1;
  }

  /** Gives filter p this mean and covariance. */
  assign(p: number, x: Vector, { L, D }: Factors): void {
    for (let i = 0; i < this.n; i++) {
      this.x[i][p] = x[i];
      this.D[i][p] = D[i];
      for (let j = 0; j < i; j++) {
        this.L[i][j][p] = L[i][j];
        if (L[i][j] !== 0) this.live[i * this.n + j] = 1;
      }
    }
  }

  /** Begins a prediction: x = A x, and A P Aᵀ. `addNoise` and `endPrediction` complete it. */
  beginPrediction(A: Dense): void {
    const { n, x, L, W, gain: next } = this;
    for (let i = 0; i < n; i++) {
      next[i].used = false;
      for (const entry of W[i]) entry.used = false;
      for (let l = 0; l < n; l++) {
        if (A[i][l] === 0) continue;
        next[i].add(A[i][l], x[l]);
        for (let j = 0; j <= l; j++) if (this.isLive(l, j)) W[i][j].add(A[i][l], L[l][j]);
      }
    }
    for (let i = 0; i < n; i++) {
      copyRow(x[i], next[i].settle(), this.count);
      copyRow(this.columnVariance[i], this.D[i], this.count);
    }
  }

  /** The row in which to put the variance of independent noise source `source`. */
  sourceVariance(source: number): Row {
    return this.columnVariance[this.n + source];
  }

  /** Lets a noise source act through column `column` of B, times `factor`. */
  addNoise(source: number, B: Dense, column: number, factor: Row): void {
    for (let i = 0; i < this.n; i++) if (B[i][column] !== 0) this.W[i][this.n + source].add(B[i][column], factor);
  }

  /** Thornton's weighted Gram-Schmidt: turns W diag(columnVariance) Wᵀ back into L D Lᵀ. */
  endPrediction(): void {
    const { n, count, W, L, columnVariance, live, gain: overlap } = this;
    const weighted = this.spare[0];
    for (let j = 0; j < n; j++) {
      const D = this.D[j];
      fill(D, 0, count);
      for (let i = j + 1; i < n; i++) overlap[i].used = false;
      for (let c = 0; c < columnVariance.length; c++) {
        if (!W[j][c].used) continue;
        const w = W[j][c].row;
        const variance = columnVariance[c];
        for (let p = 0; p < count; p++) D[p] += (weighted[p] = variance[p] * w[p]) * w[p];
        for (let i = j + 1; i < n; i++) if (W[i][c].used) overlap[i].addProduct(1, weighted, W[i][c].row);
      }
      for (let i = j + 1; i < n; i++) {
        const l = L[i][j];
        if (overlap[i].used) {
          const shared = overlap[i].row;
          for (let p = 0; p < count; p++) l[p] = D[p] > 0 ? shared[p] / D[p] : 0;
          for (let c = 0; c < columnVariance.length; c++) if (W[j][c].used) W[i][c].addProduct(-1, l, W[j][c].row);
        } else if (this.isLive(i, j)) fill(l, 0, count);
        live[i * n + j] = overlap[i].used ? 1 : 0;
      }
    }
  }

  /** Whether state i is tied to no other than state i ± `axes`. */
  private isPaired(i: number, axes: number): boolean {
    for (let j = 0; j < i; j++) if (j !== i - axes && this.isLive(i, j)) return false;
    return true;
  }

  /** Whether the states are values and their rates, and no axis is tied to another. */
  isPairs(axes: number): boolean {
    if (this.n !== 2 * axes) return false;
    for (let i = 1; i < this.n; i++) if (!this.isPaired(i, axes)) return false;
    return true;
  }

  /**
   * A whole prediction of one axis of `isPairs`, whose noise comes from sources `first` and `last` alone, which may
   * be the same. It is `endPrediction` written out for two states, in one pass.
   */
  predictPair(axis: number, A: Dense, B: Dense, first: number, last: number): void {
    const rate = axis + this.n / 2;
    const x0 = this.x[axis];
    const x1 = this.x[rate];
    const D0 = this.D[axis];
    const D1 = this.D[rate];
    const L = this.L[rate][axis];
    const a00 = A[axis][axis];
    const a01 = A[axis][rate];
    const a10 = A[rate][axis];
    const a11 = A[rate][rate];
    const b00 = B[axis][first];
    const b10 = B[rate][first];
    const b01 = first === last ? 0 : B[axis][last];
    const b11 = first === last ? 0 : B[rate][last];
    const s0 = this.sourceVariance(first);
    const s1 = this.sourceVariance(last);
    for (let p = 0; p < this.count; p++) {
      const value = x0[p];
      x0[p] = a00 * value + a01 * x1[p];
      x1[p] = a10 * value + a11 * x1[p];
      const w0 = a00 + a01 * L[p];
      const w1 = a10 + a11 * L[p];
      const d = D0[p] * w0 * w0 + D1[p] * a01 * a01 + s0[p] * b00 * b00 + s1[p] * b01 * b01;
      const l = d > 0 ? (D0[p] * w0 * w1 + D1[p] * a01 * a11 + s0[p] * b00 * b10 + s1[p] * b01 * b11) / d : 0;
      D1[p] =
        D0[p] * square(w1 - l * w0) +
        D1[p] * square(a11 - l * a01) +
        s0[p] * square(b10 - l * b00) +
        s1[p] * square(b11 - l * b01);
      D0[p] = d;
      L[p] = l;
    }
    this.live[rate * this.n + axis] = 1;
  }

  /** Sets `mean` and `variance` for the scalar c x, and readies `correct` for a reading of it. */
  look(c: Vector): void {
    const i = c.indexOf(1);
    let plain = i >= 0 && this.isPaired(i, 0);
    for (let j = 0; plain && j < c.length; j++) plain = j === i || c[j] === 0;
    if (plain) {
      // c picks one state that leans on no other, whose own rows are the answer.
      this.mean = this.x[i];
      this.variance = this.D[i];
      this.picked = i;
    } else {
      this.beginLook();
      this.addToLook(c, this.ones);
      this.endLook();
    }
  }

  /** `look` in parts, for a c that is a sum of rows with factors that differ from filter to filter. */
  beginLook(): void {
    this.picked = -1;
    this.shown.used = false;
    for (const entry of this.f) entry.used = false;
  }

  /** f += Lᵀ c · factor */
  addToLook(c: Vector, factor: Row): void {
    for (let i = 0; i < this.n; i++) {
      if (c[i] === 0) continue;
      this.shown.addProduct(c[i], factor, this.x[i]);
      for (let j = 0; j <= i; j++) if (this.isLive(i, j)) this.f[j].addProduct(c[i], factor, this.L[i][j]);
    }
  }

  endLook(): void {
    const variance = (this.variance = this.shownVariance);
    this.mean = this.shown.settle();
    fill(variance, 0, this.count);
    for (let j = 0; j < this.n; j++) {
      if (!this.f[j].used) continue;
      const f = this.f[j].row;
      const D = this.D[j];
      for (let p = 0; p < this.count; p++) variance[p] += D[p] * f[p] * f[p];
    }
  }

  /** A reading of one state that leans on no other changes no L. The others move by their share of its step. */
  private correctPicked(e: Row, r: Row): void {
    const { n, count, picked } = this;
    const x = this.x[picked];
    const D = this.D[picked];
    const step = this.spare[0];
    for (let p = 0; p < count; p++) {
      const d = D[p];
      const S = r[p] + d;
      D[p] = d * (r[p] / S);
      x[p] += step[p] = (d / S) * e[p];
    }
    for (let i = picked + 1; i < n; i++)
      if (this.isLive(i, picked)) addProduct(this.x[i], 1, this.L[i][picked], step, count);
  }

  /** Bierman's update, for a reading of the last `look` with residual e and noise variance r. */
  correct(e: Row, r: Row): void {
    if (this.picked >= 0) return this.correctPicked(e, r);
    const { n, count, L, gain } = this;
    const S = this.spare[0];
    const pull = this.spare[1];
    const before = this.spare[2];
    copyRow(S, r, count);
    for (let j = n - 1; j >= 0; j--) {
      gain[j].used = this.f[j].used;
      if (!gain[j].used) continue;
      const f = this.f[j].row;
      const g = gain[j].row;
      const D = this.D[j];
      for (let p = 0; p < count; p++) {
        g[p] = D[p] * f[p];
        const grown = S[p] + g[p] * f[p];
        pull[p] = f[p] / S[p];
        D[p] *= S[p] / grown;
        S[p] = grown;
      }
      for (let i = j + 1; i < n; i++) {
        const wasLive = this.isLive(i, j);
        if (!gain[i].used) {
          if (wasLive) gain[i].addProduct(1, g, L[i][j]);
          continue;
        }
        copyRow(before, L[i][j], count);
        addProduct(L[i][j], -1, pull, gain[i].row, count);
        this.live[i * n + j] = 1;
        if (wasLive) gain[i].addProduct(1, g, before);
      }
    }
    // x += K e, with K = P cᵀ / S
    for (let i = 0; i < n; i++) {
      if (!gain[i].used) continue;
      const x = this.x[i];
      const g = gain[i].row;
      for (let p = 0; p < count; p++) x[p] += (g[p] / S[p]) * e[p];
    }
  }

  /** P += variance · d dᵀ, for filter p alone (Agee and Turner). */
  widen(p: number, d: Vector, variance: number): void {
    for (let i = 0; i < this.n; i++) this.direction[i] = d[i];
    this.widenAlongDirection(p, variance);
  }

  /** Gives filter p the mean and covariance of a mixture of itself and filter `other`, whose share is f. */
  merge(p: number, other: number, f: number): void {
    const { n, x, D, L, direction } = this;
    for (let j = 0; j < n; j++) D[j][p] *= 1 - f;
    for (let j = 0; j < n; j++) {
      for (let i = 0; i < n; i++) direction[i] = i < j ? 0 : L[i][j][other];
      this.widenAlongDirection(p, f * D[j][other]);
    }
    for (let i = 0; i < n; i++) {
      direction[i] = x[i][other] - x[i][p];
      x[i][p] += f * direction[i];
    }
    this.widenAlongDirection(p, f * (1 - f));
  }

  private widenAlongDirection(p: number, variance: number): void {
    const { n, D, L, direction: a } = this;
    for (let j = 0; j < n; j++) {
      const grown = D[j][p] + variance * a[j] * a[j];
      if (a[j] === 0 || grown === 0) continue;
      const pull = (variance * a[j]) / grown;
      variance *= D[j][p] / grown;
      D[j][p] = grown;
      for (let i = j + 1; i < n; i++) {
        a[i] -= a[j] * L[i][j][p];
        L[i][j][p] += pull * a[i];
        if (a[i] !== 0) this.live[i * n + j] = 1;
      }
    }
  }
}
