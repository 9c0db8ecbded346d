import { ROOT_2PI, square } from '../math/scalar';
import type { Noise } from './noise';

/** The density of a noise's first component, with a scale of 1 where none is given. */
export function densityOf(noise: Noise): (e: number) => number {
  const nodes = (noise.mixing?.quadrature() ?? [{ v: 1, weight: 1 }]).filter(({ weight }) => weight > 1e-12);
  const [mean, skew, variance] = [noise.mean[0], noise.skew[0], noise.variance?.[0] ?? 1];
  return (e) =>
    nodes.reduce((sum, { v, weight }) => {
      const sd = Math.sqrt(v * variance);
      return sum + (weight * Math.exp(-0.5 * square((e - mean - skew * v) / sd))) / (sd * ROOT_2PI);
    }, 0);
}
