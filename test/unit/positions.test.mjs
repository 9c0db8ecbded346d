import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { Driver, EPOCH, feed, FILTERS, payloads, sendAll, stamped } from '../support/drive.mjs';
import { distance, offset } from '../support/earth.mjs';
import { largestError, mean, range, seeded } from '../support/numbers.mjs';

const POSITION = { quantity: 'position' };
const HOME = { lat: 52.1, lon: 5.2 };

/** Parked, then at `speed` with a right-angle turn every 20 fixes, then parked. In metres east and north. */
function route(speed, period) {
  let [east, north] = [0, 0];
  return range(120, (k) => {
    const [step, way] = [
      period * speed * Math.min(Math.max(Math.min(k - 20, 100 - k), 0) * (period / 8), 1),
      Math.floor(k / 20) % 2,
    ];
    return [(east += way ? step : 0), (north += way ? 0 : step)];
  });
}

function journey({ speed, period, origin = HOME, spoilt = [] }, config) {
  const { normal } = seeded('journey');
  const points = route(speed, period);
  const truth = points.map((point) => offset(origin, ...point));
  const fixes = points.map(([east, north], k) =>
    offset(origin, east + 5 * normal() + (spoilt.includes(k) ? 60_000 : 0), north + 5 * normal()),
  );
  const results = sendAll(stamped(fixes, period), { ...POSITION, ...config });
  const errors = (list) => list.map((fix, k) => distance(fix, truth[k]));
  return { results, raw: errors(fixes), filtered: errors(payloads(results)) };
}
const rms = (errors) => Math.sqrt(mean(errors.map((error) => error ** 2)));

describe.each(FILTERS)('a position in %s', (type) => {
  test.each([
    [0, 1],
    [1.4, 1],
    [1.4, 30],
    [6, 1],
    [14, 10],
    [25, 300],
  ])('does no harm to good fixes at %d m/s, %d s apart', (speed, period) => {
    const { raw, filtered } = journey({ speed, period }, { type });
    expect(rms(filtered) / rms(raw)).toBeLessThan(speed < 2 && period === 1 ? 0.75 : 1.1);
  });

  test('does not depend on where on Earth it is', () => {
    const expected = journey({ speed: 14, period: 10 }, { type }).filtered;
    const places = fc.record({
      lat: fc.double({ min: -89.999, max: 89.999, noNaN: true }),
      lon: fc.double({ min: -180, max: 180, noNaN: true }),
    });
    const holds = (origin) => {
      const { filtered } = journey({ speed: 14, period: 10, origin }, { type });
      // Next to a pole, east turns within the first fix's own error, and the filter's axes with it.
      if (Math.abs(origin.lat) < 89) expect(largestError(filtered, expected)).toBeLessThan(0.2);
      expect(Math.abs(rms(filtered) - rms(expected))).toBeLessThan(1);
    };
    const examples = [[{ lat: -17, lon: 179.99 }], [{ lat: 89.98, lon: 10 }], [{ lat: -89.999, lon: -120 }]];
    fc.assert(fc.property(places, holds), { seed: 1, numRuns: 20, examples });
  });

  test('gives speed and heading, and one sd in metres', () => {
    const { results } = journey({ speed: 14, period: 10 }, { type });
    expect(
      largestError(
        [results[35], results[55]].map(({ estimate }) => estimate.speed),
        14,
      ),
    ).toBeLessThan(1.5);
    expect(results[35].estimate.heading).toBeCloseTo(90, -1);
    expect(results[35].estimate.sd).toBeCloseTo(5, -1);
  });
});

test('far fixes are dropped', () => {
  expect(Math.max(...journey({ speed: 14, period: 10, spoilt: [10, 33, 70, 72] }).filtered)).toBeLessThan(60);
});

test('without stamps, the time between arrivals gives the speed', () => {
  const driver = new Driver(POSITION);
  const results = range(30, (k) => (driver.wait(60), driver.send({ payload: offset(HOME, 0, -1200 * k) })));
  expect(results.at(-1).estimate.speed).toBeCloseTo(20, 0);
  expect(results.at(-1).estimate.heading).toBeCloseTo(180, 0);
});

test.each([
  [
    'OwnTracks',
    ({ lat, lon }, acc, time) => ({ _type: 'location', tid: 'ph', lat, lon, acc, tst: time }),
    (payload) => payload,
  ],
  [
    'Traccar',
    ({ lat, lon }, accuracy, time) => ({
      device: { name: 'van' },
      position: {
        latitude: lat,
        longitude: lon,
        accuracy: accuracy > 10 ? accuracy : 0,
        valid: true,
        fixTime: new Date(1000 * time).toISOString(),
      },
    }),
    ({ position }) => ({ lat: position.latitude, lon: position.longitude }),
  ],
])('%s is read as it comes, with its own time and accuracy', (_, write, read) => {
  const { normal } = seeded('apps');
  const truth = range(40, (k) => offset(HOME, 30 * k, 0));
  const sent = truth.map((place, k) =>
    write(offset(place, 3 * normal(), k === 30 || k === 31 ? 500 : 0), k === 30 || k === 31 ? 800 : 4, EPOCH + 20 * k),
  );
  const results = feed(
    sent.map((payload) => JSON.stringify(payload)),
    POSITION,
  );
  expect(Math.max(...payloads(results).map((payload, k) => distance(read(payload), truth[k])))).toBeLessThan(30);
  expect(Object.keys(results[9].payload)).toEqual(Object.keys(sent[9]));
  expect(results.at(-1).estimate.speed).toBeCloseTo(1.5, 0);
});

test('two fields may say where the position is', () => {
  const [{ payload }] = feed([{ gps: [5.2, 52.1] }], { ...POSITION, fields: 'gps[1], gps[0]', round: 'auto' });
  expect(payload).toEqual({ gps: [5.2, 52.1] });
});

test.each([
  [{ lat: 121.5, lon: 31.2 }, /latitude must be between -90 and 90 degrees, got 121.5/],
  [{ _type: 'lwt', tst: 5 }, /msg.payload has no position.*it has numbers at tst/],
  [21.5, /msg.payload has no position.*got 21.5/],
])('%j is a clear error', (payload, error) => {
  expect(() => feed([payload], POSITION)).toThrow(error);
});

test.each([{ lat: 0, lon: 0 }, { lat: 1, lon: 1, valid: false }, { lat: 1, lon: null }, null])(
  '%j is a missing fix',
  (payload) => {
    const last = feed([HOME, HOME, payload], POSITION).at(-1);
    expect(last.estimate.status).toBe('missing');
    expect(distance(last.payload, HOME)).toBeLessThan(0.01);
  },
);
