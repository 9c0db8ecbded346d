import { describe, expect, test } from 'vitest';
import { Random, seedState } from '../../dist/src/math/random.js';
import { densityOf } from '../../dist/src/noise/density.js';
import { mixingOf } from '../../dist/src/noise/families.js';
import { compileNoise } from '../../dist/src/noise/noise.js';
import { sampleNoise } from '../../dist/src/noise/sample.js';
import { cdfOf, correlation, ksScore, mean, range, sum } from '../support/numbers.mjs';

const generator = (label) => new Random(seedState(7, label));
const draws = (count, draw, random = generator(String(draw))) => range(count, () => draw(random));

describe('the generator', () => {
  test('continues from its saved state', () => {
    const first = generator('');
    first.normal();
    const second = new Random(JSON.parse(JSON.stringify(first.state)));
    expect(range(5, () => second.gamma(2))).toEqual(range(5, () => first.gamma(2)));
  });

  test('normal, with its tails', () => {
    const samples = draws(400_000, (random) => random.normal());
    expect(
      ksScore(
        samples,
        cdfOf((x) => Math.exp((-x * x) / 2), -8, 8),
      ),
    ).toBeLessThan(2);
    expect(samples.filter((x) => Math.abs(x) > 3.5).length / (400_000 * 4.653e-4)).toBeCloseTo(1, 0.4);
  });

  test('exponential, with its tail', () => {
    const samples = draws(400_000, (random) => random.exponential());
    expect(ksScore(samples, (x) => 1 - Math.exp(-x))).toBeLessThan(2);
    expect(samples.filter((x) => x > 7).length / (400_000 * Math.exp(-7))).toBeCloseTo(1, 0.5);
  });

  test.each([0.05, 0.6, 1, 1.3, 40])('gamma of shape %d', (shape) => {
    const logs = draws(50_000, (random) => Math.log(random.gamma(shape)));
    expect(
      ksScore(
        logs,
        cdfOf((t) => Math.exp(shape * t - Math.exp(t)), -20 / shape, 6, 1e6),
      ),
    ).toBeLessThan(2);
  });

  test.each([0.05, 3, 12, 300])('Poisson of mean %d', (rate) => {
    const counts = draws(50_000, (random) => random.poisson(rate));
    let [probability, below] = [Math.exp(-rate), 0];
    for (let k = 0; k < rate + 5 * Math.sqrt(rate) + 1; probability *= rate / ++k) {
      below += probability;
      expect(Math.abs(counts.filter((count) => count <= k).length / counts.length - below)).toBeLessThan(0.008);
    }
  });
});

/** Densities of t = ln v, and the function of v whose autocorrelation is ρ. */
const gig = (p, a, b) => (t) => Math.exp(p * t - (a * Math.exp(t) + b * Math.exp(-t)) / 2);
const itself = (v) => v;
const FAMILIES = [
  [{ family: 'student-t', dof: 14 }, gig(-7, 0, 14), itself],
  [{ family: 'student-t', dof: 2 }, gig(-1, 0, 2), (v) => 1 / v],
  [{ family: 'cauchy' }, gig(-0.5, 0, 1), (v) => 1 / v],
  [{ family: 'pearson-vii', nu: 5, delta: 16 }, gig(-8, 0, 5), itself],
  [{ family: 'slash', dof: 1.5 }, (t) => (t > 0 ? Math.exp(-1.5 * t) : 0), Math.log],
  [{ family: 'variance-gamma', dof: 1 }, gig(0.5, 1, 0), itself],
  [{ family: 'laplace' }, gig(1, 2, 0), itself],
  [{ family: 'generalized-hyperbolic', p: -1.2, a: 1.5, b: 4 }, gig(-1.2, 1.5, 4), itself],
  [{ family: 'generalized-hyperbolic', p: 0.4, a: 0.3, b: 0.05 }, gig(0.4, 0.3, 0.05), itself],
  [{ family: 'skew-t', dof: 13 }, gig(-6.5, 0, 13), itself],
  [{ family: 'skew-variance-gamma', dof: 3 }, gig(1.5, 3, 0), itself],
];

/** Many chains, a few steps old: their last two values. */
function chains(mixing, random, count = 30_000) {
  const v = new Float64Array(count);
  for (let step = 0; step < 4; step++) mixing.draw(random, v);
  const before = [...v];
  mixing.draw(random, v);
  return [before, [...v]];
}

describe.each(FAMILIES)('%j', (spec, density, carrier) => {
  const cdf = cdfOf(density, -40, 40);

  test.each([0, 0.05, 0.6, 0.97])('keeps its marginal, with autocorrelation %d', (rho) => {
    const [before, after] = chains(mixingOf({ ...spec, rho }, 'noise'), generator(spec.family + rho));
    expect(ksScore(after.map(Math.log), cdf)).toBeLessThan(2);
    expect(Math.abs(correlation(before.map(carrier), after.map(carrier)) - rho)).toBeLessThan(0.03);
  });

  test('adapted draws, once weighted, are draws of the kernel', () => {
    const [mixing, random] = [mixingOf({ ...spec, rho: 0.6 }, 'noise'), generator(spec.family)];
    const blind = new Float64Array(40_000).fill(1.7);
    mixing.draw(random, blind);
    const adapted = range(40_000, () => {
      const evidence = { count: 1, excess: 30, skew: 0 };
      return { v: mixing.drawAdapted(random, 1.7, evidence), weight: Math.exp(evidence.logRatio) };
    });
    for (const bound of [0.8, 1.5, 3, Infinity]) {
      const share = mean(adapted.map(({ v, weight }) => (v < bound ? weight : 0)));
      expect(Math.abs(share - blind.filter((v) => v < bound).length / blind.length)).toBeLessThan(0.015);
    }
  });

  test('the plotted density is that of the drawn noise', () => {
    const noise = compileNoise(
      { ...spec, scale: 2, mean: 1, skew: spec.family.startsWith('skew') ? -1 : 0 },
      1,
      'noise',
    );
    const samples = draws(20_000, (random) => sampleNoise(noise, random, []).draw[0]);
    const plotted = densityOf(noise);
    expect(
      Math.abs(sum(range(300, (i) => plotted(2 + (i + 0.5) / 100))) / 100 - mean(samples.map((e) => e > 2 && e < 5))),
    ).toBeLessThan(0.01);
  });
});

test('a Gaussian mixture keeps its weights, with autocorrelation ρ', () => {
  const spec = { family: 'gaussian-mixture', weights: [0.7, 0.2, 0.1], multipliers: [1, 4, 30], rho: 0.8 };
  const [before, after] = chains(mixingOf(spec, 'noise'), generator('mixture'));
  spec.multipliers.forEach((value, i) =>
    expect(Math.abs(mean(after.map((v) => v === value)) - spec.weights[i])).toBeLessThan(0.01),
  );
  expect(Math.abs(correlation(before, after) - 0.8)).toBeLessThan(0.02);
});

test('a full Σ correlates the components, and only a shared v ties their sizes', () => {
  const sample = (spec, noise = compileNoise(spec, 2, 'noise')) =>
    draws(40_000, (random) => sampleNoise(noise, random, []).draw);
  const tie = (pairs, of) =>
    correlation(
      pairs.map(([a]) => of(a)),
      pairs.map(([, b]) => of(b)),
    );
  expect(
    tie(
      sample({
        scaleMatrix: [
          [4, -3],
          [-3, 9],
        ],
      }),
      itself,
    ),
  ).toBeCloseTo(-0.5, 1.5);
  expect(tie(sample({ family: 'laplace', scale: 1 }), Math.abs)).toBeGreaterThan(0.2);
  expect(tie(sample({ family: 'laplace', scale: 1, independent: true }), Math.abs)).toBeLessThan(0.03);
});
