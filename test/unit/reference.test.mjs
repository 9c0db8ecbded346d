import { Matrix } from 'ml-matrix';
import { describe, expect, test } from 'vitest';
import { plainClouds } from '../../dist/src/estimators/pool.js';
import { Driver, feed, FILTERS, gaussian, sendAll } from '../support/drive.mjs';
import { largestError, range, repeat, seeded, sum } from '../support/numbers.mjs';
import { blend, kalmanStep, startOf } from '../support/reference.mjs';

function randomSystem(n, m, k, seed) {
  const { normal, uniform } = seeded(seed);
  const matrix = (rows, columns, size = 1) =>
    range(rows, () => range(columns, () => (uniform() < 0.2 ? 0 : size * normal())));
  const covariance = (size, root = new Matrix(matrix(size, size))) =>
    root.mmul(root.transpose()).add(Matrix.eye(size).mul(0.3)).to2DArray();
  const vector = (size) => range(size, normal);
  const model = () => ({
    preset: 'custom',
    A: matrix(n, n, 0.7 / Math.sqrt(n)),
    B: matrix(n, k),
    C: matrix(m, n),
    G: matrix(n, 2),
  });
  const noise = (size) => ({ scaleMatrix: covariance(size), mean: vector(size), skew: vector(size).map((x) => x / 3) });
  const start = { x0: vector(n), P0: covariance(n) };
  const [processNoise, measurementNoise] = [noise(k), noise(m)];
  // Every message has other matrices, and some of its components are missing.
  const messages = (process, measurement) =>
    range(15, () => ({
      payload: vector(m).map((y) => (uniform() < 0.2 ? null : 2 * y)),
      control: vector(2),
      lds: {
        model: { ...model(), ...start },
        processNoise: { ...processNoise, ...process },
        measurementNoise: { ...measurementNoise, ...measurement },
      },
    }));
  return { start, messages };
}

function expectSame({ state, covariance, logLikelihood }, { x, P }, likelihood) {
  expect(largestError(state, x.to1DArray())).toBeLessThan(1e-8);
  expect(largestError(covariance.flat(), P.to1DArray())).toBeLessThan(1e-8);
  expect(logLikelihood ?? 0).toBeCloseTo(Math.log(likelihood), 7);
}

const SIZES = [
  [1, 1, 1],
  [2, 1, 2],
  [3, 3, 1],
  [4, 2, 3],
  [7, 5, 6],
];

describe.each(SIZES)('%d states, %d readings, %d noises', (n, m, k) => {
  test('Gaussian noise gives the Kalman filter', () => {
    const { start, messages } = randomSystem(n, m, k, n);
    const driver = new Driver();
    let plain = startOf(start);
    for (const msg of messages()) {
      plain = kalmanStep(plain, msg.lds, msg.payload, msg);
      expectSame(driver.send(msg).estimate, plain, plain.likelihood);
    }
  });

  test.each([false, true])('the particles are a bank of Kalman filters (independent: %s)', (independent) => {
    const { start, messages } = randomSystem(n, m, k, 10 + n);
    const driver = new Driver({ particles: 12, proposal: 'bootstrap', threshold: 0 });
    let [bank, weights] = [repeat(12, startOf(start)), repeat(12, 1 / 12)];
    for (const msg of messages(
      { family: 'laplace', rho: 0.5, independent },
      { family: 'skew-t', rho: 0.3, independent },
    )) {
      const { estimate } = driver.send(msg);
      const { vw, ve } = plainClouds.load(driver.processor.table.get('').tracks[0].cloud);
      bank = bank.map((filter, p) =>
        kalmanStep(filter, msg.lds, msg.payload, { ...msg, vw: vw.map((v) => v[p]), ve: ve.map((v) => v[p]) }),
      );
      const joint = weights.map((weight, p) => weight * bank[p].likelihood);
      weights = joint.map((weight) => weight / sum(joint));
      expectSame(estimate, blend(bank, weights), sum(joint));
      expect(estimate.ess).toBeCloseTo(1 / sum(weights.map((weight) => weight ** 2)), 6);
    }
  });

  test('the IMM is the textbook one', () => {
    const { start, messages } = randomSystem(n, m, k, 20 + n);
    const modes = [
      [0.3, 1],
      [2, 0.7],
      [1, 5],
    ].map(([processScale, measurementScale]) => ({ processScale, measurementScale }));
    const transition = [
      [0.8, 0.2, 0],
      [0.1, 0.6, 0.3],
      [0.25, 0.25, 0.5],
    ];
    let [bank, chances] = [repeat(3, startOf(start)), [0.5, 0.3, 0.2]];
    const driver = new Driver({ type: 'imm-baseline', modes, transition, initialProbabilities: chances });
    for (const {
      lds: { model },
      ...msg
    } of messages()) {
      const arrivals = range(3, (j) => chances.map((chance, i) => chance * transition[i][j]));
      bank = modes.map((mode, j) => {
        const lds = {
          model,
          processNoise: gaussian(mode.processScale),
          measurementNoise: gaussian(mode.measurementScale),
        };
        return kalmanStep(blend(bank, arrivals[j]), lds, msg.payload, msg);
      });
      const joint = bank.map(({ likelihood }, j) => likelihood * sum(arrivals[j]));
      chances = joint.map((chance) => chance / sum(joint));
      const { estimate } = driver.send({ ...msg, lds: { model } });
      expectSame(estimate, blend(bank, chances), sum(joint));
      expect(largestError(estimate.modeProbabilities, chances)).toBeLessThan(1e-9);
    }
  });
});

const root = Math.sqrt;
const PRESETS = {
  level: (t) => ({ A: [[1]], B: [[root(t)]] }),
  trend: (t) => ({
    A: [
      [1, t],
      [0, 1],
    ],
    B: [[(t * root(t)) / 2], [root(t)]],
  }),
  'constant-velocity': (t) => ({
    A: [
      [1, t],
      [0, 1],
    ],
    B: [[(t * t) / 2], [t]],
  }),
  'constant-acceleration': (t) => ({
    A: [
      [1, t, (t * t) / 2],
      [0, 1, t],
      [0, 0, 1],
    ],
    B: [[(t * t) / 2], [t], [1]],
  }),
};

test.each(Object.keys(PRESETS))('%s follows elapsed time on two axes, positions first', (preset) => {
  const { uniform, around } = seeded(preset);
  const twice = (rows) => new Matrix(rows).kroneckerProduct(Matrix.eye(2)).to2DArray();
  const n = 2 * PRESETS[preset](1).A.length;
  const start = { x0: range(n), P0: Matrix.diag(range(n, (i) => i + 1)).to2DArray() };
  const noises = { processNoise: gaussian([0.5, 2]), measurementNoise: gaussian([1, 3]) };
  const driver = new Driver();
  let [plain, timestamp] = [startOf(start), 0];
  for (let i = 0; i < 20; i++) {
    const dt = i === 0 ? 1 : Math.ceil(12 * uniform()) / 4;
    const { A, B } = PRESETS[preset](dt);
    const payload = around(2, 0, 3);
    plain = kalmanStep(
      plain,
      { model: { A: twice(A), B: twice(B), C: Matrix.eye(2, n).to2DArray() }, ...noises },
      payload,
    );
    const { estimate } = driver.send({
      payload,
      timestamp: (timestamp += dt),
      lds: { model: { preset, axes: 2, ...start }, ...noises },
    });
    expectSame(estimate, plain, plain.likelihood);
  }
});

test('ar is its companion form, and steps by its period across gaps', () => {
  const start = { x0: [1, 0, -1], P0: Matrix.eye(3).to2DArray() };
  const noises = { processNoise: gaussian(1), measurementNoise: gaussian(2) };
  const companion = {
    model: {
      A: [
        [0.5, 0.3, -0.2],
        [1, 0, 0],
        [0, 1, 0],
      ],
      B: [[1], [0], [0]],
      C: [[1, 0, 0]],
    },
    ...noises,
  };
  const lds = { model: { preset: 'ar', coefficients: [0.5, 0.3, -0.2], period: 10, ...start }, ...noises };
  const results = sendAll([0, 11, 39, 50].map((timestamp) => ({ payload: 2, timestamp, lds })));
  const plain = [2, 2, null, null, 2, 2].reduce((filter, y) => kalmanStep(filter, companion, [y]), startOf(start));
  expectSame(results[3].estimate, plain, plain.likelihood);
});

test('readings faster than the period still add up to its steps', () => {
  const lds = {
    model: { A: [[0.5]], C: [[1]], period: 10, x0: [64], P0: [[0]] },
    processNoise: gaussian(1e-9),
    measurementNoise: gaussian(1),
  };
  expect(sendAll(range(16, (k) => ({ payload: null, timestamp: 2 * k, lds }))).at(-1).payload).toBeCloseTo(64 / 2 ** 4);
});

test.each(FILTERS)('%s: with no start given, a constant is estimated by its running mean', (type) => {
  const readings = seeded(1).around(12, 1e6, 1);
  const lds = { model: { preset: 'level' }, processNoise: gaussian(1e-9), measurementNoise: gaussian(1) };
  const last = feed(readings, { type, modes: [{}] }, { lds }).at(-1);
  expect(last.payload).toBeCloseTo(sum(readings) / 12, 7);
  expect(last.estimate.sd).toBeCloseTo(1 / Math.sqrt(12), 7);
});

test('no reading can zero all the modes of an IMM', () => {
  const modes = [1, 5].map((measurementScale) => ({ processScale: 0.1, measurementScale }));
  const { estimate } = feed([0, 0.1, -0.1, 0, 0.2, 0, 1e40], { type: 'imm-baseline', modes }).at(-1);
  expect(estimate.modeProbabilities).toEqual([0, 1]);
});
