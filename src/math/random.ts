/** A seeded generator whose state can be saved, and the samplers built on it. */
import gammaln from '@stdlib/math-base-special-gammaln';
import { xoroshiro128plusFromState } from 'pure-rand/generator/xoroshiro128plus';

/** Four 32-bit integers. */
export type RandomState = readonly number[];

/** Spreads a seed and a label over all 128 bits, so that neighbouring seeds give unrelated draws. */
export function seedState(seed: number, label = ''): RandomState {
  let hash = seed | 0;
  const stir = (word: number) => {
    hash = Math.imul(hash ^ word, 0x85ebca6b);
    hash = Math.imul(hash ^ (hash >>> 15), 0xc2b2ae35);
    return (hash ^= hash >>> 13);
  };
  for (let i = 0; i < label.length; i++) stir(label.charCodeAt(i));
  return [1, 2, 3, 4].map((i) => stir(Math.imul(i, 0x9e3779b9)));
}

// The ziggurat: 128 layers of equal area under the bell curve. EDGE[i] is the half-width of layer i.
const LAYERS = 128;
const TAIL = 3.442619855899;
const LAYER_AREA = 9.91256303526217e-3;
const bell = (x: number) => Math.exp(-0.5 * x * x);
const EDGE = new Float64Array(LAYERS + 1);
EDGE[0] = LAYER_AREA / bell(TAIL);
EDGE[1] = TAIL;
for (let i = 2; i < LAYERS; i++) EDGE[i] = Math.sqrt(-2 * Math.log(LAYER_AREA / EDGE[i - 1] + bell(EDGE[i - 1])));
const HEIGHT = EDGE.map(bell);

export class Random {
  private readonly generator: ReturnType<typeof xoroshiro128plusFromState>;

  constructor(state: RandomState) {
    this.generator = xoroshiro128plusFromState(state);
  }

  get state(): RandomState {
    return this.generator.getState();
  }

  /** 32 random bits. */
  bits(): number {
    return this.generator.next();
  }

  /** Strictly between 0 and 1. */
  uniform(): number {
    return ((this.generator.next() >>> 0) + 0.5) * 2 ** -32;
  }

  normal(): number {
    for (;;) {
      const bits = this.generator.next();
      const layer = bits >>> 25;
      const x = ((bits << 7) + 64) * 2 ** -31 * EDGE[layer];
      if (Math.abs(x) < EDGE[layer + 1]) return x;
      if (layer === 0) return Math.sign(x) * this.normalTail();
      if (HEIGHT[layer] + this.uniform() * (HEIGHT[layer + 1] - HEIGHT[layer]) < bell(x)) return x;
    }
  }

  private normalTail(): number {
    for (;;) {
      const x = -Math.log(this.uniform()) / TAIL;
      if (-2 * Math.log(this.uniform()) > x * x) return TAIL + x;
    }
  }

  /** Ga(shape, 1), by Marsaglia and Tsang's method. */
  gamma(shape: number): number {
    if (shape === 1) return -Math.log(this.uniform());
    if (!(shape > 0 && shape < Infinity)) return NaN;
    if (shape < 1) return this.smallGamma(shape);
    const d = shape - 1 / 3;
    const c = 1 / Math.sqrt(9 * d);
    for (;;) {
      const x = this.normal();
      const root = 1 + c * x;
      if (root <= 0) continue;
      const v = root * root * root;
      const u = this.uniform();
      if (u < 1 - 0.0331 * x * x * x * x || Math.log(u) < 0.5 * x * x + d * (1 - v + Math.log(v))) return d * v;
    }
  }

  /** Ahrens and Dieter: rejection from x^(shape − 1) below 1 and from e^−x above. */
  private smallGamma(shape: number): number {
    const mass = 1 + shape / Math.E;
    for (;;) {
      const p = mass * this.uniform();
      const u = this.uniform();
      if (p <= 1) {
        const x = Math.exp(Math.log(p) / shape);
        if (u < 1 - x || u < Math.exp(-x)) return x;
      } else {
        const x = -Math.log((mass - p) / shape);
        if (u < x ** (shape - 1)) return x;
      }
    }
  }

  poisson(mean: number): number {
    if (mean >= 10) return this.largePoisson(mean);
    let u = this.uniform();
    if (u < 1 - mean) return 0;
    let count = 0;
    for (let p = Math.exp(-mean); u > p && p > 0; p *= mean / ++count) u -= p;
    return count;
  }

  /** Hörmann's transformed rejection. Past 10¹⁰ its test drowns in rounding, and the law is normal. */
  private largePoisson(mean: number): number {
    if (!(mean < 1e10)) return Math.round(mean + Math.sqrt(mean) * this.normal());
    const b = 0.931 + 2.53 * Math.sqrt(mean);
    const a = -0.059 + 0.02483 * b;
    for (;;) {
      const u = this.uniform() - 0.5;
      const v = this.uniform();
      const margin = 0.5 - Math.abs(u);
      const count = Math.floor(((2 * a) / margin + b) * u + mean + 0.43);
      if (margin >= 0.07 && v <= 0.9277 - 3.6224 / (b - 2)) return count;
      if (count < 0) continue;
      const envelope = (v * (1.1239 + 1.1328 / (b - 3.4))) / (a / (margin * margin) + b);
      if (Math.log(envelope) <= count * Math.log(mean) - mean - gammaln(count + 1)) return count;
    }
  }
}
