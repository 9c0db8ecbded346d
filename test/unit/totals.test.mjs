import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { estimates, FILTERS, payloads, sendAll, stamped, statuses } from '../support/drive.mjs';
import { mean, range, repeat, rounded, seeded, sum } from '../support/numbers.mjs';

const run = (readings, config) => sendAll(stamped(readings, 60), { quantity: 'total', ...config });
const used = (results) => sum(estimates(results).map(({ increase }) => increase));
const falls = (values) => values.filter((value, k) => value < values[k - 1]).length;

/** A kWh total under a load that switches, and is never quite off. */
function meter(seed, count, start = 5230.4) {
  const { uniform, walk } = seeded(`meter ${seed}`);
  let load = 1;
  const use = () => (uniform() < 0.05 ? (load = [0.4, 0.7, 2, 4][Math.floor(4 * uniform())]) : load) / 60;
  return walk(count, use, start).map((total) => rounded(total, 0.01));
}

const FAULTS = {
  zero: () => 0,
  missing: () => null,
  tenfold: (y) => rounded(10 * y, 0.01),
  tenth: (y) => rounded(y / 10, 0.001),
  thousandfold: (y) => rounded(1000 * y, 1),
  corrupt: () => 42_949_672.95,
  negative: () => -1,
};

describe.each(FILTERS)('a total in %s', (type) => {
  test('passes unchanged when it is clean', () => {
    const readings = meter(1, 800);
    const results = run(readings, { type, round: 'auto' });
    expect(mean(payloads(results).map((value, k) => value === readings[k]))).toBeGreaterThan(0.99);
    expect(used(results)).toBeCloseTo(readings.at(-1) - readings[0], 6);
  });

  test('has increases that add up, through any faults, rollovers and resets', () => {
    const event = fc.tuple(fc.constantFrom('reset', ...Object.keys(FAULTS)), fc.integer({ min: 1, max: 12 }));
    const holds = (seed, events, wraps) => {
      const truth = meter(seed, 60 * (events.length + 1), 9997);
      let base = 0;
      const readings = truth.map((total, k) => {
        const [kind, length] = events[Math.floor(k / 60) - 1] ?? [];
        // A reset just below the top could not be told from a rollover.
        if (kind === 'reset' && k % 60 === 0 && !wraps) base = truth[k - 1];
        const shown = rounded((total - base) % (wraps ? 10_000 : Infinity), 0.01);
        // Nor could a fault in a total that is within a few steps of 0.
        return kind in FAULTS && k % 60 < length && shown > 2 ? FAULTS[kind](shown) : shown;
      });
      const results = run(readings, { type, wrap: wraps ? 10_000 : undefined });
      expect(Math.min(...estimates(results).map(({ increase }) => increase))).toBeGreaterThanOrEqual(0);
      expect(Math.abs(used(results) - (truth.at(-1) - truth[0]))).toBeLessThan(0.02);
      expect(falls(payloads(results))).toBeLessThanOrEqual(
        events.filter(([kind]) => kind === 'reset').length + Number(wraps),
      );
      expect(results.at(-1).payload).toBe(readings.at(-1));
    };
    fc.assert(fc.property(fc.nat(), fc.array(event, { maxLength: 5 }), fc.boolean(), holds), { seed: 1, numRuns: 80 });
  });
});

test('a held reading is an outlier, and the output is the last good one', () => {
  const results = run([...range(10, (k) => 100 + k), 0, 111]);
  expect(payloads(results).slice(9)).toEqual([109, 109, 111]);
  expect(statuses(results).slice(9)).toEqual(['ok', 'outlier', 'ok']);
  expect(estimates(results.slice(9)).map(({ increase }) => increase)).toEqual([1, 0, 2]);
});

test('a last digit that flickers never makes it fall', () => {
  const readings = range(200, (k) => rounded(70 + 0.1 * Math.floor(k / 10) - (k % 3 === 1 ? 0.1 : 0), 0.1));
  expect(falls(payloads(run(readings)))).toBe(0);
});

test('a load far above any so far is use, and another meter is not', () => {
  const idle = range(50, (k) => rounded(300 + 0.001 * k, 0.001));
  expect(used(run([...idle, ...range(10, (k) => 311.049 + 11 * k)]))).toBeCloseTo(110.049, 6);
  expect(used(run([...idle, ...repeat(12, 300.5)]))).toBeCloseTo(0.5, 6);
  const replaced = run([...idle, ...range(10, (k) => rounded(77_000 + 0.001 * k, 0.001))]);
  expect(used(replaced)).toBeCloseTo(0.058, 6);
  expect(replaced.at(-1).payload).toBe(77_000.009);
});

test('a first reading of 0 is no use of the whole total', () => {
  const readings = meter(2, 100);
  expect(used(run([0, ...readings]))).toBeCloseTo(readings.at(-1) - readings[0], 6);
});

test('a daily counter that rests at 0 overnight loses nothing', () => {
  const day = (top) => [...repeat(20, 0), ...range(20, (k) => rounded(((k + 1) * top) / 20, 0.01)), ...repeat(10, top)];
  expect(used(run([12, 0.6, 9, 3].flatMap(day)))).toBeCloseTo(24.6, 6);
});

test('one field can be a total and another a value, and its rate is the use per second', () => {
  const { normal } = seeded('plug');
  const readings = range(100, (k) => ({
    energy: k === 90 ? 0 : rounded(40 + 0.02 * k, 0.01),
    power: 1200 + 20 * normal(),
  }));
  const results = run(readings, { fields: 'energy, power', quantity: 'total, value', round: 'auto, 10' });
  expect(results[90].payload).toEqual({ energy: 41.78, power: 1200 });
  expect(3600 * results[99].estimate.energy.rate).toBeCloseTo(1.2, 3);
  expect(results[99].estimate.power).not.toHaveProperty('increase');
});
