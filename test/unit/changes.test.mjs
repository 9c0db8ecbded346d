// Real changes come through and glitches stay out: the promises of docs/method.md, and the cases that they were made for.
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { EPOCH, estimates, feed, payloads, sendAll, stamped } from '../support/drive.mjs';
import { largestError, mean, range, rounded, seeded } from '../support/numbers.mjs';

const filter = (readings, config, rest) => payloads(feed(readings, config, rest));
const RUNS = { seed: 1, numRuns: 120 };

/** Stretches of calm, spikes, bursts, held glitches and steps, and then a calm one. The noise is 1. */
const histories = fc
  .tuple(
    fc.nat(),
    fc.array(
      fc.record({
        kind: fc.constantFrom('calm', 'spike', 'burst', 'held', 'step'),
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
      readings.push(...around(length, level, 1));
    }
    return { readings: [...readings, ...around(40, level, 1)], level, around };
  });
const far = fc.tuple(fc.constantFrom(-1, 1), fc.integer({ min: 200, max: 5000 })).map(([side, size]) => side * size);

describe('whatever came before', () => {
  test('with confirm above 2, a shorter excursion never comes out', () => {
    const holds = ({ readings, level, around }, size, confirm, shorter) => {
      const glitch = around(Math.max(confirm - shorter, 1), level + size, 1);
      const out = filter([...readings, ...glitch, ...around(5, level, 1)], { confirm });
      expect(largestError(out.slice(readings.length), level)).toBeLessThan(0.1 * Math.abs(size));
    };
    fc.assert(fc.property(histories, far, fc.integer({ min: 3, max: 8 }), fc.integer({ min: 1, max: 3 }), holds), RUNS);
  });

  test('a step comes through by reading confirm + 6, at once with confirm 1, and stays', () => {
    const holds = ({ readings, level, around }, size, confirm) => {
      const out = filter([...readings, ...around(20, level + size, 1)], { confirm });
      const due = readings.length + (confirm === 1 ? 0 : confirm + 5);
      expect(largestError(out.slice(due), level + size)).toBeLessThan(0.1 * Math.abs(size));
    };
    fc.assert(fc.property(histories, far, fc.integer({ min: 1, max: 6 }), holds), RUNS);
  });

  test('a change that grows in leaps has come through by its eighth reading', () => {
    const holds = ({ readings, level }, size, factors) => {
      let distance = size;
      const change = [...factors, 1.2, 1.1].map((factor) => level + (distance *= factor));
      const out = filter([...readings, ...change]);
      expect((out.at(-1) - level) / size).toBeGreaterThan(0.5);
    };
    const factors = fc.array(fc.constantFrom(1.1, 1.5, 4, 20), { minLength: 6, maxLength: 6 });
    fc.assert(fc.property(histories, far, factors, holds), RUNS);
  });
});

describe.each([1, 2, 3])('seed %d', (seed) => {
  const fresh = () => seeded(`changes ${seed}`);

  test('the humidity of a shower is followed by its third reading', () => {
    expect(filter([...fresh().around(80, 50, 0.3), 64, 79, 90]).at(-1)).toBeGreaterThan(82);
  });

  test('a step soon after a burst is followed by its fourth reading', () => {
    const { around } = fresh();
    const readings = [...around(200, 0, 0.5), ...around(20, 0, 8), ...around(8, 0, 0.5), ...around(4, 9, 0.5)];
    expect(filter(readings).at(-1)).toBeGreaterThan(7);
  });

  test.each([3, 4, 6])('a load that switches every %i readings is still followed after a long time', (length) => {
    const { normal } = fresh();
    const truth = range(2000, (k) => (k % (2 * length) < length ? 200 : 0));
    const missed = filter(truth.map((x) => x + normal())).map((value, k) => Number(Math.abs(value - truth[k]) > 20));
    expect(mean(missed.slice(500))).toBeLessThan(0.03);
  });

  test('moderate steps that keep coming are followed at once, while a huge spike among them stays out', () => {
    const { normal } = fresh();
    const truth = range(600, (k) => 10 * (Math.floor(k / 60) % 2));
    const out = filter(truth.map((x, k) => x + normal() + (k === 570 ? 300 : 0)));
    const atSteps = [180, 240, 300, 360, 420, 480, 540];
    expect(atSteps.filter((k) => Math.abs(out[k] - truth[k]) > 5)).toEqual([]);
    expect(Math.abs(out[570] - truth[570])).toBeLessThan(2);
  });

  test('two readings that are close by chance do not make the noise collapse', () => {
    const { around } = fresh();
    const readings = [...around(100, 5, 1), 5.2, 5.200001, 5.200001, 5.200002, ...around(30, 5, 1)];
    const later = estimates(feed(readings)).slice(106);
    expect(later.filter(({ status, noise }) => status === 'outlier' || noise.measurement < 0.1)).toEqual([]);
  });

  test('noise that has risen for good is learnt, also after many bursts of that size', () => {
    const { around } = fresh();
    const bursts = range(12).flatMap(() => [...around(25, 0, 1), ...around(10, 0, 20)]);
    const later = estimates(feed([...around(100, 0, 1), ...bursts, ...around(300, 0, 20)])).slice(-200);
    expect(mean(later.map(({ status }) => Number(status === 'outlier')))).toBeLessThan(0.05);
  });

  test('a precise sensor keeps up when its still signal begins to rise unevenly', () => {
    const { normal, uniform } = fresh();
    let level = 0;
    const truth = range(260, (k) => (level += k < 200 ? 0 : 5000 * uniform()));
    const lags = filter(truth.map((x) => x + normal())).map((value, k) => Math.abs(value - truth[k]));
    expect(mean(lags.slice(210))).toBeLessThan(500);
  });

  test('a spike after a few missing readings stays out', () => {
    const out = filter([...fresh().around(1500, 20, 1), null, null, null, null, 7e25]);
    expect(out.at(-1)).toBeCloseTo(20, 0);
  });

  test('a motor that runs in short pulses keeps its energy', () => {
    const { normal } = fresh();
    const power = range(900, (k) => 4 + 0.3 * normal() + (k > 200 && k % 7 < 3 ? 150 + 40 * normal() : 0));
    expect(mean(filter(power).slice(400)) / mean(power.slice(400))).toBeCloseTo(1, 0.6);
  });

  test('a heater that reports only when it switches is followed', () => {
    const { normal } = fresh();
    const power = range(40, (k) => (k % 2 ? Math.round(2000 + 6 * normal()) : 0));
    expect(largestError(filter(power, { confirm: 1 }).slice(4), power.slice(4))).toBeLessThan(200);
    expect(largestError(filter(power).slice(26), power.slice(26))).toBeLessThan(200);
  });

  test('with confirm 1, good fixes are followed round a corner', () => {
    const { normal } = fresh();
    const truth = range(80, (k) => [120 * Math.min(k, 40), 120 * Math.max(k - 40, 0)]);
    const fixes = truth.map((point) => point.map((x) => x + 4 * normal()));
    const out = filter(fixes, { confirm: 1 }, { lds: { model: { preset: 'constant-velocity' } } });
    expect(largestError(out.flat(), truth.flat())).toBeLessThan(40);
  });

  test('a good first reading after a long silence is believed', () => {
    const { normal } = fresh();
    const at = (k) => ({ payload: 4 * Math.sin(k / 200) + 0.1 * normal(), timestamp: EPOCH + 60 * k });
    const { payload, estimate } = sendAll([...range(600, at), at(950)]).at(-1);
    expect(Math.abs(payload - estimate.reading)).toBeLessThan(0.5);
  });

  test('a forecast of a wandering signal is no worse than its last reading', () => {
    const { walk, normal } = fresh();
    const readings = walk(800, (k) => normal() + 2 * Math.sin(k / 2));
    const ahead = estimates(feed(readings, { forecast: 12 })).map(({ forecast }) => forecast[11].mean);
    const error = (guesses) => mean(range(500, (k) => Math.abs(guesses[k + 280] - readings[k + 292])));
    expect(error(ahead) / error(readings)).toBeLessThan(1.1);
  });
});

test('the trend model gives the slope of a clean staircase', () => {
  const stairs = stamped(range(1500, (k) => rounded(5 + k / 1000, 0.1)));
  const results = sendAll(stairs.map((msg) => ({ ...msg, lds: { model: { preset: 'trend' } } }))).slice(600);
  expect(mean(estimates(results).map(({ state }) => Math.abs(1000 * state[1] - 1) < 0.25))).toBeGreaterThan(0.8);
});

test('the IMM gives the same answer in any unit', () => {
  const { normal } = seeded('units');
  const counts = range(300, (k) => Math.round(400 + k / 40 + 0.1 * normal()));
  const inUnit = (unit) =>
    filter(
      counts.map((count) => count * unit),
      { type: 'imm-baseline' },
    ).map((value) => value / unit);
  expect(largestError(inUnit(100), inUnit(0.25))).toBeLessThan(0.01);
});
