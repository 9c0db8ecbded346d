/**
 * The particles of one stream, laid out as rows of one flat array. A stream owns only a copy of that array:
 * the views and the scratch rows belong to a `Cloud` that all streams of the same shape borrow in turn.
 */
import { Cache } from '../core/cache';
import { newRows, normalise, rowCutter, type Row } from '../math/rows';
import { KalmanBank } from './kalman-bank';
import { cutLearningRows, learningRowCount, workingRoom, type LearningRows } from './learning/rows';
import { assumedCount, Trail, TRAIL_LENGTH } from './smoothing/trail';
import type { CloudState, Layout } from './types';

/** The rows that a stream keeps. */
export function rowCount(layout: Layout): number {
  const { n, m, k, processMixing, measurementMixing, learnt, smooths } = layout;
  const own = learnt ? learningRowCount(m) : 1 + k + processMixing + measurementMixing;
  return KalmanBank.rowCount(n) + 1 + m + own + (smooths ? TRAIL_LENGTH * assumedCount(layout) : 0);
}

export class Cloud {
  /** The length of a row. `bank.count` says how much of it is in use. */
  readonly size: number;
  readonly data: Float64Array;
  readonly bank: KalmanBank;
  /** Normalised weights, and their logs. Learning needs no logs. */
  readonly weight: Row;
  readonly logWeight: Row;
  /** The diagonals of Σ for the process and the measurement noise. */
  readonly q: Row[];
  readonly r: Row[];
  /** Their mixing variables; 0 before the first draw. */
  readonly vw: Row[];
  readonly ve: Row[];
  readonly learning?: LearningRows;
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

  constructor(readonly layout: Layout) {
    const { n, m, k, learnt } = layout;
    const size = (this.size = learnt ? workingRoom(layout.size) : layout.size);
    this.data = new Float64Array(rowCount(layout) * size);
    const take = rowCutter(this.data, size);
    const scratch = (count: number) => newRows(count, size);
    const takeIfGiven = learnt ? scratch : take;
    this.bank = new KalmanBank(n, k, size, take);
    [this.weight] = take(1);
    [this.logWeight] = takeIfGiven(1);
    this.q = takeIfGiven(k);
    this.r = take(m);
    this.vw = takeIfGiven(layout.processMixing);
    this.ve = takeIfGiven(layout.measurementMixing);
    this.learning = learnt ? cutLearningRows(m, take) : undefined;
    if (layout.smooths)
      this.trail = new Trail(layout, this.data.subarray(-TRAIL_LENGTH * assumedCount(layout) * size), size);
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
    return rows.length === 0 ? this.bank.ones : rows[rows.length > 1 ? component : 0];
  }

  load({ data, count }: CloudState): void {
    copyColumns(this.data, this.size, data, count, count, this.data.length / this.size);
    this.bank.count = count;
    this.bank.rescan();
  }

  /** Writes the first `count` particles into `state`, from `data` or an earlier copy of it. */
  store(state: CloudState, count: number, data = this.data): void {
    const rows = data.length / this.size;
    if (state.data.length < rows * count) state.data = new Float64Array(rows * count);
    copyColumns(state.data, count, data, this.size, count, rows);
    state.layout = this.layout;
    state.count = count;
  }
}

function copyColumns(to: Row, toStride: number, from: Row, fromStride: number, count: number, rows: number): void {
  if (toStride === fromStride && from.length === to.length) return to.set(from);
  for (let row = 0; row < rows; row++) {
    const [target, source] = [row * toStride, row * fromStride];
    for (let p = 0; p < count; p++) to[target + p] = from[source + p];
  }
}

const SHARED_NUMBERS = 4e6;
const clouds = new Cache<string, Cloud>(SHARED_NUMBERS, (cloud) => cloud.data.length + 1000);
let latest: Cloud | undefined;

export const sameLayout = (a: Layout, b: Layout): boolean =>
  a.size === b.size &&
  a.n === b.n &&
  a.m === b.m &&
  a.k === b.k &&
  a.processMixing === b.processMixing &&
  a.measurementMixing === b.measurementMixing &&
  a.learnt === b.learnt &&
  a.smooths === b.smooths;

/** The shared cloud of a shape, holding whatever its last user left in it. */
export function borrowCloud(layout: Layout): Cloud {
  if (!latest || !sameLayout(latest.layout, layout))
    latest = clouds.get(JSON.stringify(layout), () => new Cloud(layout));
  return latest;
}

export function loadCloud(state: CloudState): Cloud {
  const cloud = borrowCloud(state.layout);
  cloud.load(state);
  return cloud;
}

/** Moves the state of every particle by `distance` times `direction`. */
export function shiftStates({ data, count }: CloudState, direction: number[], distance: number): void {
  for (let i = 0; i < direction.length; i++)
    for (let p = 0; p < count; p++) data[i * count + p] += distance * direction[i];
}
