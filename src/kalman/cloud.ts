/**
 * The particles of one stream, laid out as rows of one flat array. A stream owns only a copy of that array:
 * the views and the scratch rows belong to a `Cloud` that all streams of the same shape borrow in turn.
 */
import { newRows, normalise, rowCutter, type Row } from '../math/rows';
import { KalmanBank } from './bank';
import type { Shape } from './shape';
import { assumedCount, Trail, TRAIL_LENGTH } from './trail';

/** The kept rows of a cloud, each `count` long. There may be unused room after them. */
export interface Particles {
  data: Float64Array;
  count: number;
}

export function rowCount(shape: Shape): number {
  const { n, m, k, processMixing, measurementMixing, keepsDraws, ownRows, smooths } = shape;
  const draws = keepsDraws ? 1 + k + processMixing + measurementMixing : 0;
  return KalmanBank.rowCount(n) + 1 + m + draws + ownRows + (smooths ? TRAIL_LENGTH * assumedCount(shape) : 0);
}

export class Cloud {
  /** The length of a row. `bank.count` says how much of it is in use. */
  readonly size: number;
  readonly data: Float64Array;
  readonly bank: KalmanBank;
  /** Normalised weights, and their logs. */
  readonly weight: Row;
  readonly logWeight: Row;
  /** The diagonals of Σ for the process and the measurement noise. */
  readonly q: Row[];
  readonly r: Row[];
  /** Their mixing variables; 0 before the first draw. */
  readonly vw: Row[];
  readonly ve: Row[];
  /** The rows whose meaning only the estimator knows. */
  protected readonly own: Row[];
  readonly trail?: Trail;

  /** The weights among the particles that the estimate is made of. */
  readonly share: Row;
  /** The residual and the noise variance of the component being read. */
  readonly e: Row;
  readonly R: Row;
  /** The noise variance of each component, with its mixing variable in. */
  readonly scaled: Row[];
  /** For each component read: e |e| / S, the squared residual over its variance, with its sign. */
  readonly misfit: Row[];
  /** For each component read: the reading less its prediction. */
  readonly residual: number[];
  readonly spare: Row;
  readonly ancestors: Int32Array;
  private readonly copies: Int32Array;
  /** The numbers of the stream that was last stored, for as long as the rows still hold them. */
  private resident?: Float64Array;

  constructor(readonly shape: Shape) {
    const { n, m, k } = shape;
    const size = (this.size = shape.room);
    this.data = new Float64Array(rowCount(shape) * size);
    const take = rowCutter(this.data, size);
    const scratch = (count: number) => newRows(count, size);
    const takeDraws = shape.keepsDraws ? take : scratch;
    this.bank = new KalmanBank(n, k, size, take);
    [this.weight] = take(1);
    [this.logWeight] = takeDraws(1);
    this.q = takeDraws(k);
    this.r = take(m);
    this.vw = takeDraws(shape.processMixing);
    this.ve = takeDraws(shape.measurementMixing);
    this.own = take(shape.ownRows);
    if (shape.smooths)
      this.trail = new Trail(shape, this.data.subarray(-TRAIL_LENGTH * assumedCount(shape) * size), size);
    [this.share, this.e, this.R, this.spare] = scratch(4);
    this.scaled = scratch(Math.max(m, k));
    this.misfit = scratch(m);
    this.residual = new Array<number>(m).fill(NaN);
    this.ancestors = new Int32Array(size);
    this.copies = new Int32Array(size);
  }

  /** Returns the log of the weights' former sum. */
  normalise(): number {
    return normalise(this.logWeight, this.weight);
  }

  copy(from: number, to: number): void {
    const { size, data } = this;
    for (let row = 0; row < data.length; row += size) data[row + to] = data[row + from];
  }

  /** Replaces the particles by copies of their `ancestors`. A survivor keeps its place, so little is copied. */
  inherit(): void {
    const { size, ancestors, copies } = this;
    copies.fill(0);
    for (let i = 0; i < size; i++) copies[ancestors[i]]++;
    for (let i = 0, free = 0; i < size; i++) {
      const from = ancestors[i];
      if (copies[from] === 1) continue;
      while (copies[free] > 0) free++;
      this.copy(from, free++);
      copies[from]--;
    }
  }

  /** The mixing variable of a component: its own, the shared one, or 1. */
  mixingOf(rows: Row[], component: number): Row {
    return rows.length === 0 ? this.bank.ones : rows[component % rows.length];
  }

  load({ data, count }: Particles): void {
    if (data !== this.resident) copyColumns(this.data, this.size, data, count, count, this.data.length / this.size);
    this.resident = undefined;
    this.bank.count = count;
    this.bank.rescan();
  }

  clear(): void {
    this.resident = undefined;
    this.data.fill(0);
    this.trail?.data.fill(NaN);
  }

  /** Writes the first `count` particles into `state`, from `data` or an earlier copy of it. */
  store(state: Particles, count: number, data = this.data): void {
    const rows = data.length / this.size;
    if (state.data.length < rows * count) state.data = new Float64Array(rows * count);
    copyColumns(state.data, count, data, this.size, count, rows);
    state.count = count;
    if (data === this.data) this.resident = state.data;
  }
}

function copyColumns(to: Row, toStride: number, from: Row, fromStride: number, count: number, rows: number): void {
  if (toStride === fromStride && from.length === to.length) return to.set(from);
  for (let row = 0; row < rows; row++) {
    const target = row * toStride;
    const source = row * fromStride;
    for (let p = 0; p < count; p++) to[target + p] = from[source + p];
  }
}
