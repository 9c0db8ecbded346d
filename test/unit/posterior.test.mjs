import gammaln from '@stdlib/math-base-special-gammaln';
import { describe, expect, test } from 'vitest';
import { resample, SCHEMES } from '../../dist/src/estimators/paper/resample.js';
import { Random, seedState } from '../../dist/src/math/random.js';
import { Driver, estimates, feed, gaussian, payloads } from '../support/drive.mjs';
import { largestError, mean, range, repeat, rmse, seeded, sum } from '../support/numbers.mjs';

const bell = (x, variance) => Math.exp((-x * x) / (2 * variance)) / Math.sqrt(2 * Math.PI * variance);
const gamma = (x, shape, rate) => Math.exp(shape * Math.log(rate * x) - rate * x - gammaln(shape)) / x;
const normalised = (weights, total = sum(weights)) => weights.map((weight) => weight / total);

const RHO = 0.8;
const V = range(70, (i) => Math.exp(-5 + i / 6));
const onGrid = (density) => normalised(V.map((v) => density(v) * v));
/** Each chain on a grid of v, from the definitions of its kernel. */
const CHAINS = [
  [
    { family: 'gaussian-mixture', weights: [0.8, 0.2], multipliers: [1, 25] },
    [1, 25],
    [0.8, 0.2],
    (from) => [0.8, 0.2].map((p, i) => (1 - RHO) * p + RHO * ([1, 25][i] === from)),
  ],
  [
    { family: 'laplace' },
    V,
    onGrid((v) => gamma(v, 1, 1)),
    (from) => {
      const phi = RHO / (1 - RHO);
      return onGrid(
        (v) =>
          1e-300 +
          sum(
            range(
              120,
              (z) => Math.exp(z * Math.log(phi * from) - phi * from - gammaln(z + 1)) * gamma(v, 1 + z, 1 + phi),
            ),
          ),
      );
    },
  ],
  [
    { family: 'student-t', dof: 4 },
    V,
    onGrid((v) => gamma(1 / v, 2, 2) / v ** 2),
    (from) => {
      const alpha = RHO / (1 - RHO);
      return onGrid((v) =>
        sum(
          range(200, (i) => (i + 0.5) / 10).map(
            (U) => (gamma(U, alpha, 1) * gamma(1 / v, 2 + alpha, 2 + U * from)) / v ** 2,
          ),
        ),
      );
    },
  ],
];

/** x' = 0.8 x + N(0, 0.25), y = x + √v N(0, 1), filtered exactly on a grid of (v, x). */
function gridFilter(readings, values, marginal, kernel) {
  const X = range(201, (i) => (i - 100) / 20);
  const moves = X.map((to) => X.map((from) => bell(to - 0.8 * from, 0.25) / 20));
  const switches = values.map(kernel);
  let mass = marginal.map((p) => X.map((x) => (p * bell(x, 1)) / 20));
  return readings.map((y) => {
    const moved = mass.map((row) => moves.map((move) => move.reduce((total, p, i) => total + p * row[i], 0)));
    mass = values.map((v, to) =>
      X.map((x, i) => moved.reduce((total, row, from) => total + row[i] * switches[from][to], 0) * bell(y - x, v)),
    );
    const evidence = sum(mass.map(sum));
    mass = mass.map((row) => normalised(row, evidence));
    const density = X.map((_, i) => sum(mass.map((row) => row[i])));
    let below = 0;
    const cumulative = density.map((p) => (below += p));
    const quantile = (q, i = cumulative.findIndex((c) => c >= q)) =>
      X[i] + (0.5 - (cumulative[i] - q) / density[i]) / 20;
    return {
      mean: sum(X.map((x, i) => x * density[i])),
      lower: quantile(0.025),
      upper: quantile(0.975),
      logLikelihood: Math.log(evidence),
    };
  });
}

describe.each(CHAINS)('persistent %j', (spec, values, marginal, kernel) => {
  const { normal } = seeded(3);
  const readings = range(40, (k) => Math.sin(k / 4) + normal() * (k > 15 && k < 25 ? 3.5 : 0.6));
  const exact = gridFilter(readings, values, marginal, kernel);
  const lds = (rho) => ({
    model: { A: [[0.8]], C: [[1]], x0: [0], P0: [[1]] },
    processNoise: gaussian(0.5),
    measurementNoise: { ...spec, scale: 1, rho },
  });
  const gap = (results, name, own = name) =>
    rmse(
      estimates(results).map((estimate) => estimate[own]),
      exact.map((step) => step[name]),
    );

  test.each([...SCHEMES.map((scheme) => ['adapted', scheme]), ['bootstrap', 'systematic']])(
    '%s, %s: matches the grid',
    (proposal, resampling) => {
      const results = feed(readings, { particles: 10_000, proposal, resampling }, { lds: lds(RHO) });
      expect(gap(results, 'mean', 'value')).toBeLessThan(0.02);
      expect(Math.max(gap(results, 'lower'), gap(results, 'upper'))).toBeLessThan(0.04);
      expect(gap(results, 'logLikelihood')).toBeLessThan(0.05);
    },
  );

  test('and would not, if ρ were ignored', () => {
    expect(gap(feed(readings, { particles: 2000 }, { lds: lds(0) }), 'mean', 'value')).toBeGreaterThan(0.04);
  });
});

test.each(SCHEMES)('%s resampling is unbiased', (scheme) => {
  const [weights, random, ancestors, copies] = [
    Float64Array.of(5, 0, 1.3, 0.2, 3.5),
    new Random(seedState(1)),
    new Int32Array(7),
    repeat(5, 0),
  ];
  for (let round = 0; round < 20_000; round++) {
    resample(scheme, random, weights, 5, ancestors);
    for (const ancestor of ancestors) copies[ancestor] += 10 / 7 / 20_000;
  }
  expect(largestError(copies, weights)).toBeLessThan(0.05);
  expect(copies[1]).toBe(0);
});

test.each(['student-t', 'cauchy', 'slash', 'pearson-vii'])(
  '%s shrugs off a spike of any size, and flags it',
  (family) => {
    const lds = {
      model: { preset: 'level' },
      processNoise: gaussian(0.02),
      measurementNoise: { family, scale: 0.5, rho: 0.1 },
    };
    for (const size of [-70, 1e5, 1e30, 1e99, -1e308]) {
      const [before, after] = feed([...seeded(size).around(40, 3, 0.5), size], {}, { lds }).slice(-2);
      expect(Math.abs(after.payload - before.payload)).toBeLessThan(0.1);
      expect(after.estimate.status).toBe('outlier');
    }
  },
);

test('heavy-tailed process noise follows a huge step at once', () => {
  const lds = {
    model: { preset: 'level' },
    processNoise: { family: 'student-t', dof: 3, scale: 0.05 },
    measurementNoise: gaussian(1),
  };
  expect(Math.abs(feed([...seeded(1).around(30, 0, 1), 5000], {}, { lds }).at(-1).payload - 5000)).toBeLessThan(1);
});

test('with a mixing variable per component, one failing sensor does not discredit the other', () => {
  const second = (independent) => {
    const lds = {
      model: { preset: 'level', axes: 2 },
      processNoise: gaussian(1),
      measurementNoise: { family: 'student-t', scale: 0.3, independent },
    };
    return feed([...repeat(20, [0, 0]), [1e4, 2]], {}, { lds }).at(-1).payload[1];
  };
  expect(second(true)).toBeGreaterThan(1.4);
  expect(second(false)).toBeLessThan(0.1);
});

describe('against a simulation of the same model', () => {
  const { normal, uniform } = seeded(5);
  const laplace = () => Math.sqrt(-Math.log(uniform())) * normal();
  const student = () => normal() / Math.sqrt(-Math.log(uniform() * uniform()) / 2);
  let x = 0;
  const truth = range(6000, () => (x = 0.9 * x + 0.2 + 0.5 * laplace()));
  const readings = truth.map((value) => value + student());
  const lds = {
    model: { A: [[0.9]], C: [[1]] },
    processNoise: { family: 'laplace', scale: 0.5, mean: 0.2 },
    measurementNoise: { family: 'student-t', dof: 4, scale: 1 },
  };
  const results = estimates(feed(readings, { particles: 200, forecast: 5 }, { lds })).slice(0, -5);
  const covers = ({ lower, upper }, value) => lower <= value && value <= upper;

  test('the 95% interval covers 95%, and innovations have unit mean square', () => {
    expect(Math.abs(mean(results.map((estimate, k) => covers(estimate, truth[k]))) - 0.95)).toBeLessThan(0.012);
    expect(Math.abs(mean(results.map(({ innovation }) => innovation ** 2)) - 1)).toBeLessThan(0.05);
  });

  test.each([1, 3, 5])('the forecast %d steps ahead is unbiased, and as uncertain as it says', (ahead) => {
    const forecasts = results.map(({ forecast }) => forecast[ahead - 1]);
    const errors = forecasts.map((forecast, k) => (truth[k + ahead] - forecast.mean) / forecast.sd);
    expect(Math.abs(mean(errors))).toBeLessThan(0.1);
    expect(Math.abs(mean(errors.map((z) => z * z)) - 1)).toBeLessThan(0.1);
    expect(Math.abs(mean(forecasts.map((forecast, k) => covers(forecast, truth[k + ahead]))) - 0.95)).toBeLessThan(
      0.015,
    );
  });

  test('asking for a forecast or for the particles changes no estimate', () => {
    const run = (config) => feed(readings.slice(0, 50), config, { lds });
    const asked = run({ forecast: 3, includeParticles: true });
    expect(payloads(asked)).toEqual(payloads(run({})));
    expect(sum(asked[49].estimate.particles.map(({ weight, state }) => weight * state[0]))).toBeCloseTo(
      asked[49].payload,
      9,
    );
  });
});

test('msg.accuracy is the noise of that reading alone', () => {
  const driver = new Driver();
  const lds = {
    model: { preset: 'level', x0: [0], P0: [[3]] },
    processNoise: gaussian(1),
    measurementNoise: gaussian(100),
  };
  expect(driver.send({ payload: 10, accuracy: '2', lds }).payload).toBeCloseTo(5, 9);
  expect(driver.send({ payload: 10, lds }).payload).toBeCloseTo(5 + (5 * 3) / 10_003, 9);
});
