// round, smoothOver, tolerance, rate and reach.
import { describe, expect, test } from 'vitest';
import { Driver, estimates, feed, FILTERS, payloads, sendAll, stamped } from '../support/drive.mjs';
import { coverage, largestError, mean, range, repeat, rounded, seeded } from '../support/numbers.mjs';

const changes = (values) => values.filter((value, k) => k > 0 && value !== values[k - 1]).length;

describe.each(FILTERS)('%s', (type) => {
  const fresh = () => seeded('publishing');

  test.each([0.1, 0.5, 0.0625, 5, 0.001])(
    'round auto finds a step of %d, and changes less than the readings',
    (step) => {
      const { normal } = fresh();
      const truth = range(900, (k) => step * (200 + 8 * Math.sin(k / 150)));
      const readings = truth.map((x) => rounded(x + 0.4 * step * normal(), step));
      const out = payloads(feed(readings, { type, round: 'auto' })).slice(200);
      expect(out).toEqual(out.map((value) => rounded(value, step)));
      expect(changes(out)).toBeLessThan(changes(readings) / 5);
      expect(largestError(out, truth.slice(200))).toBeLessThan(1.5 * step);
    },
  );

  test.each([3.3 / 1023, 1e-13 / 3, 7e8 / 9])('round auto keeps the useful digits of counts times %d', (unit) => {
    const readings = fresh().around(150, 410, 3);
    const results = feed(
      readings.map((count) => Math.round(count) * unit),
      { type, round: 'auto' },
    ).slice(5);
    for (const { payload, estimate } of results) {
      expect(Math.abs(payload - estimate.value)).toBeLessThan(estimate.sd / 4);
      expect(payload).toBe(Number(payload.toPrecision(7)));
    }
  });

  test('round auto leaves a computed position within a metre', () => {
    const { normal } = fresh();
    const fixes = range(60, () => ({ lat: 48.4 + 3e-5 * normal(), lon: 11.6 + 3e-5 * normal() }));
    for (const { payload, estimate } of feed(fixes, { type, quantity: 'position', round: 'auto' }).slice(5))
      expect(largestError([payload.lat, payload.lon], estimate.value)).toBeLessThan(1e-5);
  });

  test('round leaves the estimate exact, and does not flicker at a boundary', () => {
    const results = feed(fresh().around(400, 20.5, 0.1), { type, round: 1 }).slice(20);
    expect(changes(payloads(results))).toBe(0);
    expect(results.at(-1).estimate.value).toBeCloseTo(20.5, 0.5);
  });

  test('round gives a plain 0 at night, and an angle below a full turn', () => {
    const night = feed([...fresh().around(50, 300, 10).map(Math.round), ...repeat(60, 0)], { type, round: 'auto' });
    expect(payloads(night).slice(80)).toEqual(repeat(30, 0));
    expect(feed([359.8], { type, round: 1, wrap: 360 })[0].payload).toBe(0);
  });

  test('smoothOver calms a swell, and follows a fill with an honest interval', () => {
    const { normal } = fresh();
    const truth = range(700, (k) => 30 + Math.min(Math.max(k - 400, 0), 100) / 2);
    const results = sendAll(stamped(truth.map((x, k) => x + 0.2 * normal() + (k < 380 ? 5 * Math.sin(k / 1.3) : 0))), {
      type,
      smoothOver: 30,
    });
    expect(largestError(payloads(results).slice(80, 400), 30)).toBeLessThan(1);
    expect(largestError(payloads(results).slice(560), 80)).toBeLessThan(1);
    expect(coverage(estimates(results).slice(80, 400), truth.slice(80))).toBeGreaterThan(0.9);
  });

  test.each([
    [0.5, 0.5],
    ['2%', 4],
    ['± 2 %', 4],
    ['0,5', 0.5],
  ])('a tolerance of %s widens the interval by %d', (tolerance, width) => {
    const last = (config) => feed(fresh().around(50, 200, 0.01), { type, ...config }).at(-1).estimate;
    expect(last({ tolerance }).upper - last({}).upper).toBeCloseTo(width, 2);
    expect(last({ tolerance }).value).toBe(last({}).value);
  });

  test('reach gives the time to empty, through a daily wobble and a slow refill', () => {
    const { normal } = fresh();
    const truth = range(1000, (k) => 800 - 0.6 * k + 150 * Math.min(Math.max(k - 600, 0), 5));
    const readings = truth.map((x, k) => x + 5 * Math.sin((k * Math.PI) / 12) + 2 * normal());
    const times = estimates(sendAll(stamped(readings, 3600), { type, reach: 0 })).map(({ timeToReach }) => timeToReach);
    const cases = truth.map((x, k) => ({ ...times[k], due: (3600 * x) / 0.6 }));
    // The IMM's own estimate takes days to catch up with the refill.
    cases.splice(600, type === 'imm-baseline' ? 120 : 0);
    cases.splice(0, 200);
    expect(mean(cases.map(({ expected, due }) => Math.abs(expected / due - 1) < 0.15))).toBeGreaterThan(0.95);
    expect(
      mean(cases.map(({ earliest, latest, due }) => earliest <= due && due <= (latest ?? Infinity))),
    ).toBeGreaterThan(0.9);
  });

  test('reach finds a new rate, says never when it leads away, and 0 once it is there', () => {
    const { normal } = fresh();
    const level = (k) => (k < 500 ? 100 + 0.02 * k : 110 - 0.5 * (k - 500)) + 0.3 * normal();
    const out = estimates(sendAll(stamped(range(720, level)), { type, reach: 10 }));
    expect(out[490].timeToReach).toEqual({ expected: null, earliest: null, latest: null });
    expect(Math.abs(out[560].timeToReach.expected / 140 - 1)).toBeLessThan(0.2);
    expect(out[719].timeToReach.expected).toBe(0);
  });
});

test('the rate is per second, by the stamps or else by the arrivals', () => {
  const readings = range(200, (k) => 3 * k);
  expect(sendAll(stamped(readings, 30)).at(-1).estimate.rate).toBeCloseTo(0.1, 2);
  const driver = new Driver();
  expect(readings.map((payload) => (driver.wait(30), driver.send({ payload }))).at(-1).estimate.rate).toBeCloseTo(
    0.1,
    2,
  );
  expect(feed(readings, { type: 'imm-baseline' }).at(-1).estimate).not.toHaveProperty('rate');
});

test.each(['auto, 0.5', 'auto;0,5', 'AUTO 0.5', '["auto", 0.5]', ['auto', '0.5']])(
  'round %j is one entry per field',
  (round) => {
    expect(feed([{ a: 1.25, b: 1.3 }], { fields: 'a, b', round })[0].payload).toEqual({ a: 1.25, b: 1.5 });
  },
);

test.each([
  [{ quantity: 'meter' }, /quantity must be one of value, load, total, position, got "meter"/],
  [{ round: '-1' }, /round must be a step such as 0.1/],
  [{ tolerance: 'small' }, /tolerance must be a number such as 0.5/],
  [{ fields: 'a, b', reach: '1, 2, 3' }, /reach must have one entry, or one per field \(2\), got 3/],
  [{ quantity: 'position', fields: 'a, b, c' }, /position takes no fields, or two/],
  [{ quantity: 'total', fuse: 'a, b' }, /fuse works only with quantity value or load/],
])('%j is refused', (config, error) => {
  expect(() => new Driver(config)).toThrow(error);
});
