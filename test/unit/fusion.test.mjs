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

describe('three thermometers that take turns', () => {
  function run(offsetsAt, sends = () => true) {
    const { walk, normal } = seeded('thermometers');
    const messages = walk(1200, () => 0.01 * normal(), 20)
      .map((truth, k) => ({ topic: 'xyz'[k % 3], payload: truth + offsetsAt(k)[k % 3] + 0.05 * normal(), truth }))
      .filter((_, k) => sends(k));
    const results = sendAll(messages, { fuse: 'x, y, z' }).slice(60);
    const error = largestError(
      payloads(results),
      results.map(({ truth }) => truth),
    );
    return {
      error,
      flagged: mean(estimates(results).map(({ status }) => status === 'outlier')),
      ...results.at(-1).estimate,
    };
  }

  test('have their offsets learnt, and the estimate stays put when one drops out', () => {
    const { error, flagged, offsets } = run(
      () => [-2, 0, 1],
      (k) => k < 700 || k % 3 > 0,
    );
    expect(largestError(offsets, [-2, 0, 1])).toBeLessThan(0.1);
    expect(error).toBeLessThan(0.2);
    expect(flagged).toBeLessThan(0.02);
  });

  test('do not follow the one that drifts', () => {
    const { error, offsets } = run((k) => [0, Math.max(k - 300, 0) / 450, 0]);
    expect(error).toBeLessThan(0.25);
    expect(offsets[1]).toBeGreaterThan(1.6);
  });
});
