/** A plain value, such as a temperature, a level or an angle. Its estimate stays in the possible range. */
import { clamp, wrapped } from '../math/scalar';
import type { Interval, Quantity, Range } from './quantity';

/** An angle comes back into the turn that begins at 0, or into the nearest one that lies between `min` and `max`. */
function angleIn(angle: number, { min, max, wrap: turn }: Range): number {
  // Of a range that is less than a turn, the rest goes half to each end.
  const start =
    max - min < turn
      ? (min + max - turn) / 2
      : min < 0 && min > -Infinity && max === Infinity
        ? Math.max(min, -turn / 2)
        : clamp(0, min, max - turn);
  return clamp(start + wrapped(angle - start, turn), min, max);
}

export const inRange = (x: number, range: Range): number =>
  range.wrap ? angleIn(x, range) : clamp(x, range.min, range.max);

/** The bounds of an angle move with it. */
function confine(interval: Interval, range: Range): void {
  const { value, lower, upper } = interval;
  interval.value = inRange(value, range);
  interval.lower = range.wrap ? interval.value + (lower - value) : inRange(lower, range);
  interval.upper = range.wrap ? interval.value + (upper - value) : inRange(upper, range);
}

export const value: Quantity = {
  size: 1,
  fromFilter([figures], _memory, range) {
    confine(figures, range);
    figures.forecast?.forEach((step) => confine(step, range));
  },
};
