// What the monitor calls sound and faulty, its limits, and muting.
import { describe, expect, test } from 'vitest';
import { readExample } from '../../demo/flows.mjs';
import { Driver, feed, sendAll, stamped } from '../support/drive.mjs';
import { range, repeat, rounded, seeded } from '../support/numbers.mjs';

const monitor = (config) => new Driver({ type: 'resample-monitor', ...config });
const changes = ({ second }) => second.map(({ payload }) => `${payload.active ? '+' : '-'}${payload.alarm}`);
const texts = ({ second }) => second.map(({ payload }) => payload.text);
function watched(messages, config, driver = monitor(config)) {
  driver.play(messages);
  return driver;
}
const { around, normal, uniform } = seeded('alarms');

test("fresh starts of the demo's plant have no false alarm and no missed burst", () => {
  const flow = readExample('07 plant dashboard');
  const sensors = JSON.parse(flow.find(({ name }) => name === 'tick').props[0].v);
  const settings = flow.find(({ type }) => type === 'resample-monitor');
  const faults = range(Number(process.env.RUNS ?? 25)).flatMap((start) =>
    sensors.flatMap(({ name, level, swing, noise, digits, period }) => {
      const dice = seeded(`${start} ${name}`).uniform;
      const burstAt = 60 + Math.floor(240 * dice());
      const readings = range(burstAt + 70, (tick) => {
        const phase = (2 * (tick % period)) / period - 1;
        const error = 2 * (dice() + dice() + dice() - 1.5) * (tick >= burstAt && tick <= burstAt + 30 ? 20 : 1);
        return rounded(
          level + swing * 4 * phase * (1 - Math.abs(phase)) + noise * (error + (tick % period === 20 ? 24 : 0)),
          10 ** -digits,
        );
      });
      const alarms = sendAll(feed(readings), settings).map(({ health }) => health.alarms.join());
      const [isFalse, isMissed] = [
        [...alarms.slice(0, burstAt), alarms.at(-1)].some(Boolean),
        !alarms.slice(burstAt).includes('noisy'),
      ];
      return isFalse || isMissed ? [`${start} ${name} ${burstAt} ${isFalse ? 'false' : 'missed'}`] : [];
    }),
  );
  expect(faults).toEqual([]);
});

describe('a sound sensor raises no alarm:', () => {
  const day = (k) => Math.max(0, Math.min(Math.round(900 * Math.sin(k / 32) * (1 + 0.02 * normal())), 800));
  test.each([
    ['nights and clipping', range(2000, day), {}],
    [
      'a load that is noisier when it runs',
      range(1500, (k) => (k % 300 > 200 ? 3000 + 20 * normal() : 2 + 0.1 * normal())),
      { quantity: 'load' },
    ],
    [
      'a meter that rests',
      range(900, (k) => 700 + Math.floor(k / 200) + Math.min(k % 200, 50) / 50),
      { quantity: 'total' },
    ],
    [
      'a field that is sent only when it changes',
      range(400, (k) => (k % 4 ? { b: normal() } : { a: normal(), b: normal() })),
      { fields: 'a, b' },
    ],
  ])('%s', (_, readings, config) => expect(changes(watched(feed(readings, config)))).toEqual([]));
});

test('a fault holds for as long as it lasts, ends with it, and is caught again', () => {
  const spell = () => [...around(1500, 5, 2), ...around(200, 5, 0.1)];
  const driver = watched(feed([...around(400, 5, 0.1), ...spell(), ...spell()], {}, { topic: 'oven' }));
  expect(changes(driver)).toEqual(['+noisy', '-noisy', '+noisy', '-noisy']);
  expect(texts(driver)[0]).toMatch(/^oven: the sensor is noisy: .*\d/);
});

test('many missing readings are patchy, and an outage is only silent', () => {
  const lossy = range(150, () => (uniform() < 0.7 ? null : normal()));
  expect(changes(watched(feed([...around(100, 0, 1), ...lossy, ...around(100, 0, 1)])))).toEqual([
    '+patchy',
    '-patchy',
  ]);
  expect(changes(watched(feed([...around(100, 0, 1), ...repeat(200, null), ...around(100, 0, 1)])))).toEqual([
    '+silent',
    '-silent',
  ]);
});

describe('limits', () => {
  const freezer = (warm) =>
    sendAll(
      stamped(
        around(200, -20, 0.2).map((y, k) => y + (warm(k) ? 10 : 0)),
        60,
      ),
    );

  test('a slow, noisy crossing starts one alarm and ends it once', () => {
    const driver = watched(feed(range(1200, (k) => 5 + Math.abs(k - 600) / 100 + 0.5 * normal())), {
      alarmBelow: '8,0',
    });
    expect(changes(driver)).toEqual(['+low', '-low']);
    expect(texts(driver)[0]).toMatch(/^7\.\d+ is below the limit of 8$/);
  });

  test('the delay goes by the times of the readings, in a log too', () => {
    const config = { alarmAbove: -15, alarmDelay: 600 };
    const out = sendAll(
      freezer((k) => (k > 20 && k < 28) || k >= 100),
      { type: 'resample-monitor', ...config },
    );
    expect(out.findIndex(({ health }) => health.alarms.length > 0)).toBe(111);
    const rows = freezer((k) => k >= 100).map(({ timestamp, estimate }) => ({ timestamp, v: estimate.reading }));
    expect(changes(watched(feed([rows], { batch: true, fields: 'v' }), config))).toEqual(['+high']);
  });

  test('the delay runs out on a timer, if no reading comes', () => {
    const driver = watched(feed(repeat(5, 9)), { alarmAbove: 8, alarmDelay: 100, silentAfter: 0 });
    expect([99, 2].map((seconds) => (driver.wait(seconds), changes(driver)))).toEqual([[], ['+high']]);
  });

  test('may be one per field, come with the message, and are one for fused sensors', () => {
    const both = feed(
      range(9, () => ({ a: 5 + normal() / 9, b: 5 + normal() / 9 })),
      { fields: 'a, b' },
    );
    const fieldsOf = (driver) => driver.second.map(({ payload }) => payload.field + payload.alarm);
    expect(fieldsOf(watched(both, { alarmAbove: 'none, 4', alarmBelow: [6, null] }))).toEqual(['alow', 'bhigh']);
    expect(
      fieldsOf(watched(both.with(0, { ...both[0], limits: { alarmAbove: [4, 9], x: 1 } }), { alarmAbove: 0 })),
    ).toEqual(['ahigh']);
    expect(watched(both, { alarmAbove: '1, 2, 3' }).warnings).toEqual([
      expect.stringMatching(/alarmAbove has 3 entries/),
    ]);
    const fused = sendAll(
      around(30, 5, 0.1).map((payload, k) => ({ topic: 'ab'[k % 2], payload })),
      { fuse: 'a, b' },
    );
    expect(changes(watched(fused, { alarmAbove: 4 }))).toEqual(['+high']);
  });

  test('an alarm survives a restart, and ends when its limit or its sensor is taken away', () => {
    const out = freezer(() => true);
    const snapshot = watched(out.slice(0, 50), { alarmAbove: -15 }).snapshot();
    const after = (config, messages) => {
      const driver = monitor(config);
      driver.load(snapshot);
      return changes(watched(messages, {}, driver));
    };
    expect([after({ alarmAbove: -15 }, out.slice(50)), after({}, out.slice(50)), after({}, [{ reset: true }])]).toEqual(
      [[], ['-high'], ['-high']],
    );
  });
});

describe('muting', () => {
  const hot = feed(around(40, 30, 0.1), {}, { topic: 'a' });
  const CONFIG = { alarmAbove: 25, silentAfter: 0 };

  test.each([[{ topic: 'a' }], [{}], [{ payload: 1.8e12 }]])(
    '%j lasts through a restart, and teaches nothing',
    (mute) => {
      const next = monitor(CONFIG);
      next.load(watched([{ action: 'mute', ...mute }], CONFIG).snapshot());
      next.wait(1e6);
      expect(next.play(hot).at(-1).health).toMatchObject({ count: 0, alarms: [] });
      expect(changes(watched([{ action: 'unmute', topic: 'a' }, ...hot.slice(-1)], {}, next))).toEqual(['+high']);
    },
  );

  test('for some seconds ends the alarm, which then comes back', () => {
    const driver = watched([...hot, { action: 'mute', topic: 'a', payload: 60 }, ...hot], CONFIG);
    driver.wait(61);
    expect(changes(watched(hot.slice(-1), {}, driver))).toEqual(['+high', '-high', '+high']);
  });
});

test('a report counts since it was last cleared', () => {
  const out = feed([...around(50, 0, 1), 90, null, null, ...around(7, 0, 1)]);
  const reports = monitor().play([...out, { action: 'report', clear: true }, out[0], { action: 'report' }]);
  expect([reports[60], reports[62]].map(({ payload }) => payload[0].counts)).toEqual([
    { readings: 60, outliers: out.filter(({ estimate }) => estimate.status === 'outlier').length, missing: 2 },
    { readings: 1, outliers: 0, missing: 0 },
  ]);
});

test('a sensor that leaps to an error code and stays there is stuck', () => {
  expect(changes(watched(feed([...around(200, 21, 0.1), ...repeat(40, 85), ...around(5, 21, 0.1)])))).toEqual([
    '+stuck',
    '-stuck',
  ]);
});
