// The four promises of docs/method.md, after any history.
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { EPOCH, estimates, feed, payloads, sendAll, stamped } from '../support/drive.mjs';
import { largestError, range, repeat, seeded } from '../support/numbers.mjs';

const filter = (readings, config) => payloads(feed(readings, config));
const RUNS = { seed: Number(process.env.SEED ?? 1), numRuns: Number(process.env.RUNS ?? 100) };

/** Stretches of calm, spikes, bursts, held glitches, steps, ramps and pulses, and then a calm one. The noise is 1. */
const histories = fc
  .tuple(
    fc.nat(),
    fc.array(
      fc.record({
        kind: fc.constantFrom('calm', 'spike', 'burst', 'held', 'step', 'ramp', 'pulses'),
        size: fc.integer({ min: -300, max: 300 }),
        length: fc.integer({ min: 1, max: 12 }),
      }),
      { maxLength: 15 },
    ),
  )
  .map(([seed, events]) => {
    const { around } = seeded(seed);
    let level = 0;
    const readings = around(30, 0, 1);
    for (const { kind, size, length } of events) {
      if (kind === 'step') level += size;
      if (kind === 'spike') readings.push(level + size);
      if (kind === 'burst') readings.push(...around(length, level, size));
      if (kind === 'held') readings.push(...around(length, level + size, 1));
      if (kind === 'ramp') for (let k = 0; k < length; k++) readings.push(...around(1, (level += size / 4), 1));
      if (kind === 'pulses')
        for (let k = 0; k < 4 * length; k++) readings.push(...around(1, level + (k % 4 ? 0 : size), 1));
      readings.push(...around(length, level, 1));
    }
    return { readings: [...readings, ...around(40, level, 1)], level, around };
  });
const far = fc.tuple(fc.constantFrom(-1, 1), fc.integer({ min: 200, max: 5000 })).map(([side, size]) => side * size);

const confirms = (min) => fc.integer({ min, max: 7 });
const always = (...parts) => fc.assert(fc.property(histories, ...parts), RUNS);

describe('1. glitches stay out', () => {
  test('an excursion shorter than confirm never comes out', () =>
    always(far, confirms(2), fc.integer({ min: 1, max: 3 }), ({ readings, level, around }, size, confirm, shorter) => {
      const glitch = around(Math.max(confirm - shorter, 1), level + size, 1);
      const out = filter([...readings, ...glitch, ...around(5, level, 1)], { confirm });
      expect(largestError(out.slice(readings.length), level)).toBeLessThan(0.1 * Math.abs(size));
    }));

  test('nor does a spike from the third reading on', () => {
    const holds = (seed, place, size) => largestError(filter(seeded(seed).around(20, 0, 1).with(place, size)), 0) < 10;
    fc.assert(fc.property(fc.nat(), fc.integer({ min: 2, max: 12 }), far, holds), RUNS);
  });
});

describe('2. real changes come through', () => {
  test('a step does at once with confirm 1, otherwise by reading confirm + 2, and stays', () =>
    always(far, confirms(1), ({ readings, level, around }, size, confirm) => {
      const out = filter([...readings, ...around(20, level + size, 1)], { confirm });
      const due = readings.length + (confirm === 1 ? 0 : confirm + 1);
      expect(largestError(out.slice(due), level + size)).toBeLessThan(0.1 * Math.abs(size));
    }));

  test('a step larger than any glitch so far does at its second reading, and an even ramp at its third', () =>
    always(far, ({ readings, level, around }, size) => {
      const missOf = (...truth) =>
        filter([...readings, ...truth.map((x) => around(1, level + x, 1)[0])]).at(-1) - level - truth.at(-1);
      expect(largestError([missOf(50 * size, 50 * size), missOf(50 * size, 100 * size, 150 * size)], 0)).toBeLessThan(
        Math.abs(size),
      );
    }));

  test('the output is never outside the span of the last confirm + 2 readings', () =>
    always(confirms(1), ({ readings }, confirm) => {
      const outside = estimates(feed(readings, { confirm })).filter(({ value, noise }, k) => {
        const latest = readings.slice(Math.max(k - confirm - 1, 0), k + 1);
        const slack = 2.001 * noise.measurement;
        return value < Math.min(...latest) - slack || value > Math.max(...latest) + slack;
      });
      expect(outside).toEqual([]);
    }));
});

describe('3. nothing is invented', () => {
  test('the output lies between the last output and this reading', () =>
    always(confirms(1), fc.constantFrom('value', 'load'), ({ readings }, confirm, quantity) => {
      const out = filter(readings, { confirm, quantity });
      expect(out.filter((value, k) => (value - out[k - 1]) * (value - readings[k]) > 0)).toEqual([]);
    }));

  test('it does not run on while a reading is held back or missing', () =>
    always(far, ({ readings, level }, size) => {
      const ramp = range(30, (k) => level + (k * size) / 100);
      const out = filter([...readings, ...ramp, level + 100 * size, null, null]).slice(-4);
      expect(out).toEqual(repeat(4, out[0]));
    }));
});

describe('4. a repeat is not evidence', () => {
  test('equal readings do not shrink the noise, and are readings', () =>
    always(({ readings }) => {
      const out = estimates(feed([...readings, ...repeat(200, readings.at(-1))])).slice(-201);
      expect(out.at(-1).noise.measurement).toBeGreaterThan(0.6 * Math.min(out[0].noise.measurement, 1));
      expect(out.at(-1).status).toBe('ok');
    }));

  test('one within half the usual interval does not confirm a jump', () =>
    always(
      far,
      fc.uniqueArray(fc.integer({ min: 1, max: 49 }), { minLength: 1 }),
      ({ readings, level }, size, delays) => {
        const times = [0, ...delays.toSorted((a, b) => a - b)];
        const glitch = times.map((delay) => ({
          payload: level + size,
          timestamp: EPOCH + 100 * readings.length + delay,
        }));
        const out = payloads(sendAll([...stamped(readings, 100), ...glitch])).slice(readings.length);
        expect(largestError(out, level)).toBeLessThan(0.1 * Math.abs(size));
      },
    ));
});

test('msg.accept with no reading keeps what a new stream has', () => {
  expect(sendAll([{ payload: 21 }, { payload: null, accept: true }])[1].payload).toBe(21);
});
