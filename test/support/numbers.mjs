// Random numbers and statistics for tests and benchmarks, independent of the package's own.
import { createHash } from 'node:crypto';

export const range = (length, at = (i) => i) => Array.from({ length }, (_, i) => at(i));
export const repeat = (count, value) => range(count, () => value);
export const rounded = (value, step) => Number((Math.round(value / step) * step).toFixed(9));
export const sum = (values) => values.reduce((a, b) => a + b, 0);
export const mean = (values) => sum(values) / values.length;
export const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];
export const geometricMean = (values) => Math.exp(mean(values.map(Math.log)));
export const rmse = (values, truth) => Math.sqrt(mean(truth.map((x, i) => ((values[i] ?? NaN) - x) ** 2)));
export const largestError = (values, truth) =>
  Math.max(...values.map((value, i) => Math.abs((value ?? NaN) - (truth[i] ?? truth))));
/** The share of the estimates whose interval holds the truth. */
export const coverage = (estimates, truth) =>
  mean(estimates.map(({ lower, upper }, i) => lower <= truth[i] && truth[i] <= upper));

/** Marsaglia's xorshift128 and polar method. */
export function seeded(seed) {
  const digest = createHash('sha256').update(String(seed)).digest();
  let [a, b, c, d] = range(4, (i) => digest.readInt32LE(4 * i));
  function uniform() {
    const t = a ^ (a << 11);
    [a, b, c, d] = [b, c, d, d ^ (d >>> 19) ^ t ^ (t >>> 8)];
    return ((d >>> 0) + 0.5) / 2 ** 32;
  }
  function normal() {
    const [u, v] = [2 * uniform() - 1, 2 * uniform() - 1];
    const s = u * u + v * v;
    return s < 1 ? u * Math.sqrt((-2 * Math.log(s)) / s) : normal();
  }
  const around = (count, level, sd) => range(count, () => level + sd * normal());
  const walk = (count, move, level = 0) => range(count, (k) => (level += move(k)));
  return { uniform, normal, around, walk };
}

/** The Kolmogorov-Smirnov distance, times √n. A right law stays under 2 in all but 1 case of 1,500. */
export function ksScore(samples, cdf) {
  const n = samples.length;
  const sorted = Float64Array.from(samples).sort();
  return Math.sqrt(n) * sorted.reduce((most, x, i) => Math.max(most, Math.abs(cdf(x) - (i + 0.5) / n)), 0);
}

/** The distribution function of an unnormalised density on [from, to], by the midpoint rule. */
export function cdfOf(density, from, to, cells = 200_000) {
  const width = (to - from) / cells;
  const mass = new Float64Array(cells + 1);
  for (let i = 0; i < cells; i++) mass[i + 1] = mass[i] + density(from + (i + 0.5) * width);
  return (x) => mass[Math.min(Math.max(Math.round((x - from) / width), 0), cells)] / mass[cells];
}

export function correlation(xs, ys) {
  const centred = (values, centre = mean(values)) => values.map((value) => value - centre);
  const [x, y] = [centred(xs), centred(ys)];
  const inner = (a, b) => a.reduce((total, value, i) => total + value * b[i], 0);
  return inner(x, y) / Math.sqrt(inner(x, x) * inner(y, y));
}
