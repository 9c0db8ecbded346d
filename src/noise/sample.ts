import { series } from '../core/plain';
import { apply, type Vector } from '../math/matrix';
import type { Random } from '../math/random';
import { mixingIndex, type Noise } from './noise';

/** One draw of a noise whose scale is given: its `centre` μ + β v, the `scatter` around that, and the v for the next draw. */
export function sampleNoise(noise: Noise, random: Random, previous: Vector) {
  const { size, correlation, variance = [], mean, skew } = noise;
  const row = previous.length === noise.mixingCount ? Float64Array.from(previous) : new Float64Array(noise.mixingCount);
  noise.mixing?.draw(random, row);
  const mixing = Array.from(row);
  const white = series(size, (i) => Math.sqrt(correlation?.D[i] ?? 1) * random.normal());
  const v = (i: number) => mixing[mixingIndex(noise, i)] ?? 1;
  const centre = series(size, (i) => mean[i] + skew[i] * v(i));
  const scatter = (correlation ? apply(correlation.L, white) : white).map(
    (z, i) => Math.sqrt(v(i)) * Math.sqrt(variance[i]) * z,
  );
  return { draw: centre.map((value, i) => value + scatter[i]), centre, scatter, mixing };
}
