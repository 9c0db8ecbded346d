/** The Gaussian mixture's chain: v keeps its value with probability ρ, or else is drawn afresh. */
import type { Random } from '../math/random';
import { normalise, type Row } from '../math/rows';
import type { Evidence, Mixing } from './mixing';

function pick(probabilities: Float64Array, u: number): number {
  let i = 0;
  while (i < probabilities.length - 1 && (u -= probabilities[i]) > 0) i++;
  return i;
}

export class DiscreteMixing implements Mixing {
  readonly typical: number;
  private readonly kernel: Float64Array;
  private readonly logMatched: Float64Array;
  private readonly proposal: Float64Array;

  constructor(
    private readonly weights: number[],
    private readonly values: number[],
    private readonly rho: number,
  ) {
    this.typical = values[weights.indexOf(Math.max(...weights))];
    this.kernel = new Float64Array(values.length);
    this.logMatched = new Float64Array(values.length);
    this.proposal = new Float64Array(values.length);
  }

  private condition(previous: number): void {
    const kept = this.values.indexOf(previous);
    const rho = kept < 0 ? 0 : this.rho;
    for (let i = 0; i < this.kernel.length; i++) this.kernel[i] = (1 - rho) * this.weights[i] + (i === kept ? rho : 0);
  }

  draw(random: Random, v: Row): void {
    for (let p = 0; p < v.length; p++) {
      this.condition(v[p]);
      v[p] = this.values[pick(this.kernel, random.uniform())];
    }
  }

  drawAdapted(random: Random, previous: number, evidence: Evidence): number {
    const { kernel, logMatched, proposal, values } = this;
    this.condition(previous);
    for (let i = 0; i < values.length; i++) {
      const misfit = evidence.count * Math.log(values[i]) + evidence.excess / values[i] + evidence.skew * values[i];
      logMatched[i] = Math.log(kernel[i]) - Math.min(misfit, 1e300) / 2;
    }
    normalise(logMatched, proposal);
    for (let i = 0; i < values.length; i++) proposal[i] = (proposal[i] + kernel[i]) / 2;
    const i = pick(proposal, random.uniform());
    evidence.logRatio = Math.log(kernel[i] / proposal[i]);
    return values[i];
  }

  quadrature(): { v: number; weight: number }[] {
    return this.values.map((v, i) => ({ v, weight: this.weights[i] }));
  }
}
