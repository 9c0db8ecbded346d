/** The central 95% interval of a mixture of Gaussians. */
import type { Row } from '../math/rows';
import { normalCdf, ROOT_2PI, Z95 } from '../math/scalar';

export interface Mixture {
  weight: Row;
  mean: Row;
  variance: Row;
}

/** The point below which `side` = −1 leaves 2.5% and `side` = 1 leaves 97.5%: Newton's method inside a bracket. */
function solveQuantile({ weight, mean, variance }: Mixture, side: number, guess: number, sd: number): number {
  let [low, high] = [Infinity, -Infinity];
  for (let p = 0; p < weight.length; p++) {
    if (weight[p] < 1e-9) continue;
    const own = mean[p] + side * Z95 * Math.sqrt(variance[p]);
    low = Math.min(low, own);
    high = Math.max(high, own);
  }
  let x = guess > low && guess < high ? guess : (low + high) / 2;
  for (let round = 0; round < 60 && high - low > 1e-9 * sd; round++) {
    let [miss, slope] = [side < 0 ? -0.025 : -0.975, 0];
    for (let p = 0; p < weight.length; p++) {
      const spread = Math.sqrt(variance[p]) || Number.MIN_VALUE;
      const z = (x - mean[p]) / spread;
      miss += weight[p] * normalCdf(z);
      slope += (weight[p] * Math.exp(-0.5 * z * z)) / (spread * ROOT_2PI);
    }
    if (miss > 0) high = x;
    else low = x;
    const next = x - miss / slope;
    const inside = next >= low && next <= high;
    if (Math.abs(miss) < 2e-3) return inside ? next : x;
    x = inside ? next : (low + high) / 2;
  }
  return x;
}

/** Near a Gaussian, the Cornish-Fisher expansion is within 0.02 sd of the exact bounds and needs no search. */
export function mixtureInterval(mixture: Mixture, centre: number, sd: number): [number, number] {
  const { weight, mean, variance } = mixture;
  if (!(sd > 0)) return [centre, centre];
  let [skewness, kurtosis] = [0, -3];
  const unit = 1 / sd;
  for (let p = 0; p < weight.length; p++) {
    if (weight[p] === 0) continue;
    const d = (mean[p] - centre) * unit;
    const s = variance[p] * unit * unit;
    skewness += weight[p] * d * (d * d + 3 * s);
    kurtosis += weight[p] * (d * d * (d * d + 6 * s) + 3 * s * s);
  }
  const z = Z95;
  const shift = ((z * z - 1) * skewness) / 6;
  const reach = z + ((z * z - 3) * z * kurtosis) / 24 - ((2 * z * z - 5) * z * skewness * skewness) / 36;
  const lower = centre + sd * (shift - reach);
  const upper = centre + sd * (shift + reach);
  if (Math.abs(skewness) < 0.25 && Math.abs(kurtosis) < 0.6) return [lower, upper];
  return [solveQuantile(mixture, -1, lower, sd), solveQuantile(mixture, 1, upper, sd)];
}
