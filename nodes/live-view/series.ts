/** The recent points of one value, in a bounded array. */
import { series } from '../../src/core/plain';
import type { Status } from '../../src/output/record';
import { extremes } from './extremes';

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
  'predicted',
  'truth',
  'number',
] as const;
export const AT = Object.fromEntries(COLUMNS.map((name, i) => [name, i])) as Record<(typeof COLUMNS)[number], number>;
export const WIDTH = COLUMNS.length;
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
