import { describe, expect, test } from 'vitest';
import { Driver, feed, gaussian, payloads, sendAll } from '../support/drive.mjs';
import { largestError, mean, range, repeat, rmse, seeded } from '../support/numbers.mjs';

const monitor = (config) => new Driver({ type: 'resample-monitor', ...config });
const changes = ({ second }) => second.map(({ payload }) => `${payload.active ? '+' : '-'}${payload.alarm}`);
function alarmsOn(readings, config, rest) {
  const driver = monitor();
  sendAll(feed(readings, config, rest), {}, driver);
  return changes(driver);
}
const fixed = (process, measurement) => ({
  lds: { model: { preset: 'level' }, processNoise: gaussian(process), measurementNoise: measurement },
});

test('a healthy stream has the right figures and no alarm', () => {
  const { walk, normal } = seeded(1);
  const truth = walk(3000, () => 0.1 * normal());
  const results = sendAll(
    truth.map((x, k) => ({ payload: k % 10 === 5 ? null : x + 2 * normal() + (k % 20 === 19 ? 90 : 0), truth: x })),
  );
  const driver = monitor({ window: 500 });
  const { health } = sendAll(results, {}, driver).at(-1);
  expect(health.rmse).toBeCloseTo(rmse(payloads(results), truth), 9);
  expect(health.maxError).toBe(largestError(payloads(results), truth));
  expect(health.coverage).toBeCloseTo(
    mean(results.map(({ estimate, truth: x }) => estimate.lower <= x && x <= estimate.upper)),
    9,
  );
  expect(health).toMatchObject({
    count: 3000,
    outlierRate: expect.closeTo(0.055, 1.7),
    missingRate: expect.closeTo(0.1, 2),
    noise: expect.closeTo(2, 0),
    calibration: expect.closeTo(0.95, 1.3),
    alarms: [],
  });
  expect(health.ess).toBeGreaterThan(1);
  expect(changes(driver)).toEqual([]);
});

test('noisy starts and ends once', () => {
  const { around } = seeded(2);
  expect(alarmsOn([...around(300, 0, 1), ...around(600, 0, 8), ...around(400, 0, 1)])).toEqual(['+noisy', '-noisy']);
});

test('stuck needs a longer run than the sensor has shown before', () => {
  const { around } = seeded(3);
  expect(alarmsOn([...around(100, 0, 1), ...repeat(40, 0.5), ...around(5, 0, 1)])).toEqual(['+stuck', '-stuck']);
  expect(alarmsOn([20, 25, 45, 60].flatMap((count, i) => repeat(count, i % 2)))).not.toContain('+stuck');
});

test('a model that lags or is overconfident does not fit', () => {
  const { around, normal } = seeded(4);
  expect(
    alarmsOn(
      range(200, (k) => k / 5 + normal()),
      {},
      fixed(0.05, gaussian(1)),
    ),
  ).toContain('+misfit');
  expect(alarmsOn(around(200, 0, 1), {}, fixed(0.05, gaussian(0.3)))).toContain('+misfit');
  expect(alarmsOn(around(200, 0, 1), {}, fixed(0.05, gaussian(1)))).toEqual([]);
});

test('particles that are never resampled degenerate', () => {
  expect(alarmsOn(seeded(5).around(300, 0, 1), { threshold: 0 }, fixed(0.1, { family: 'cauchy', scale: 1 }))).toEqual([
    '+degenerate',
  ]);
});

test.each([
  [{}, 1, 59, 2],
  [{}, 600, 5900, 200],
  [{ silentAfter: 5 }, 1, 4, 2],
])('silence: %j at a reading per %d s', (config, pace, quiet, more) => {
  const driver = monitor(config);
  const results = feed(seeded(6).around(11, 0, 1), {}, { topic: 'pump' });
  for (const msg of results.slice(0, 10)) {
    driver.now += 1000 * pace;
    driver.send(msg);
  }
  driver.wait(quiet);
  expect(changes(driver)).toEqual([]);
  driver.wait(more);
  driver.wait(more);
  driver.send(results[10]);
  expect(changes(driver)).toEqual(['+silent', '-silent']);
  expect(driver.second[0]).toMatchObject({
    topic: 'pump',
    payload: { text: expect.stringMatching(/^pump: the sensor is silent: no reading for \d+ /) },
  });
});

test('each filter and field has its own figures, and a reset through a filter is its own', () => {
  const driver = monitor();
  const through = (id, rest) =>
    driver.send(feed([{ a: 1, b: 5 }], { id, fields: 'a, b' }, { topic: 't', truth: { a: 2, b: 2 }, ...rest })[0])
      .health;
  through('one');
  through('two');
  expect(through('one', { reset: true })).toMatchObject({ a: { count: 1, rmse: 1 }, b: { count: 1, rmse: 3 } });
  expect(through('two').a.count).toBe(2);
  driver.send({ reset: true });
  expect(through('two').a.count).toBe(1);
});

test('a message with no estimate is refused, and an export passes', () => {
  expect(() => monitor().send({ payload: 1 })).toThrow(/msg.estimate must come from rbpf-filter or imm-baseline/);
  const exported = new Driver().send({ action: 'export' });
  expect(monitor().send(exported)).toEqual(exported);
});

describe('a whole plant', () => {
  const rowsOf = (monitor) => monitor.send({ action: 'report' }).payload;

  test('the report has the sick sensors first, and the status counts them', () => {
    const { normal } = seeded('plant');
    const reading = (k, s) => (s === 9 && k > 20 ? 5 : 5 + normal());
    const filtered = sendAll(
      range(80).flatMap((k) => range(12, (s) => ({ topic: `line/${s}`, payload: reading(k, s) }))),
      { name: 'all' },
    );
    const monitor = new Driver({ type: 'resample-monitor' });
    sendAll(filtered, {}, monitor);
    const rows = rowsOf(monitor);
    expect(rows.map(({ stream }) => stream)).toEqual([9, 0, 1, 2, 3, 4, 5, 6, 7, 8, 10, 11].map((s) => `line/${s}`));
    expect(rows[0]).toMatchObject({
      field: '',
      filter: 'all',
      value: expect.closeTo(5, 0),
      alarms: ['stuck'],
      lastSeen: monitor.now,
    });
    const { signal } = monitor.processor.handle(filtered.at(-1), monitor.now);
    expect([signal.level, signal.text()]).toEqual(['bad', '1 of 12 need attention']);
  });

  test('a stream that is expected has a row, goes silent, and is back when it is heard', () => {
    const monitor = new Driver({ type: 'resample-monitor', expect: 'a\nb', silentAfter: 100 });
    expect(rowsOf(monitor)[1]).toMatchObject({ stream: 'b', value: null, lastSeen: null, alarms: [] });
    monitor.wait(60);
    sendAll(sendAll([{ topic: 'a', payload: 1 }]), {}, monitor);
    monitor.wait(60);
    sendAll(sendAll([{ topic: 'b', payload: 1 }]), {}, monitor);
    expect(monitor.second.map(({ payload }) => payload.text)).toEqual([
      'b: the sensor is silent: it has not been heard in 2 minutes',
      'b: the sensor is back',
    ]);
  });

  test('two filters are ranked by their prediction error, also on a batch, and alarms name theirs', () => {
    const { normal } = seeded('ranking');
    const payload = range(400, (k) => (k > 350 ? 0 : 0.1 * normal() + (k % 20 === 19 ? 5 : 0)));
    const monitor = new Driver({ type: 'resample-monitor' });
    const plain = { type: 'imm-baseline', name: 'plain', modes: [{ processScale: 0.05, measurementScale: 0.1 }] };
    for (const config of [plain, { name: 'robust' }])
      sendAll(sendAll([{ payload }], { ...config, batch: true }), {}, monitor);
    const error = (name) => rowsOf(monitor).find(({ filter }) => filter === name).predictionError;
    expect(error('robust') / error('plain')).toBeLessThan(0.7);
    expect(monitor.second.at(-1).payload.text).toBe('(robust): the sensor is stuck at 0, for 30 readings');
  });

  test('a fused sensor that drifts raises an alarm until it stops, and a fixed offset does not', () => {
    const { normal } = seeded('drift');
    const offsetOf = (k) => [0, 2, Math.min(Math.max(k - 900, 0), 900) / 1000][k % 3];
    const monitor = new Driver({ type: 'resample-monitor' });
    sendAll(
      sendAll(
        range(24_000, (k) => ({
          topic: 'abc'[k % 3],
          payload: offsetOf(k) * (k % 3 === 2 ? -1 : 1) + 0.05 * normal(),
        })),
        { fuse: 'a, b, c' },
      ),
      {},
      monitor,
    );
    expect(monitor.second.map(({ payload: { field, alarm, active } }) => [field, alarm, active])).toEqual([
      ['c', 'drifting', true],
      ['c', 'drifting', false],
    ]);
  });
});
