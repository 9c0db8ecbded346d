/** The densities of a residual under the causes of `chances.ts`. */
import { square } from '../../math/scalar';

/** Ordinary noise keeps the tails of Student's density with so many degrees of freedom. With 11, its power is a sixth. */
const MOST_FREEDOM = 11;

/** Student's density with 3 degrees of freedom. */
export const heavyTailed = (e: number, variance: number) =>
  0.3676 / (Math.sqrt(variance) * square(1 + (e * e) / (3 * variance)));

/** Student's density, for a variance that rests on so many readings. */
export function ordinaryDensity(z2: number, S: number, readings: number): number {
  const n = Math.min(readings, MOST_FREEDOM);
  const base = 1 / (1 + z2 / n);
  const tail = n === MOST_FREEDOM ? square(base * base * base) : base ** (0.5 * (n + 1));
  return (tail * (1 - 0.25 / n)) / Math.sqrt(2 * Math.PI * S);
}

/** The density of an event of which nothing is known. It falls slowly, so that no size is out of the question. */
export function anySize(size: number, sd: number): number {
  const ratio = 1 + size / (3 * sd);
  return 1 / (24 * sd * ratio * Math.sqrt(Math.sqrt(ratio)));
}
