/**
 * The noise that each particle assumed for its latest readings. Later readings change the particles' weights, so the
 * weighted mean of these trails says with hindsight which readings were glitches, and where the signal moved.
 */
import { blank, type Vector } from '../math/matrix';
import { dot, rowCutter, type Row } from '../math/rows';
import type { Shape } from './shape';

/** In readings. */
export const TRAIL_LENGTH = 10;

/** What is assumed for one reading. Each is in a form in which a mean over particles makes sense. */
export interface Assumed<T> {
  /** The standard deviation of each process noise. */
  process: T[];
  /** The log of each component's noise variance. */
  noise: T[];
  /** With moves: the standard deviation of each component's jump and turn, and 1 if the signal had a rate. */
  jump: T[];
  turn: T[];
  hasRate: T[];
}

export const assumedCount = ({ k, m, hasMoves }: Shape): number => k + m + (hasMoves ? 2 * m + 1 : 0);

export function cutAssumed<T>({ k, m, hasMoves }: Shape, take: (count: number) => T[]): Assumed<T> {
  const own = (count: number) => take(hasMoves ? count : 0);
  return { process: take(k), noise: take(m), jump: own(m), turn: own(m), hasRate: own(1) };
}

export class Trail {
  /** The rows for the newest reading. */
  readonly newest: Assumed<Row>;
  private readonly rows: Row[];
  private readonly width: number;

  /** `data` holds the rows, newest first. They are NaN for readings from before the particles. */
  constructor(
    shape: Shape,
    readonly data: Float64Array,
    private readonly size: number,
  ) {
    this.width = assumedCount(shape);
    this.rows = rowCutter(data, size)(TRAIL_LENGTH * this.width);
    this.newest = cutAssumed(shape, rowCutter(data, size));
  }

  /** Makes room for a new reading. */
  shift(): void {
    this.data.copyWithin(this.width * this.size, 0);
    this.data.fill(0, 0, this.width * this.size);
  }

  /** Gives particle a the share f of particle b's trail. */
  merge(a: number, b: number, f: number): void {
    for (const row of this.rows) row[a] += f * (row[b] - row[a]);
  }

  /** Gives particle p the weighted mean of all trails. Its own weight must be 0. */
  average(p: number, weight: Row, count: number): void {
    for (const row of this.rows) row[p] = dot(weight, row, count);
  }

  /** The weighted means as one list, newest reading first. */
  means(weight: Row, count: number): Vector {
    const { rows } = this;
    const means = blank(rows.length);
    for (let i = 0; i < rows.length; i++) means[i] = dot(weight, rows[i], count);
    return means;
  }

  assign(p: number, means: Vector): void {
    this.rows.forEach((row, i) => (row[p] = means[i]));
  }
}
