/** The recent points of one value, in a bounded array. */
import type { Status } from '../../src/output/record';

export const COLUMNS = [
  'time',
  'serial',
  'arrival',
  'status',
  'reading',
  'value',
  'sd',
  'lower',
  'upper',
  'noise',
  'outlierProbability',
  'ess',
  'predictionError',
] as const;
export const AT = Object.fromEntries(COLUMNS.map((name, i) => [name, i])) as Record<(typeof COLUMNS)[number], number>;
export const WIDTH = COLUMNS.length;
export const STATUSES: Status[] = ['ok', 'warming-up', 'outlier', 'missing', 'stale', 'duplicate', 'late'];

export const LEAST_POINTS = 16;
/** Points that came within so many milliseconds are a replay or a fast sensor. They are thinned, and older ones dropped. */
const RECENT = 120_000;

export class Series {
  count = 0;
  /** The mean distance of the readings from their predictions, and how many it rests on. */
  meanError = 0;
  errors = 0;
  data = new Float64Array(LEAST_POINTS * WIDTH);

  at(point: number, column: number): number {
    return this.data[point * WIDTH + column];
  }

  /** Adds a point, and returns where its columns begin. Points from after it are dropped: the stream has gone back. */
  add(time: number, now: number, capacity: number): number {
    while (this.count > 0 && this.at(this.count - 1, AT.time) >= time) this.count--;
    if (this.count === 0) this.errors = 0;
    if (this.count * WIDTH === this.data.length) {
      if (this.count < capacity) this.resize(2 * this.count);
      else this.makeRoom(now);
    }
    return WIDTH * this.count++;
  }

  shrink(capacity: number, now: number): void {
    while (this.count > capacity) this.makeRoom(now);
    if (this.data.length > capacity * WIDTH) this.resize(capacity);
  }

  private resize(points: number): void {
    const data = new Float64Array(points * WIDTH);
    data.set(this.data.subarray(0, this.count * WIDTH));
    this.data = data;
  }

  private makeRoom(now: number): void {
    if (now - this.at(0, AT.arrival) < RECENT) return this.thin();
    const dropped = this.count >> 3;
    this.data.copyWithin(0, dropped * WIDTH, this.count * WIDTH);
    this.count -= dropped;
  }

  /** Of each stretch of time it keeps the lowest and highest reading and estimate, so spikes and steps stay. */
  private thin(): void {
    const { count } = this;
    const start = this.at(0, AT.time);
    const stretch = (this.at(count - 1, AT.time) - start) / ((count >> 3) - 0.5);
    const stretchOf = (point: number) => Math.floor((this.at(point, AT.time) - start) / stretch);
    const kept = new Set([0, count - 1]);
    for (let first = 0, end = 1; first < count; first = end++) {
      while (end < count && stretchOf(end) === stretchOf(first)) end++;
      for (const column of [AT.reading, AT.value]) {
        let [low, high] = [first, first];
        for (let point = first + 1; point < end; point++) {
          const y = this.at(point, column);
          if (y < this.at(low, column) || Number.isNaN(this.at(low, column))) low = point;
          if (y > this.at(high, column) || Number.isNaN(this.at(high, column))) high = point;
        }
        kept.add(low).add(high);
      }
    }
    this.count = 0;
    for (const point of Int32Array.from(kept).sort())
      this.data.copyWithin(WIDTH * this.count++, point * WIDTH, (point + 1) * WIDTH);
  }
}
