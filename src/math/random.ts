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

/** A ziggurat: 128 layers of equal area under a falling density. `edge[i]` is the width of layer i. */
function ziggurat(density: (x: number) => number, inverse: (y: number) => number, tail: number, area: number) {
  const edge = new Float64Array(129);
  edge[0] = area / density(tail);
  edge[1] = tail;
  for (let i = 2; i < 128; i++) edge[i] = inverse(area / edge[i - 1] + density(edge[i - 1]));
  return [edge, edge.map(density)];
}

const bell = (x: number) => Math.exp(-0.5 * x * x);
const TAIL = 3.442619855899;
const [EDGE, HEIGHT] = ziggurat(bell, (y) => Math.sqrt(-2 * Math.log(y)), TAIL, 9.91256303526217e-3);
const DECAY_TAIL = 6.898315116616;
const [DECAY_EDGE, DECAY_HEIGHT] = ziggurat(
  (x) => Math.exp(-x),
  (y) => -Math.log(y),
  DECAY_TAIL,
  7.9732295395534e-3,
);

const single = new Float64Array(1);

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
    const bits = this.generator.next();
    const layer = bits >>> 25;
    const x = ((bits << 7) + 64) * 2 ** -31 * EDGE[layer];
    return Math.abs(x) < EDGE[layer + 1] ? x : this.normalAtEdge(x, layer);
  }

  /** The rare part of `normal`, kept apart so that the rest is small enough to be inlined. */
  private normalAtEdge(x: number, layer: number): number {
    if (layer > 0)
      return HEIGHT[layer] + this.uniform() * (HEIGHT[layer + 1] - HEIGHT[layer]) < bell(x) ? x : this.normal();
    for (;;) {
      const beyond = this.exponential() / TAIL;
      if (2 * this.exponential() > beyond * beyond) return Math.sign(x) * (TAIL + beyond);
    }
  }

  exponential(): number {
    const bits = this.generator.next();
    const layer = bits >>> 25;
    const x = ((bits & 0x1ffffff) + 0.5) * 2 ** -25 * DECAY_EDGE[layer];
    return x < DECAY_EDGE[layer + 1] ? x : this.exponentialAtEdge(x, layer);
  }

  private exponentialAtEdge(x: number, layer: number): number {
    if (layer === 0) return DECAY_TAIL + this.exponential();
    const y = DECAY_HEIGHT[layer] + this.uniform() * (DECAY_HEIGHT[layer + 1] - DECAY_HEIGHT[layer]);
    return y < Math.exp(-x) ? x : this.exponential();
  }

  gamma(shape: number): number {
    this.gammas(single, shape);
    return single[0];
  }

  /** Fills a row with draws from Ga(shape, 1). */
  gammas(out: Float64Array, shape: number): void {
    if (!(shape > 0 && shape < Infinity)) out.fill(NaN);
    else if (shape < 1) this.smallGammas(out, shape);
    else if (shape > 1) this.largeGammas(out, shape);
    else for (let i = 0; i < out.length; i++) out[i] = this.exponential();
  }

  /** Marsaglia and Tsang's method. */
  private largeGammas(out: Float64Array, shape: number): void {
    const d = shape - 1 / 3;
    const c = 1 / Math.sqrt(9 * d);
    for (let i = 0; i < out.length;) {
      const x = this.normal();
      const root = 1 + c * x;
      const v = root * root * root;
      const u = this.uniform();
      if (v > 0 && (u < 1 - 0.0331 * x * x * x * x || Math.log(u) < 0.5 * x * x + d * (1 - v + Math.log(v))))
        out[i++] = d * v;
    }
  }

  /**
   * Ahrens and Dieter: rejection from x^(shape − 1) below 1 and from e^−x above. One uniform picks the side and
   * tests.
   */
  private smallGammas(out: Float64Array, shape: number): void {
    const above = shape / Math.E;
    for (let i = 0; i < out.length;) {
      const u = (1 + above) * this.uniform();
      const e = this.exponential();
      const x = u < 1 ? Math.exp(-e / shape) : 1 + e;
      if (u < 1 - x || (u < 1 ? u < Math.exp(-x) : u - 1 < above * x ** (shape - 1))) out[i++] = x;
    }
  }

  poisson(mean: number): number {
    const u = this.uniform();
    return u < 1 - mean ? 0 : mean < 10 ? Random.smallPoisson(mean, u) : this.largePoisson(mean);
  }

  private static smallPoisson(mean: number, u: number): number {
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
