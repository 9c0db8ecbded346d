/** The recent points of one value, in a bounded array. */
import { series } from '../../src/core/plain';
import type { Status } from '../../src/output/record';
import { extremes } from './extremes';

/** The place of each figure within a point. */
// prettier-ignore
export const AT = {
  time: 0, serial: 1, arrival: 2, status: 3, reading: 4, value: 5, sd: 6, lower: 7, upper: 8,
  noise: 9, outlierProbability: 10, ess: 11, predicted: 12, truth: 13, number: 14,
} as const;
export const WIDTH = Object.keys(AT).length;
export const STATUSES: Status[] = ['ok', 'warming-up', 'outlier', 'missing', 'stale', 'duplicate', 'late'];

export const LEAST_POINTS = 16;
/** Points that came within so many milliseconds are a replay or a fast sensor. They are thinned, and older ones dropped. */
const RECENT = 120_000;

export class Series {
  count = 0;
  /** How many points it has been given, also those that were thinned out since. */
  given = 0;
  /** By the serial of their points. */
  readonly reasons = new Map<number, string>();
  data = new Float64Array(LEAST_POINTS * WIDTH);

  at(point: number, column: number): number {
    return this.data[point * WIDTH + column];
  }

  /** Adds a point, and returns where its columns begin. Points from after it are dropped: the stream has gone back. */
  add(time: number, now: number, capacity: number): number {
    while (this.count > 0 && this.at(this.count - 1, AT.time) >= time) this.count--;
    if (this.reasons.size > this.count) this.dropReasons();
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

  private dropReasons(): void {
    const kept = new Set(series(this.count, (point) => this.at(point, AT.serial)));
    for (const serial of this.reasons.keys()) if (!kept.has(serial)) this.reasons.delete(serial);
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

  /** The newest quarter stays whole. */
  private thin(): void {
    const { count } = this;
    const older = count - (count >> 2);
    const columns = [AT.reading, AT.value].map((column) => (point: number) => this.at(point, column));
    const kept = extremes(0, older, older >> 3, (point) => this.at(point, AT.time), columns);
    this.count = 0;
    for (const point of [...kept, ...series(count - older, (i) => older + i)])
      this.data.copyWithin(WIDTH * this.count++, point * WIDTH, (point + 1) * WIDTH);
  }
}
