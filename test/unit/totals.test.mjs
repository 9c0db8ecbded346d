import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { Driver, EPOCH, estimates, FILTERS, payloads, sendAll, stamped, statuses } from '../support/drive.mjs';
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

describe('the rule of a total', () => {
  test('a first 0 is null until a second reading confirms it', () => {
    expect(payloads(run([0, 0, 0.1]))).toEqual([null, 0, 0.1]);
    expect(payloads(run([0, 8412.31, 8412.32]))).toEqual([null, null, 8412.32]);
    expect(used(run(range(10, (k) => 10 * k)))).toBe(90);
  });

  test('the first use after an idle start counts', () => {
    expect(used(run([...repeat(20, 512.345), ...repeat(10, 516.545)]))).toBeCloseTo(4.2, 9);
  });

  test('a reset just after the start loses nothing', () => {
    expect(used(run([8100, 8550, 8900, ...range(10, (k) => 20 + 400 * k)]))).toBe(800 + 3620);
  });

  test('use goes on after a power cut sets the total back, and a leap back up is no use', () => {
    const line = (from, count) => range(count, (k) => rounded(from + k / 20, 0.01));
    expect(used(run([...line(120, 50), ...line(120, 100)]))).toBeCloseTo(2.45 + 4.95, 9);
    expect(used(run([...line(24_000, 50), ...line(12_000, 10), ...line(24_003, 50)]))).toBeCloseTo(5.45, 9);
  });

  test('a signed counter rolls over, and a rollover keeps the digits', () => {
    const signed = range(60, (k) => ((32_468 + 10 * k + 32_768) % 65_536) - 32_768);
    const results = run(signed, { wrap: 65_536, round: 'auto' });
    expect([used(results), results.at(-1).payload]).toEqual([590, signed.at(-1)]);
    const tenths = range(20, (k) => ((999_990 + k) % 1_000_000) / 10);
    expect(payloads(run(tenths, { wrap: 100_000, round: 'auto' })).slice(11)).toEqual(tenths.slice(11));
  });

  test('with periodicReset any fall is a reset, unless the next reading is back', () => {
    expect(used(run([3, 6, 9, 2, 5, 1, 4, 7, 0, 8, 9], { periodicReset: true }))).toBe(6 + 5 + 9);
    const rain = [2, 5, 3, 4, 1, 6].flatMap((mm) => [...repeat(48, 0), ...repeat(48, mm)]);
    expect(used(run(rain, { periodicReset: true }))).toBe(21);
    expect(new Driver({ periodicReset: true }).processor.warning).toMatch(/periodicReset has no effect/);
  });

  test('msg.accept follows a new meter at once, and books no use', () => {
    const results = sendAll([...stamped([50, 51, 52]), { payload: 9000, accept: true }], { quantity: 'total' });
    expect([results[3].payload, results[3].estimate.increase]).toEqual([9000, 0]);
  });

  test('a log does not keep a corrupt first row, and cleaning an old one leaves the live total alone', () => {
    const driver = new Driver({ quantity: 'total', batch: true, fields: 'kWh', time: 'payload.t' });
    const row = (k) => ({ t: EPOCH + 60 * k, kWh: 100 + k });
    const live = driver.feed(range(10, (k) => row(50 + k)));
    const log = driver.send({ payload: [{ ...row(0), kWh: 99_999 }, ...range(20, (k) => row(k + 1))] });
    expect(log.payload.slice(0, 2).map(({ kWh }) => kWh)).toEqual([null, 101]);
    live.push(...driver.feed(range(10, (k) => row(60 + k))));
    expect(sum(live.map(({ estimate }) => estimate.kWh.increase))).toBe(19);
  });

  test('increases add up under dropouts, corrupt packets, resets, uneven times and backlogs', () => {
    const event = fc.tuple(
      fc.constantFrom('reset', 'backlog', 'bunched', ...Object.keys(FAULTS)),
      fc.integer({ min: 1, max: 12 }),
    );
    const holds = (seed, events, lookAhead) => {
      const truth = meter(seed, 60 * (events.length + 1));
      const { uniform } = seeded(`times ${seed}`);
      const [messages, backlog] = [[], []];
      let base = 0;
      truth.forEach((total, k) => {
        const [kind, length] = events[Math.floor(k / 60) - 1] ?? [];
        const isOn = k % 60 < length;
        if (kind === 'reset' && k % 60 === 0) base = truth[k - 1];
        const shown = rounded(total - base, 0.01);
        const late = kind === 'bunched' && k % 60 === 0 ? 59.998 : kind === 'bunched' ? 0 : 40 * uniform();
        const msg = {
          payload: kind in FAULTS && isOn && shown > 2 ? FAULTS[kind](shown) : shown,
          timestamp: EPOCH + 60 * k + late,
        };
        (kind === 'backlog' && k % 60 < length + 3 ? backlog : messages).push(msg);
        if (k % 60 === 20) messages.push(...backlog.splice(0));
      });
      const results = new Driver({ quantity: 'total', lookAhead }).play([...messages, { flush: true }]);
      expect(Math.min(...estimates(results).map(({ increase }) => increase))).toBeGreaterThanOrEqual(0);
      expect(Math.abs(used(results) - (truth.at(-1) - truth[0]))).toBeLessThan(0.02);
    };
    fc.assert(fc.property(fc.nat(), fc.array(event, { maxLength: 5 }), fc.constantFrom(0, 3), holds), {
      seed: 2,
      numRuns: 100,
    });
  });
});
