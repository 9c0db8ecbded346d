import { series } from '../core/plain';
import { apply, type Vector } from '../math/matrix';
import type { Random } from '../math/random';
import { mixingIndex, type Noise } from './noise';

/** One draw of a noise whose scale is given, and the mixing variables to hand to the next draw. */
export function sampleNoise(noise: Noise, random: Random, previous: Vector): { draw: Vector; mixing: Vector } {
  const { size, correlation, variance = [], mean, skew } = noise;
  const row = previous.length === noise.mixingCount ? Float64Array.from(previous) : new Float64Array(noise.mixingCount);
  noise.mixing?.draw(random, row);
  const mixing = Array.from(row);
  const white = series(size, (i) => Math.sqrt(correlation?.D[i] ?? 1) * random.normal());
  const draw = (correlation ? apply(correlation.L, white) : white).map((z, i) => {
    const v = mixing[mixingIndex(noise, i)] ?? 1;
    return mean[i] + skew[i] * v + Math.sqrt(v) * Math.sqrt(variance[i]) * z;
  });
  return { draw, mixing };
}
