/** The mixing laws in which v is a function of a gamma variable g ~ Ga(shape, rate). */
import gammaln from '@stdlib/math-base-special-gammaln';
import type { Random } from '../math/random';
import { ContinuousMixing } from './mixing';

/** v = g (variance gamma), v = 1 / g (Student-t) or v = e^g (slash). */
export type Link = 'identity' | 'reciprocal' | 'exponential';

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

  protected condition(random: Random, previous: number): void {
    const { link, shape, rate, strength } = this;
    if (previous === 0 || strength === 0) {
      this.conditionOnNothing();
    } else if (this.papersKernel) {
      // v' = (rate + U v) / V, with U ~ Ga(α, 1) and V ~ Ga(shape + α, 1)
      this.become(shape + strength, rate + random.gamma(strength) * previous);
    } else {
      const g = link === 'identity' ? previous : link === 'reciprocal' ? 1 / previous : Math.max(Math.log(previous), 0);
      this.become(shape + random.poisson(strength * g), rate + strength);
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
    const g = random.gamma(this.shapeNow) / this.rateNow;
    return this.link === 'identity' ? g : this.link === 'reciprocal' ? 1 / g : Math.exp(g);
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
