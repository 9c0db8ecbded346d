import type { SensorRecord } from '../estimators/learning/record';
import type { Excursion } from './excursion';

/** What the gate knows about one component of a track's readings. */
export interface Gated extends SensorRecord {
  /** The estimator's own value at the last reading. NaN before the first. */
  estimate: number;
  excursion?: Excursion;
  /** The lowest and highest value that was believed. NaN before the first. */
  lowest: number;
  highest: number;
  /** The sensor's noise at the last reading. */
  noise: number;
  /** For a load: the last reading that was higher than it has ever drawn, and a fading count of such readings. */
  higher?: { value: number; count: number };
  output: Output;
}

/** What has left the gate. Unlike the rest, it is not made anew when the warm-up filters its readings again. */
export interface Output {
  /** NaN before the first. */
  last: number;
  /** The latest readings, oldest first. */
  readings: number[];
}

/** How far y lies outside the span between a and b. */
export const beyond = (y: number, a: number, b: number): number => Math.max(Math.min(a, b) - y, y - Math.max(a, b), 0);

export function noteBelieved(gated: Pick<Gated, 'lowest' | 'highest'>, value: number): void {
  if (!(value >= gated.lowest)) gated.lowest = value;
  if (!(value <= gated.highest)) gated.highest = value;
}
