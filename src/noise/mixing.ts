/**
 * Noise is μ + β v + √v · N(0, Σ). A `Mixing` is the law of v: a Markov chain that keeps its marginal.
 * Every continuous kernel draws a latent variable, then v from a density known in closed form.
 */
import type { Random } from '../math/random';
import type { Row } from '../math/rows';
import { safeVariance } from '../math/scalar';

/** What a reading says of v: a likelihood near v^(−count / 2) · exp(−(excess / v + skew · v) / 2). */
export interface Evidence {
  count: number;
  excess: number;
  skew: number;
  /** Set by `drawAdapted`: log(kernel density / proposal density) at the value drawn. */
  logRatio: number;
}

export interface Mixing {
  /** The v of an ordinary reading. */
  readonly typical: number;
  /** Moves each v on by the kernel. One that is 0 is drawn from the marginal. */
  draw(random: Random, v: Row): void;
  /** The next v, half of the time from a density matched to the evidence. */
  drawAdapted(random: Random, previous: number, evidence: Evidence): number;
  /** Values of v and their probabilities, for integrating over the marginal. */
  quadrature(): { v: number; weight: number }[];
}

/** The v at which GIG(p, a, b), as a density of ln v, peaks. */
export function gigPeak(p: number, a: number, b: number): number {
  const root = Math.hypot(p, Math.sqrt(a) * Math.sqrt(b));
  return safeVariance(p >= 0 ? (p + root) / a : b / (root - p));
}

/** Width of the matched logistic density, in standard deviations of the density that it stands for. */
const MATCHED_WIDTH = 0.7;

export abstract class ContinuousMixing implements Mixing {
  abstract readonly typical: number;
  /** After `condition`: the GIG(p, a, b) that the law of v is, or has the tail of. */
  protected p = NaN;
  protected a = NaN;
  protected b = NaN;

  /** Draws the latent variable. `sample` and `logDensity` then refer to v given that variable. */
  protected abstract condition(random: Random, previous: number): void;
  protected abstract conditionOnNothing(): void;
  protected abstract sample(random: Random): number;
  /** The log density of t = ln v. */
  protected abstract logDensity(t: number): number;

  draw(random: Random, v: Row): void {
    for (let p = 0; p < v.length; p++) {
      this.condition(random, v[p]);
      v[p] = safeVariance(this.sample(random));
    }
  }

  drawAdapted(random: Random, previous: number, evidence: Evidence): number {
    this.condition(random, previous);
    // GIG is conjugate to the evidence. A logistic density in ln v covers that posterior with wider tails.
    const a = this.a + evidence.skew;
    const b = this.b + evidence.excess;
    const peak = gigPeak(this.p - evidence.count / 2, a, b);
    const centre = Math.log(peak);
    const width = MATCHED_WIDTH / Math.sqrt(Math.min((a * peak + b / peak) / 2, 1e20));

    const u = 2 * random.uniform();
    const v = safeVariance(u < 1 ? Math.exp(centre + width * Math.log(u / (1 - u))) : this.sample(random));
    const t = Math.log(v);
    const distance = Math.abs(t - centre) / width;
    const logMatched = -distance - 2 * Math.log1p(Math.exp(-distance)) - Math.log(width);
    const logOdds = Math.min(logMatched - this.logDensity(t), 1e300);
    evidence.logRatio = Math.LN2 - Math.max(logOdds, 0) - Math.log1p(Math.exp(-Math.abs(logOdds)));
    return v;
  }

  quadrature(): { v: number; weight: number }[] {
    this.conditionOnNothing();
    const step = Math.min(0.02, 0.2 / Math.sqrt(Math.abs(this.p) + Math.sqrt(this.a * this.b)));
    const start = Math.round(Math.log(this.typical) / step) - 1000;
    return Array.from({ length: 2000 }, (_, i) => {
      const t = (start + i + 0.5) * step;
      return { v: Math.exp(t), weight: step * Math.exp(this.logDensity(t)) };
    });
  }
}
