/**
 * The generalized inverse Gaussian law, ∝ v^(p − 1) exp(−(a v + b / v) / 2). As a density of ln v it is
 * log-concave, which gives a simple rejection sampler and lets the trapezoid rule stand in for Bessel functions.
 */
import type { Random } from '../math/random';
import { gigPeak } from './mixing';

export class Gig {
  private readonly peak: number;
  private readonly up: number;
  private readonly down: number;
  /** Distances from the peak, in ln v, at which the density has fallen by a factor of e or a little more. */
  private readonly left: number;
  private readonly right: number;
  private integrals?: { logMass: number; mean: number; variance: number };

  constructor(p: number, a: number, b: number) {
    this.peak = gigPeak(p, a, b);
    this.up = (a * this.peak) / 2;
    this.down = b / this.peak / 2;
    this.left = this.reach(-1);
    this.right = this.reach(1);
  }

  /** The log density at distance s from the peak, relative to the peak. */
  private fall(s: number): number {
    const { up, down } = this;
    return -(up > 0 ? up * (Math.expm1(s) - s) : 0) - (down > 0 ? down * (Math.expm1(-s) + s) : 0);
  }

  private reach(side: number): number {
    let s = Math.min(1 / Math.sqrt(this.up + this.down), 1);
    while (this.fall(side * s) > -1 && s < 700) s *= 1.3;
    return s;
  }

  /** The envelope is flat between the two reaches, and beyond them continues the chords from the peak. */
  sample(random: Random): number {
    const { left, right } = this;
    const leftFall = Math.min(this.fall(-left), -1);
    const rightFall = Math.min(this.fall(right), -1);
    const leftTail = (Math.exp(leftFall) * left) / -leftFall;
    const rightTail = (Math.exp(rightFall) * right) / -rightFall;
    for (;;) {
      let s = random.uniform() * (leftTail + left + right + rightTail) - leftTail - left;
      let envelope = 0;
      if (s > right || s < -left) {
        const fall = s > 0 ? rightFall : leftFall;
        envelope = fall + Math.log(random.uniform());
        s = ((s > 0 ? right : -left) * envelope) / fall;
      }
      if (!(Math.log(random.uniform()) + envelope > this.fall(s))) return this.peak * Math.exp(s);
    }
  }

  /** The log density of t = ln v. */
  logDensity(t: number): number {
    return this.fall(t - Math.log(this.peak)) - this.moments().logMass;
  }

  moments(): { logMass: number; mean: number; variance: number } {
    if (this.integrals) return this.integrals;
    const step = Math.min(this.left, this.right, 1) / 3;
    let [mass, first, second] = [0, 0, 0];
    for (const side of [1, -1]) {
      for (let i = side > 0 ? 0 : 1; i < 2000; i++) {
        const s = side * i * step;
        const fall = this.fall(s);
        if (!(fall + 2 * Math.max(s, 0) > -36) || s > 300) break;
        const density = Math.exp(fall);
        const offset = Math.expm1(s);
        mass += density;
        first += density * offset;
        second += density * offset * offset;
      }
    }
    return (this.integrals = {
      logMass: Math.log(mass * step),
      mean: this.peak * (1 + first / mass),
      variance: this.peak ** 2 * (second / mass - (first / mass) ** 2),
    });
  }
}
