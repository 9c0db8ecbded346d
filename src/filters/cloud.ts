/**
 * The particles of one stream, laid out as rows of one flat array. A stream owns only that array:
 * the views and the scratch rows belong to a `Cloud` that all streams of the same shape borrow in turn.
 */
import { Cache } from '../core/cache';
import { newRows, normalise, rowCutter, type Row } from '../math/rows';
import { KalmanBank } from './kalman-bank';
import { cutHabits, habitRowCount, type Habits } from './learning/habits';
import type { CloudState, Layout } from './types';

export function rowCount({ n, m, k, processMixing, measurementMixing, learnt }: Layout): number {
  return KalmanBank.rowCount(n) + 1 + k + m + processMixing + measurementMixing + (learnt ? habitRowCount(m, k) : 1);
}

export class Cloud {
  readonly size: number;
  readonly data: Float64Array;
  readonly bank: KalmanBank;
  /** Normalised weights, and their logs. Learning particles have a floor under their weights and keep no logs. */
  readonly weight: Row;
  readonly logWeight: Row;
  /** The diagonals of Σ for the process and the measurement noise. */
  readonly q: Row[];
  readonly r: Row[];
  /** Their mixing variables; 0 before the first draw. */
  readonly vw: Row[];
  readonly ve: Row[];
  /** What each particle has learnt besides q and r. */
  readonly habits?: Habits;

  /** The weights among the particles that the estimate is made of. */
  readonly share: Row;
  /** The residual and the noise variance of the component being read. */
  readonly e: Row;
  readonly R: Row;
  /** The noise variance of each component, with its mixing variable in. */
  readonly scaled: Row[];
  /** For each component read: e |e| / S, the squared residual over its variance, with its sign. */
  readonly misfit: Row[];
  readonly spare: Row;
  readonly ancestors: Int32Array;
  /** After `inherit`: where the particle drawn i-th now sits. */
  readonly seats: Int32Array;
  /** `data`, and after it the rows about the component being read, which a copied particle needs too. */
  private readonly inherited: Float64Array;
  private readonly taken: Uint8Array;

  constructor(readonly layout: Layout) {
    const { size, n, m, k } = layout;
    this.size = size;
    const kept = rowCount(layout) * size;
    this.inherited = new Float64Array(kept + (KalmanBank.lookRowCount(n) + 2) * size);
    this.data = this.inherited.subarray(0, kept);
    const take = rowCutter(this.data, size);
    const takePassing = rowCutter(this.inherited.subarray(kept), size);
    this.bank = new KalmanBank(n, k, size, take, takePassing);
    [this.e, this.R] = takePassing(2);
    [this.weight] = take(1);
    [this.logWeight] = layout.learnt ? newRows(1, size) : take(1);
    this.q = take(k);
    this.r = take(m);
    this.vw = take(layout.processMixing);
    this.ve = take(layout.measurementMixing);
    this.habits = layout.learnt ? cutHabits(m, k, take) : undefined;
    [this.share, this.spare] = newRows(2, size);
    this.scaled = newRows(Math.max(m, k), size);
    this.misfit = newRows(m, size);
    this.ancestors = new Int32Array(size);
    this.seats = new Int32Array(size);
    this.taken = new Uint8Array(size);
  }

  /** Returns the log of the weights' former sum. */
  normalise(): number {
    return normalise(this.logWeight, this.weight);
  }

  /** Replaces the particles by copies of their `ancestors`. A survivor keeps its seat, so little is copied. */
  inherit(): void {
    const { size, inherited: data, ancestors, seats, taken } = this;
    taken.fill(0);
    for (let i = 0; i < size; i++) {
      seats[i] = taken[ancestors[i]] ? -1 : ancestors[i];
      taken[ancestors[i]] = 1;
    }
    for (let i = 0, free = 0; i < size; i++) {
      if (seats[i] >= 0) continue;
      while (taken[free]) free++;
      const from = ancestors[i];
      for (let row = 0; row < data.length; row += size) data[row + free] = data[row + from];
      seats[i] = free++;
    }
  }

  /** The mixing variable of a component: its own, the shared one, or 1. */
  mixingOf(rows: Row[], component: number): Row {
    return rows.length === 0 ? this.bank.ones : rows[rows.length > 1 ? component : 0];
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
  a.learnt === b.learnt;

/** The shared cloud of a shape, holding whatever its last user left in it. */
export function borrowCloud(layout: Layout): Cloud {
  if (!latest || !sameLayout(latest.layout, layout))
    latest = clouds.get(JSON.stringify(layout), () => new Cloud(layout));
  return latest;
}

export function loadCloud(state: CloudState): Cloud {
  const cloud = borrowCloud(state.layout);
  cloud.data.set(state.data);
  cloud.bank.rescan();
  return cloud;
}
