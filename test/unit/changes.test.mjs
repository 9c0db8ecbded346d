// Cases in which real changes must come through, and glitches must stay out.
import { describe, expect, test } from 'vitest';
import { Driver, EPOCH, estimates, feed, payloads, sendAll, stamped } from '../support/drive.mjs';
import { coverage, largestError, mean, range, rounded, seeded } from '../support/numbers.mjs';

const filter = (readings, config, rest) => payloads(feed(readings, config, rest));
const LOAD = { quantity: 'load' };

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

  test.each([1, 3, 4, 6])('a load that switches every %i readings is followed at once', (length) => {
    const { normal } = fresh();
    const truth = range(2000, (k) => (k % (2 * length) < length ? 200 : 0));
    const missed = filter(
      truth.map((x) => x + normal()),
      LOAD,
    ).map((value, k) => Number(Math.abs(value - truth[k]) > 20));
    expect(mean(missed.slice(20))).toBe(0);
  });

  test('steps that keep coming are followed at their second reading, and a spike of their size stays out', () => {
    const { normal } = fresh();
    const truth = range(600, (k) => 10 * (Math.floor(k / 60) % 2));
    const out = filter(truth.map((x, k) => x + normal() + (k === 570 ? -10 : 0)));
    const atSteps = [181, 241, 301, 361, 421, 481, 541];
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
    expect(mean(filter(power, LOAD).slice(400)) / mean(power.slice(400))).toBeCloseTo(1, 1);
  });

  test('a heater that reports only when it switches is followed', () => {
    const { normal } = fresh();
    const power = range(40, (k) => (k % 2 ? Math.round(2000 + 6 * normal()) : 0));
    expect(largestError(filter(power, { confirm: 1 }).slice(4), power.slice(4))).toBeLessThan(200);
    expect(largestError(filter(power, LOAD).slice(6), power.slice(6))).toBeLessThan(200);
  });

  test('with confirm 1, good fixes are followed round a corner', () => {
    const { normal } = fresh();
    const truth = range(80, (k) => [120 * Math.min(k, 40), 120 * Math.max(k - 40, 0)]);
    const fixes = truth.map((point) => point.map((x) => x + 4 * normal()));
    const out = filter(fixes, { confirm: 1 }, { lds: { model: { preset: 'constant-velocity' } } });
    expect(largestError(out.flat(), truth.flat())).toBeLessThan(40);
  });

  test('a first reading after a long silence is believed only where the signal has been before', () => {
    const { normal } = fresh();
    const at = (k) => ({ payload: 4 * Math.sin(k / 200) + 0.1 * normal(), timestamp: EPOCH + 60 * k });
    const history = range(1300, at);
    const { payload, estimate } = sendAll([...history, at(1650)]).at(-1);
    expect(Math.abs(payload - estimate.reading)).toBeLessThan(0.5);
    expect(sendAll([...history, { ...at(1650), payload: 12 }]).at(-1).payload).toBeLessThan(1.5);
  });

  test('a load is smoothed, keeps out what it has never drawn, and is off at once', () => {
    const { around } = fresh();
    const out = estimates(feed([...around(80, 900, 5), 32_767, ...around(20, 900, 5), 0], LOAD));
    expect(
      largestError(
        out.slice(30, -1).map(({ value }) => value),
        900,
      ),
    ).toBeLessThan(7);
    expect(out.at(-1)).toMatchObject({ value: expect.closeTo(0, -1), rate: expect.closeTo(0, 2), status: 'ok' });
  });

  test('frequent echoes stay out, also on a sensor that has no other noise', () => {
    const { normal, uniform } = fresh();
    for (const sd of [0, 0.5]) {
      const readings = range(800, (k) => Math.round(140 + sd * normal()) - (k % 3 === 1 && uniform() < 0.7 ? 35 : 0));
      expect(largestError(filter(readings).slice(10), 140)).toBeLessThan(2);
    }
  });

  test.each([[[85, 85]], [[0, 4000]], [[900, 400, -70]], [[85, 85, 85, 85]], [[0, 0, 0, 500, 0, 0]]])(
    'the bad first readings %j do not come back',
    (bad) => {
      const out = filter([...bad, ...fresh().around(30, 21, 0.1)]).slice(bad.length);
      const first = out.findIndex((value) => Math.abs(value - 21) < 2);
      expect([0, 1, 2, 3]).toContain(first);
      expect(largestError(out.slice(first), 21)).toBeLessThan(2);
    },
  );

  test('a grid whose levels waver keeps an honest interval', () => {
    const { normal } = fresh();
    const truth = range(900, (k) => 230 + 9 * Math.cos(k / 90));
    const out = estimates(feed(truth.map((x) => rounded(x + 0.6 * normal(), 2) + 0.004 * normal())));
    expect(coverage(out.slice(200), truth.slice(200))).toBeGreaterThan(0.85);
  });

  test('equal spikes and a step of twice their size are no grid', () => {
    const { around } = fresh();
    const spiky = (level) => around(60, level, 1).map((y, k) => (k % 15 === 14 ? y + 100 : y));
    const out = feed([...spiky(0), ...around(1, 0, 1), ...around(20, 200, 1), ...spiky(0)]);
    expect(largestError(payloads(out.slice(-50)), 0)).toBeLessThan(3);
    expect(out.at(-1).estimate.noise.measurement).toBeLessThan(2);
  });

  test('in a log, the uneven start of a flood is kept', () => {
    const flood = [4, 13, 11, 30, 70, 95, 99, 60, 52, 33, 20, 14, 9];
    const [{ payload }] = feed([[...fresh().around(200, 1, 0.03), ...flood]], { batch: true });
    expect(range(4, (k) => payload[200 + k] / flood[k]).filter((share) => share < 0.7)).toEqual([]);
  });

  test.each([
    [{}, undefined],
    [{ type: 'imm-baseline' }, undefined],
    [{ lookAhead: 3 }, undefined],
    [{}, { processNoise: { scale: 0.01 }, measurementNoise: { family: 'cauchy', scale: 0.1 } }],
  ])('an accepted jump counts at once, and the next spike stays out: %j %j', (config, lds) => {
    const { around } = fresh();
    const readings = [...around(60, 5, 0.1), 9, 9.1, 8.9, 11, ...around(8, 9, 0.1)];
    const messages = readings.map((payload, k) => ({ payload, lds, accept: k === 60 }));
    const out = new Driver(config).play(messages).slice(60);
    expect(largestError(payloads(out), 9)).toBeLessThan(config.type ? 2 : 0.3);
    expect(out[0]).toMatchObject({ payload: expect.closeTo(9, 0.3), estimate: { status: 'ok' } });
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

test('ess is measured where noise is learnt', () => {
  const out = estimates(feed(seeded('ess').around(200, 0, 1), { includeParticles: true }));
  for (const { ess, particles, resampled } of out) {
    expect(ess).toBeCloseTo(1 / particles.reduce((sum, { weight }) => sum + weight ** 2, 0), 6);
    expect(resampled).toBe(false);
  }
});
