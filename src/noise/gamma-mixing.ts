/** The mixing laws in which v is a function of a gamma variable g ~ Ga(shape, rate). */
import gammaln from '@stdlib/math-base-special-gammaln';
import type { Random } from '../math/random';
import { newRows, type Row } from '../math/rows';
import { safeVariance } from '../math/scalar';
import { ContinuousMixing } from './mixing';

/** v = g (variance gamma), v = 1 / g (Student-t) or v = e^g (slash). */
export type Link = 'identity' | 'reciprocal' | 'exponential';

const mixingOf = (link: Link, g: number) => (link === 'identity' ? g : link === 'reciprocal' ? 1 / g : Math.exp(g));
const gammaOf = (link: Link, v: number) =>
  link === 'identity' ? v : link === 'reciprocal' ? 1 / v : Math.max(Math.log(v), 0);

let scratch = newRows(2, 0);

export class GammaMixing extends ContinuousMixing {
  readonly typical: number;
  /** The paper's kernel needs v to have a mean; the Poisson kernel serves everywhere else. */
  private readonly papersKernel: boolean;
  /** α of the paper's kernel, or φ of the Poisson kernel. */
  private readonly strength: number;
  private shapeNow = NaN;
  private rateNow = NaN;

  constructor(
    private readonly link: Link,
    private readonly shape: number,
    private readonly rate: number,
    rho: number,
  ) {
    super();
    this.typical = link === 'identity' ? shape / rate : link === 'reciprocal' ? rate / shape : 2 ** (1 / rate);
    this.papersKernel = link === 'reciprocal' && shape > 1;
    this.strength = ((this.papersKernel ? shape - 1 : rate) * rho) / (1 - rho);
  }

  /** The same kernels as in `condition`, a row at a time, so that all gamma draws of one shape are made together. */
  override draw(random: Random, v: Row): void {
    const { link, shape, rate } = this;
    const strength = v[0] === 0 ? 0 : this.strength;
    if (scratch[0].length !== v.length) scratch = newRows(2, v.length);
    const [g, U] = scratch;
    if (this.papersKernel && strength > 0) {
      random.gammas(U, strength);
      random.gammas(g, shape + strength);
      for (let p = 0; p < v.length; p++) v[p] = safeVariance((rate + U[p] * v[p]) / g[p]);
      return;
    }
    random.gammas(g, shape);
    for (let p = 0; p < v.length; p++) {
      // Ga(shape + z) = Ga(shape) + Ga(z)
      const z = strength > 0 ? random.poisson(strength * gammaOf(link, v[p])) : 0;
      if (z > 0) g[p] += random.gamma(z);
      v[p] = safeVariance(mixingOf(link, g[p] / (rate + strength)));
    }
  }

  protected condition(random: Random, previous: number): void {
    const { link, shape, rate, strength } = this;
    if (previous === 0 || strength === 0) {
      this.conditionOnNothing();
    } else if (this.papersKernel) {
      // v' = (rate + U v) / V, with U ~ Ga(α, 1) and V ~ Ga(shape + α, 1)
      this.become(shape + strength, rate + random.gamma(strength) * previous);
    } else {
      this.become(shape + random.poisson(strength * gammaOf(link, previous)), rate + strength);
    }
  }

  protected conditionOnNothing(): void {
    this.become(this.shape, this.rate);
  }

  private become(shape: number, rate: number): void {
    const { link } = this;
    this.shapeNow = shape;
    this.rateNow = rate;
    this.p = link === 'identity' ? shape : link === 'reciprocal' ? -shape : -rate;
    this.a = link === 'identity' ? 2 * rate : 0;
    this.b = link === 'identity' ? 0 : 2 * rate;
  }

  protected sample(random: Random): number {
    return mixingOf(this.link, random.gamma(this.shapeNow) / this.rateNow);
  }

  protected logDensity(t: number): number {
    const { link, shapeNow: shape, rateNow: rate } = this;
    if (link === 'exponential' && t <= 0) return -Infinity;
    const logG = link === 'identity' ? t : link === 'reciprocal' ? -t : Math.log(t);
    const logScaled = logG + Math.log(rate);
    const ofLogG = shape * logScaled - Math.exp(logScaled) - gammaln(shape);
    return link === 'exponential' ? ofLogG - logG : ofLogG;
  }
}
