// Data is never lost or mixed silently, on its way in or out.
import { describe, expect, test } from 'vitest';
import { readTime } from '../../dist/src/text/time.js';
import { Driver, EPOCH, feed, payloads, sendAll, stamped, statuses } from '../support/drive.mjs';
import { largestError, range, repeat, seeded } from '../support/numbers.mjs';

const keysOf = (driver) => driver.snapshot().streams.map(({ key }) => key);

describe('with a key other than the topic', () => {
  const make = () => {
    const driver = new Driver({ key: 'payload.device', fields: 'v' });
    driver.feed([
      { device: 'x', v: 1 },
      { device: 'y', v: 2 },
    ]);
    return driver;
  };

  test.each([
    { reset: true, topic: 'site/x' },
    { reset: true, payload: '{"device":"x' },
    { action: 'export', topic: 'site/x' },
    { payload: { Device: 'x', v: 1 } },
  ])('%j is refused', (msg) => {
    const driver = make();
    expect(() => driver.send(msg)).toThrow(/has no msg.payload.device/);
    expect(keysOf(driver)).toEqual(['x', 'y']);
  });

  test('a reset clears the device that it names, or all', () => {
    const driver = make();
    driver.send({ reset: true, payload: { device: 'x' } });
    expect(keysOf(driver)).toEqual(['y']);
    driver.send({ reset: true, topic: '', payload: driver.now });
    expect(keysOf(driver)).toEqual([]);
  });
});

test('the time that an Inject node sends with a reset is no reading', () => {
  const driver = new Driver();
  driver.feed([4, 4]);
  expect(driver.send({ reset: true, payload: driver.now })).toBeUndefined();
  expect(payloads(driver.feed([9]))).toEqual([9]);
});

test.each(['metrics[name=level].value', 'metrics[0].value'])(
  '%s changes no other metric, and invents none',
  (fields) => {
    const driver = new Driver({ fields });
    const other = { name: 'flow', value: 640 };
    driver.feed(repeat(8, { metrics: [{ name: 'level', value: 3 }, other] }));
    const others = [{ metrics: [other] }, { metrics: [] }, { seq: 4 }];
    expect(payloads(driver.feed(structuredClone(others)))).toEqual(others);
  },
);

test.each([
  [{ value: 0x80000000 }, 'missing'],
  [{ name: 'BadSensorFailure' }, 'missing'],
  [{ value: 0 }, 'ok'],
  [500, 'ok'],
])('msg.statusCode %j makes a reading %s', (statusCode, status) => {
  expect(sendAll([...stamped(repeat(8, 5)), { payload: 5, statusCode }]).at(-1).estimate.status).toBe(status);
});

test.each(['b, a', 'b, c, a'])('fused sensors a, b go on as %s', (fuse) => {
  const [before, after, { normal }] = [new Driver({ fuse: 'a, b' }), new Driver({ fuse }), seeded(3)];
  sendAll(
    range(80, (k) => ({ topic: 'ab'[k % 2], payload: 30 + normal() })),
    {},
    before,
  );
  after.load(before.snapshot());
  expect(after.send({ topic: 'a', payload: 300 })).toMatchObject({
    payload: expect.closeTo(30, -0.3),
    estimate: { status: 'outlier' },
  });
  expect(keysOf(after)).toHaveLength(1);
});

describe('rows for InfluxDB', () => {
  function rows(messages, config) {
    const driver = new Driver({ format: 'influxdb', ...config });
    sendAll(messages, {}, driver);
    return driver.second.map(({ payload: [{ time }, tags] }) => ({ time: time / 1000, ...tags }));
  }

  test('none is written for a late reading, a duplicate, or a device without the fields', () => {
    const sent = stamped(
      range(9, (v) => ({ v })),
      10,
    );
    const times = rows([...sent, sent[8], sent[2], { topic: 'lamp', payload: { on: true } }], { fields: 'v' }).map(
      ({ time }) => time,
    );
    expect(times).toEqual(sent.map(({ timestamp }) => timestamp));
  });

  test('fused sensors have a tag each', () => {
    const sent = ['a', 'b'].map((topic) => ({ topic, payload: 1, timestamp: EPOCH }));
    expect(rows(sent, { fuse: 'a, b' }).map(({ sensor }) => sensor)).toEqual(['a', 'b']);
  });

  test('stamps that count from power-on are dated by their arrival', () => {
    expect(rows(stamped([1, 2], 5, 300))).toEqual([{ time: EPOCH }, { time: EPOCH + 0.001 }]);
  });
});

test('a chart gets the looks of all series together, whenever there is a new one', () => {
  const driver = new Driver({ format: 'chart' });
  sendAll(
    [...'aabab'].map((topic) => ({ topic, payload: 1 })),
    {},
    driver,
  );
  expect(driver.second.map((msg) => msg.ui_update?.chartOptions.series.length)).toEqual([
    4,
    undefined,
    8,
    undefined,
    undefined,
  ]);
});

describe('dates', () => {
  const local = new Date(2031, 6, 9, 14, 5, 6).getTime() / 1000;

  test.each([
    ['9.7.2031 14:05:06'],
    ['09.07.31, 14:05:06'],
    ['09/07/2031 14:05:06', { dateOrder: 'dmy' }],
    ['7/9/2031 2:05:06 PM', { dateOrder: 'mdy' }],
    ['Jul 9, 2031 2:05:06 pm'],
    ['20310709140506'],
    [20310709140506],
    [48038.586875, { timeUnit: 'days' }],
  ])('%s', (stamp, format) => expect(readTime(stamp, { timeUnit: 'auto', ...format }, 'time').seconds).toBe(local));

  test.each([
    ['07/09/2031', /set dateOrder/],
    ['31.02.2031', /must be a time/],
  ])('%s is refused', (timestamp, message) => expect(() => sendAll([{ payload: 1, timestamp }])).toThrow(message));

  test('the repeated autumn hour costs one reading at most', () => {
    const wallClock = (k) => new Date(1000 * (EPOCH + 600 * k - (k < 30 ? 0 : 3600))).toISOString().slice(0, 19);
    const results = sendAll(range(50, (k) => ({ payload: 3, timestamp: wallClock(k) })));
    expect(statuses(results).filter((status) => status === 'late').length).toBeLessThanOrEqual(1);
  });
});

test.each([
  [{ min: -180, max: 180 }, -100],
  [{}, 260],
])('with %j an angle comes out as %d', (range, angle) => {
  expect(largestError(payloads(feed(seeded(1).around(30, -100, 1), { wrap: 360, ...range })), angle)).toBeLessThan(4);
});

test.each([
  ['slows to 15 minutes', () => [900]],
  ['sends hourly batches', () => [3600, ...repeat(11, 0.1)]],
])('the silent alarm stops for a sensor that %s', (_, round) => {
  const [filter, monitor] = [new Driver(), new Driver({ type: 'resample-monitor' })];
  const alarmsOver = (waits) => {
    monitor.second.length = 0;
    for (const wait of waits) {
      monitor.wait(wait);
      monitor.send(filter.send({ payload: 1 }));
    }
    return monitor.second.length;
  };
  expect(alarmsOver([...repeat(40, 10), ...range(4).flatMap(round)])).toBeGreaterThan(0);
  expect(alarmsOver(range(6).flatMap(round))).toBe(0);
  expect(alarmsOver([86_400])).toBeGreaterThan(0);
});
