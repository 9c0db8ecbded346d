// Payloads as other systems send them, and messages as other systems want them.
import { describe, expect, test } from 'vitest';
import { Driver, EPOCH, feed, payloads, sendAll, stamped } from '../support/drive.mjs';
import { mean, range, repeat, rounded, seeded } from '../support/numbers.mjs';

const iso = (seconds) => new Date(1000 * seconds).toISOString();
const POSITION = { quantity: 'position' };
const north = (metres) => 48 + metres / 111_195;
const metresOf = ({ payload }) => (payload.lat - 48) * 111_195;

describe('trackers', () => {
  test.each([
    ['gpsd', (lat, time) => ({ class: 'TPV', mode: 3, time, lat, lon: 11, eph: 5 })],
    ['Traccar Client', (latitude, timestamp) => ({ location: { timestamp, coords: { latitude, longitude: 11 } } })],
  ])('%s gives the time of a fix', (_, fix) => {
    const results = feed(
      range(20, (k) => fix(north(300 * k), iso(EPOCH + 30 * k))),
      POSITION,
    );
    expect(results.at(-1).estimate.speed).toBeCloseTo(10, 0);
  });

  test.each([[{ class: 'TPV', mode: 1 }], [{ class: 'TPV', mode: 1, lat: 3, lon: 4 }], [{ lat: '0.000', lon: '0' }]])(
    '%j is no fix',
    (none) => expect(feed([{ lat: 48, lon: 11 }, none], POSITION)[1].estimate.status).toBe('missing'),
  );

  test('a time that is no date is left alone', () => {
    expect(feed([{ lat: 48, lon: 11, time: 'noon' }], POSITION)[0].estimate.time).toBeUndefined();
  });

  test('a first fix has the error bar of its accuracy', () => {
    for (const lat of range(20, (k) => 40.12345 + 0.731 * k))
      expect(feed([{ lat, lon: lat / 7, acc: 900 }], POSITION)[0].estimate.sd).toBeGreaterThan(300);
  });

  test('a second fix is followed if a vehicle can get there', () => {
    const second = (metres) =>
      sendAll(
        stamped(
          [0, metres].map((it) => ({ lat: north(it), lon: 11 })),
          10,
        ),
        POSITION,
      )[1];
    expect(metresOf(second(150))).toBeGreaterThan(140);
    expect(metresOf(second(50_000))).toBeLessThan(1);
  });

  test('the estimate does not run on past the fixes from a mast', () => {
    const fixes = range(50, (k) => ({ lat: north(Math.min(150 * k, 3000)), lon: 11, acc: k < 20 ? 5 : 900 }));
    expect(Math.max(...sendAll(stamped(fixes, 10), POSITION).map(metresOf))).toBeLessThan(3010);
  });
});

test.each([0.02, 0.2, 1])('the rate of a steady slope of %s is right', (slope) => {
  const { normal } = seeded('slope');
  const results = sendAll(stamped(range(800, (k) => slope * Math.max(k - 100, 0) + 0.15 * normal())));
  expect(Math.abs(mean(results.slice(300).map(({ estimate }) => estimate.rate)) / slope - 1)).toBeLessThan(0.03);
});

describe('Sparkplug and OPC UA', () => {
  const METRIC = { fields: ['metrics[name=t].value'] };
  const steady = repeat(12, 21).map((value, k) => ({ metrics: [{ name: 't', value: value + (k % 3) / 10 }] }));

  test.each([
    [0, 'missing'],
    [500, 'missing'],
    [192, 'ok'],
  ])('a Quality of %s is %s', (value, status) => {
    const metric = { name: 't', value: 21.1, properties: { Quality: { type: 'Int32', value } } };
    expect(Object.values(feed([...steady, { metrics: [metric] }], METRIC).at(-1).estimate)[0].status).toBe(status);
  });

  test('a metric that comes twice passes raw neither time', () => {
    const { payload } = feed(
      [
        ...steady,
        {
          metrics: [
            { name: 't', value: 85 },
            { name: 't', value: 86 },
          ],
        },
      ],
      METRIC,
    ).at(-1);
    expect(payload.metrics.map(({ value }) => Math.round(value))).toEqual([21, 21]);
  });

  test('metrics are offered by their alias', () => {
    const metrics = [{ alias: { low: 3, high: 0, unsigned: true }, value: 21 }];
    expect(() => feed([{ metrics }])).toThrow(/at metrics\[alias=3\]\.value$/);
  });

  test('each item of a read has its own status', () => {
    const item = (value, code) => ({ value: { dataType: 'Double', value }, statusCode: { value: code } });
    const [{ estimate }] = feed([[item(1, 0), item(0, 0x80340000)]], {
      fields: ['[0].value.value', '[1].value.value'],
    });
    expect(Object.values(estimate).map(({ status }) => status)).toEqual(['warming-up', 'missing']);
  });

  test('[high, low] is one number, but only from OPC UA', () => {
    expect(payloads(feed([[1, 5]], { quantity: 'total' }, { datatype: 'UInt64' }))).toEqual([2 ** 32 + 5]);
    expect(payloads(feed([[1, 5]], { quantity: 'total' }))).toEqual([[1, 5]]);
  });
});

describe('InfluxDB', () => {
  test('a tag has no line break and no final backslash, and different topics stay apart', () => {
    const driver = new Driver({ format: 'influxdb' });
    driver.play(['a\nb', 'a b', 'c:\\'].map((topic) => ({ topic, payload: 1 })));
    expect(driver.second.map(({ payload }) => payload[1].stream)).toEqual(['a%0Ab', 'a b', 'c:%5C']);
  });

  test.each([
    ['time', (s) => new Date(1000 * s)],
    ['_time', iso],
  ])('rows keep the date in %s', (name, spell) => {
    const driver = new Driver({ format: 'influxdb', batch: true, fields: 'value' });
    driver.send({ payload: range(3, (k) => ({ [name]: spell(1.7e9 + k), value: k })) });
    expect(driver.second[0].payload.map(([{ time }]) => time / 1000)).toEqual(range(3, (k) => 1.7e9 + k));
  });

  test('readings less than a millisecond apart each get a row', () => {
    const driver = new Driver({ format: 'influxdb' });
    driver.play(stamped(range(1500, Math.sin), 1e-4));
    expect(new Set(driver.second.map(({ payload }) => Number(payload[0].time))).size).toBe(1500);
  });
});

describe('sending less', () => {
  const LESS = { format: 'value', onChange: true };
  const { normal } = seeded('less');
  const readings = stamped(
    range(600, (k) => rounded((k < 300 ? 20 : 25) + 0.2 * normal(), 0.01)),
    10,
  );

  test('format value has the topic, the timestamp and the payload alone', () => {
    const driver = new Driver({ format: 'value' });
    driver.send({ topic: 'a', payload: 21, timestamp: EPOCH, retain: true });
    expect(driver.second).toEqual([{ topic: 'a', timestamp: EPOCH, payload: 21 }]);
  });

  test.each([{}, { lookAhead: 3 }, { round: 'auto' }])('onChange keeps a step and a heartbeat, with %j', (config) => {
    const driver = new Driver({ ...LESS, heartbeat: 600, ...config });
    expect(driver.play([...readings, { flush: true }])).toHaveLength(600);
    const at = driver.second.map(({ timestamp }) => (timestamp - EPOCH) / 10);
    expect(at.length).toBeLessThan(50);
    expect(Math.max(...at.slice(1).map((k, i) => k - at[i]))).toBeLessThanOrEqual(60);
    expect(at[driver.second.findIndex(({ payload }) => payload > 24)]).toBeLessThan(303);
  });

  test('a value that has become unknown is sent once, and what was sent is stored', () => {
    const driver = new Driver({ ...LESS, staleAfter: 100 });
    driver.play(readings.slice(0, 100));
    const next = new Driver({ ...LESS, staleAfter: 100 });
    next.load(driver.snapshot());
    next.send({ ...readings[100], payload: driver.second.at(-1).payload });
    next.wait(200);
    next.wait(200);
    expect(payloads(next.second)).toEqual([null]);
  });

  test('a log is thinned too', () => {
    const driver = new Driver({ ...LESS, batch: true });
    driver.send({ payload: payloads(readings) });
    expect(driver.second[0].payload.length).toBeLessThan(60);
  });

  test('settings that cannot act are warned about', () => {
    expect(new Driver({ onChange: true }).processor.warning).toMatch(/onChange has no effect while format is none/);
    expect(new Driver({ format: 'value', heartbeat: 5 }).processor.warning).toMatch(/heartbeat has no effect/);
  });
});
