/** Resampling: which of `count` candidates each new particle descends from. The weights need not sum to 1. */
import type { Random } from '../../math/random';
import type { Row } from '../../math/rows';

export const SCHEMES = ['systematic', 'stratified', 'residual', 'multinomial'] as const;
export type Scheme = (typeof SCHEMES)[number];

let points = new Float64Array(0);
let remainders = new Float64Array(0);

/** Puts `draws` rising points in (0, 1), laid out as the scheme has it. */
function placePoints(scheme: Scheme, random: Random, draws: number): void {
  if (points.length < draws) points = new Float64Array(draws);
  if (scheme === 'systematic') {
    const offset = random.uniform();
    for (let i = 0; i < draws; i++) points[i] = (i + offset) / draws;
  } else if (scheme === 'stratified') {
    for (let i = 0; i < draws; i++) points[i] = (i + random.uniform()) / draws;
  } else {
    // Sums of exponential gaps are sorted uniforms, with no sort.
    let sum = 0;
    for (let i = 0; i < draws; i++) points[i] = sum += random.exponential();
    sum += random.exponential();
    for (let i = 0; i < draws; i++) points[i] /= sum;
  }
}

function totalOf(weight: Row, count: number): number {
  let total = 0;
  for (let i = 0; i < count; i++) total += weight[i];
  return total;
}

/** Fills `ancestors` from index `from` on with the candidates that the points fall on. */
function draw(scheme: Scheme, random: Random, weight: Row, count: number, ancestors: Int32Array, from: number): void {
  placePoints(scheme, random, ancestors.length - from);
  const total = totalOf(weight, count);
  for (let i = from, candidate = 0, reached = weight[0]; i < ancestors.length; i++) {
    while (reached < points[i - from] * total && candidate < count - 1) reached += weight[++candidate];
    ancestors[i] = candidate;
  }
}

export function resample(scheme: Scheme, random: Random, weight: Row, count: number, ancestors: Int32Array): void {
  if (scheme !== 'residual') return draw(scheme, random, weight, count, ancestors, 0);
  if (remainders.length < count) remainders = new Float64Array(count);
  const perWeight = ancestors.length / totalOf(weight, count);
  let placed = 0;
  for (let candidate = 0; candidate < count; candidate++) {
    const expected = weight[candidate] * perWeight;
    const copies = Math.floor(expected);
    remainders[candidate] = expected - copies;
    ancestors.fill(candidate, placed, (placed += copies));
  }
  if (placed < ancestors.length) draw('multinomial', random, remainders, count, ancestors, placed);
}
