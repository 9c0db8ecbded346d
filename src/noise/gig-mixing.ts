/** The generalized hyperbolic family's chain: z ~ Poisson(φ v), then v' ~ GIG(p + z, a + 2φ, b). */
import gammaln from '@stdlib/math-base-special-gammaln';
import { Cache } from '../core/cache';
import type { Random } from '../math/random';
import { Gig } from './gig';
import { ContinuousMixing, gigPeak } from './mixing';

/**
 * The chain is reversible, so its autocorrelation is 1 − E[Var(v | z)] / Var(v). The sum over z takes
 * strides once its terms change slowly.
 */
function autocorrelation(p: number, a: number, b: number, phi: number): number {
  const { mean, variance } = new Gig(p, a, b).moments();
  const [centre, spread] = [phi * mean, Math.sqrt(phi * mean + phi * phi * variance)];
  let [mass, unexplained] = [0, 0];
  for (let z = Math.max(0, Math.floor(centre - 10 * spread)), terms = 0; terms < 600; terms++) {
    const stride = Math.max(1, Math.floor(Math.min(z / 25, z < centre + 10 * spread ? spread / 4 : Infinity)));
    const middle = z + (stride - 1) / 2;
    const given = new Gig(p + middle, a + 2 * phi, b);
    // Bayes' rule at any one v: P(z) = P(z | v) p(v) / p(v | z).
    const v = gigPeak(p + middle, a + 2 * phi, b);
    const logPoisson = middle * Math.log(phi * v) - phi * v - gammaln(middle + 1);
    const logPrior = p * Math.log(v / mean) - (a * (v - mean) + b / v - b / mean) / 2;
    const probability = stride * Math.exp(logPoisson + logPrior - given.logDensity(Math.log(v)));
    mass += probability;
    unexplained += probability * given.moments().variance;
    if (z > centre && probability * given.moments().variance < 1e-9 * unexplained) break;
    z += stride;
  }
  return 1 - unexplained / mass / variance;
}

/** The φ that gives autocorrelation ρ, by bisection in logs around the gamma kernel's answer. */
function solveStrength(p: number, a: number, b: number, rho: number): number {
  const { mean, variance } = new Gig(p, a, b).moments();
  let logPhi = Math.log(((mean / variance) * rho) / (1 - rho));
  for (let step = 2; step > 1e-3; step /= 2) logPhi += autocorrelation(p, a, b, Math.exp(logPhi)) > rho ? -step : step;
  return Math.exp(logPhi);
}

export class GigMixing extends ContinuousMixing {
  readonly typical: number;
  private readonly phi: number;
  private readonly marginal: Gig;
  private readonly conditionals = new Cache<number, Gig>(512);
  private law: Gig;

  constructor(
    private readonly order: number,
    private readonly rate: number,
    b: number,
    rho: number,
  ) {
    super();
    this.b = b;
    this.law = this.marginal = new Gig(order, rate, b);
    this.typical = gigPeak(order, rate, b);
    this.phi = rho > 0 ? solveStrength(order, rate, b, rho) : 0;
  }

  protected condition(random: Random, previous: number): void {
    if (previous === 0 || !(this.phi > 0)) return this.conditionOnNothing();
    this.p = this.order + random.poisson(this.phi * previous);
    this.a = this.rate + 2 * this.phi;
    this.law = this.conditionals.get(this.p, this.makeConditional);
  }

  private readonly makeConditional = () => new Gig(this.p, this.a, this.b);

  protected conditionOnNothing(): void {
    this.p = this.order;
    this.a = this.rate;
    this.law = this.marginal;
  }

  protected sample(random: Random): number {
    return this.law.sample(random);
  }

  protected logDensity(t: number): number {
    return this.law.logDensity(t);
  }
}
