import { expect, test } from 'vitest';
import { Driver, feed, gaussian, payloads, sendAll } from '../support/drive.mjs';
import { correlation, mean, range, repeat, rmse } from '../support/numbers.mjs';

const simulate = { type: 'lds-model', mode: 'simulate' };
const corrupt = { type: 'noise-prior', mode: 'corrupt' };

test('describing adds plain JSON that later nodes may change', () => {
  const prior = new Driver({
    type: 'noise-prior',
    target: 'process',
    family: 'generalized-hyperbolic',
    gigP: '1',
    scale: '1, 2',
  });
  const first = prior.send(
    new Driver({ type: 'lds-model', preset: 'custom', matrixA: '1 1; 0 1', matrixC: '1 0' }).send({ payload: 3 }),
  );
  expect(first).toEqual({
    payload: 3,
    lds: {
      model: {
        preset: 'custom',
        A: [
          [1, 1],
          [0, 1],
        ],
        C: [[1, 0]],
      },
      processNoise: { family: 'generalized-hyperbolic', p: 1, scale: [1, 2] },
    },
  });
  first.lds.processNoise.scale[0] = 99;
  expect(prior.send({}).lds.processNoise.scale).toEqual([1, 2]);
});

test('with no noise, a simulation follows its model, its stamps and its control input', () => {
  const moving = sendAll(
    [0, 2, 7].map((timestamp) => ({ timestamp })),
    { ...simulate, preset: 'constant-velocity', x0: '0, 10, 1, -2' },
  );
  expect(moving[2]).toMatchObject({ payload: [8, -6], truth: [8, -6], trueState: [8, -6, 1, -2] });
  expect(
    payloads(
      feed(range(3), { ...simulate, preset: 'custom', matrixA: '0.5', matrixC: '2', matrixG: '1' }, { control: 4 }),
    ),
  ).toEqual([8, 12, 14]);
});

test('a simulated AR(1) has its variance and autocorrelation', () => {
  const x = payloads(
    feed(range(20_000), { ...simulate, preset: 'ar', coefficients: '0.6' }, { lds: { processNoise: gaussian(0.8) } }),
  );
  expect(rmse(x, repeat(x.length, 0))).toBeCloseTo(1, 1.3);
  expect(correlation(x.slice(1), x.slice(0, -1))).toBeCloseTo(0.6, 1.3);
});

test('an unstable simulation is refused before it sends infinity', () => {
  expect(() => feed(range(5), { ...simulate, preset: 'ar', coefficients: [1e99], x0: [1] })).toThrow(/overflows/);
});

test('corruption has the mean and persistence that it describes, and keeps the truth', () => {
  const results = feed(repeat(20_000, '10'), {
    ...corrupt,
    family: 'skew-variance-gamma',
    scale: 0.1,
    mean: 1,
    skew: -3,
    rho: 0.7,
  });
  const y = payloads(results);
  expect(mean(y)).toBeCloseTo(8, 0.7);
  expect(correlation(y.slice(1), y.slice(0, -1))).toBeCloseTo(0.7, 1.2);
  expect(results[0].truth).toBe(10);
});

test('draws depend on the seed and the topic, and start again on reset', () => {
  const draws = (seed, topic) => payloads(feed([0, 0], { ...corrupt, seed }, { topic }));
  expect(new Set([draws(1, 'a'), draws(1, 'a'), draws(2, 'a'), draws(1, 'b')].map(String)).size).toBe(3);
  const [first, , again] = payloads(sendAll([{ payload: 0 }, { payload: 0 }, { payload: 0, reset: true }], corrupt));
  expect(again).toBe(first);
});

test('corruption keeps shapes, missing values and an earlier truth', () => {
  const tiny = { ...corrupt, family: 'gaussian', scale: 1e-9 };
  expect(payloads(feed([[1, null], 'unavailable'], tiny))).toEqual([[expect.closeTo(1), null], 'unavailable']);
  expect(feed([{ a: 1, id: 'x' }], { ...tiny, fields: 'a', mean: 5 })[0]).toMatchObject({
    payload: { a: expect.closeTo(6), id: 'x' },
    truth: { a: 1 },
  });
  expect(feed([1], tiny, { truth: 0 })[0].truth).toBe(0);
});
