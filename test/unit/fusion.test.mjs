import { describe, expect, test } from 'vitest';
import { estimates, payloads, sendAll } from '../support/drive.mjs';
import { coverage, largestError, mean, range, repeat, rmse, seeded } from '../support/numbers.mjs';

/** Two sensors of a still value, 0. The good one has unit noise and sends one message in `every`. */
function fused({ seed, order, poorNoise, every }) {
  const { normal } = seeded(`fusion ${seed}`);
  const messages = range(1500, (k) =>
    k % every === 1 ? { topic: 'good', payload: normal() } : { topic: 'poor', payload: poorNoise * normal() },
  );
  return sendAll(messages, { fuse: order }).slice(500);
}

const ORDERS = [{ order: ['good', 'poor'] }, { order: ['poor', 'good'] }];

describe.each(ORDERS)('fusing $order', ({ order }) => {
  test.each([1, 2, 3])('a far noisier sensor does the good one no harm (seed %d)', (seed) => {
    const results = fused({ seed, order, poorNoise: 400, every: 2 });
    expect(rmse(payloads(results), repeat(results.length, 0))).toBeLessThan(0.35);
    expect(largestError(payloads(results), 0)).toBeLessThan(3);
    expect(mean(estimates(results).map(({ sd }) => sd))).toBeLessThan(0.4);
  });

  test.each([1, 2, 3])('a slow sensor learns its own noise (seed %d)', (seed) => {
    const results = fused({ seed, order, poorNoise: 4, every: 12 });
    const { sensors } = results.at(-1).estimate.noise;
    expect(Math.abs(Math.log(sensors[order.indexOf('good')]))).toBeLessThan(0.35);
    expect(coverage(estimates(results), repeat(results.length, 0))).toBeGreaterThan(0.93);
  });
});
