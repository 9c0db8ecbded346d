// Timers, logs, late readings and deploys give what a live reading would.
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { createFilter } from '../../dist/src/index.js';
import { MemoryBudget } from '../../dist/src/state/memory.js';
import { Driver, EPOCH, estimates, feed, payloads, sendAll, stamped } from '../support/drive.mjs';
import { largestError, range, repeat, rounded, seeded, sum } from '../support/numbers.mjs';

const noise = (count, level, sd = 0.1) => seeded(level).around(count, level, sd);

test('whatever the settings, timers, logs and deploys, the outputs stay near the readings', () => {
  const settings = fc
    .record(
      {
        fields: fc.constantFrom('lat, lon', 'lon, lat', 'lon', 'lat, lon, level'),
        quantity: fc.constantFrom('value', 'load', 'total', 'position'),
        wrap: fc.constant(360),
        lookAhead: fc.constantFrom(1, 4),
        repeatAfter: fc.constantFrom(15, 'auto'),
        staleAfter: fc.constant(100),
        smoothOver: fc.constant(30),
        round: fc.constantFrom('auto', 0.001),
        reach: fc.constant(0),
        confirm: fc.constantFrom(1, 3),
        particles: fc.constant(20),
        forecast: fc.constant(2),
        format: fc.constantFrom('chart', 'influxdb'),
        timeType: fc.constantFrom('arrival', 'step'),
        keyType: fc.constant('none'),
      },
      { requiredKeys: ['fields', 'quantity'] },
    )
    .map((it) => ({
      ...it,
      batch: true,
      ...(it.quantity === 'position' && { fields: 'lat, lon', wrap: undefined, reach: undefined }),
    }));
  const event = fc.oneof(
    { arbitrary: fc.constantFrom('readings', 'readings', 'log', 'silence', 'restart'), weight: 3 },
    settings,
  );
  const holds = (first, events) => {
    const { normal } = seeded('mixed');
    const PLACE = { lat: 52, lon: 130, level: 7 };
    let [config, driver, row] = [first, new Driver(first), 0];
    const reading = () => Object.fromEntries(Object.entries(PLACE).map(([name, x]) => [name, x + 2e-5 * normal()]));
    const out = [];
    for (const each of events) {
      if (each === 'readings')
        range(7, () =>
          out.push(
            ...driver.wait(10),
            ...driver.play([{ topic: 't', payload: reading(), timestamp: driver.now, row: row++ }]),
          ),
        );
      else if (each === 'log') out.push(...driver.play([{ topic: 't', payload: range(12, reading) }]));
      else if (each === 'silence') range(4, () => out.push(...driver.wait(40)));
      else if (each === 'restart') {
        const [snapshot, { now }] = [driver.snapshot(), driver];
        expect((driver = Object.assign(new Driver(config), { now })).load(snapshot)).toBeUndefined();
      } else driver = driver.redeploy((config = each));
    }
    out.push(...driver.play([{ flush: true }]));
    expect(out.flatMap((msg) => msg.row ?? []).toSorted((a, b) => a - b)).toEqual(range(row));
    for (const payload of payloads(out).flat())
      for (const [name, value] of Object.entries(payload ?? {}))
        if (value !== null) expect(value).toBeCloseTo(PLACE[name], 1);
  };
  const runs = { seed: Number(process.env.SEED ?? 1), numRuns: Number(process.env.RUNS ?? 200) };
  fc.assert(fc.property(settings, fc.array(event, { minLength: 6, maxLength: 20 }), holds), runs);
});

describe('after a deploy', () => {
  test('that clears wrap, the turns that were counted are gone', () => {
    const driver = new Driver({ wrap: 360 });
    driver.feed(range(200, (k) => ((Math.min(k, 150) * 12) % 360) + 40 * Number(k >= 150)));
    expect(payloads(driver.redeploy({}).feed([40, 40]))).toEqual([40, 40]);
  });

  test.each([[{ fuse: 'a, b' }], [{ key: 'device' }]])('that sets %j, the old streams send nothing', (more) => {
    const driver = new Driver({ repeatAfter: 5, staleAfter: 60 });
    driver.feed(noise(9, 3), { topic: 'a' });
    const next = driver.redeploy({ repeatAfter: 5, staleAfter: 60, ...more });
    expect([...next.wait(10), ...next.wait(100)]).toEqual([]);
  });

  test('that turns look-ahead on, no stream is refused for lack of memory', () => {
    const driver = new Driver();
    const sendRound = (to) => range(50).flatMap((topic) => to.play([{ topic, payload: 1 }]));
    sendRound(driver);
    const next = driver.redeploy({ lookAhead: 1 });
    next.processor.table.join(new MemoryBudget(100_000), 1);
    expect([sendRound(next).length, next.warnings]).toEqual([50, [expect.stringMatching(/do not look ahead/)]]);
  });
});

describe('timers', () => {
  test('repeat a position in degrees, under its own names', () => {
    const driver = new Driver({ quantity: 'position', repeatAfter: 5 });
    driver.feed(repeat(8, { location: { latitude: 59.5, longitude: 18.25 } }));
    expect(driver.wait(6)).toMatchObject([
      {
        payload: { location: { latitude: expect.closeTo(59.5, 6) } },
        estimate: { reading: [59.5, 18.25], repeated: true },
      },
    ]);
  });

  test("do not confirm a total's corrupt packet", () => {
    const driver = new Driver({ quantity: 'total', repeatAfter: 1 });
    const out = range(20).flatMap((k) => [
      driver.send({ payload: 500 + k + (k === 15 ? 90 : 0) }),
      ...range(10).flatMap(() => driver.wait(1)),
    ]);
    expect(sum(estimates(out).map(({ increase }) => increase))).toBe(19);
  });

  test.each([
    ['at uneven times', (k) => 2 + ((k * k * 7) % 31), {}, [17]],
    ['with look-ahead', (k) => 2 + ((k * k * 7) % 31), { lookAhead: 2 }, [17]],
    ['on a steady beat', () => 10, {}, []],
  ])('with repeatAfter auto, silence after a jump %s', (_, gapAt, config, expected) => {
    const driver = new Driver({ repeatAfter: 'auto', ...config });
    [...noise(40, 21), 17].forEach((payload, k) => ((driver.now += 1000 * gapAt(k)), driver.send({ payload })));
    const repeated = range(100)
      .flatMap(() => driver.wait(5))
      .filter(({ estimate }) => estimate.repeated);
    expect(payloads(repeated).map(Math.round)).toEqual(expected);
  });

  test('do not make a sender that waits for each answer wait ever longer', () => {
    const driver = new Driver({ lookAhead: 3 });
    for (const payload of noise(12, 5)) {
      driver.send({ payload });
      expect(range(22).some(() => driver.wait(0.1).length > 0)).toBe(true);
    }
  });
});

describe('a reason', () => {
  const reasonOf = (last, config) => feed([...noise(60, 21), last], config).at(-1).estimate.reason;

  test.each([
    [85, {}, /^85 is 64 above the expected 21\.0, and noise is 0\.1\. It is believed if the next reading agrees$/],
    [-3, { confirm: 4 }, /^-3 is 24 below .* if the next 3 readings agree$/],
    [85, { invalid: 85 }, /^85 is one of the error codes$/],
    [-40, { min: 0 }, /^-40 is below the possible range$/],
    [1e200, {}, /too large/],
  ])('is given for %d with %j', (last, config, reason) => expect(reasonOf(last, config)).toMatch(reason));

  test('is not given for a reading that was used, or for none', () =>
    expect([reasonOf(21), reasonOf(null)]).toEqual([undefined, undefined]));
});

test('a reading just outside the range is the limit, and one far outside is missing', () => {
  const out = estimates(feed([...noise(30, 80), 100.4, 100.2, 100.3, 140], { max: 100 })).slice(-2);
  expect(out).toMatchObject([{ status: 'ok', value: expect.closeTo(100, 1), reading: 100.3 }, { status: 'missing' }]);
});

test('a value that keeps switching to one other level gets one piece of advice', () => {
  const warningsOn = (at) => {
    const driver = new Driver();
    driver.feed(noise(700, 5).map((y, k) => y + at(k)));
    return driver.warnings;
  };
  expect(warningsOn((k) => (k % 5 === 4 ? 900 : 0))).toEqual([
    expect.stringMatching(/at about 905.*set quantity to load/),
  ]);
  expect(warningsOn((k) => (k % 5 === 4 ? 90 * ((k % 7) - 3) : 0))).toEqual([]);
});

test.each([40_000.1234, 20_240_301])('a first stamp of %d is seconds since power-on, with one warning', (from) => {
  const driver = new Driver();
  for (const topic of 'ab')
    sendAll(
      stamped(noise(5, 1), 1, from).map((msg) => ({ ...msg, topic })),
      {},
      driver,
    );
  expect(driver.warnings).toEqual([expect.stringMatching(/taken as seconds since power-on/)]);
});

test('a backlog gets its rows, with no estimate, and is not taken for a new clock', () => {
  const all = stamped(range(90), 600);
  const driver = new Driver({ format: 'influxdb' });
  const out = sendAll(
    [...all.slice(0, 30), ...all.slice(70, 72), ...all.slice(30, 70), all[10], ...all.slice(72)],
    {},
    driver,
  );
  const rows = driver.second.map(({ payload: [fields] }) => fields).sort((a, b) => a.time - b.time);
  expect(rows.map(({ time, reading }) => [time / 1000, reading])).toEqual(
    all.map(({ timestamp, payload }) => [timestamp, payload]),
  );
  expect(rows.slice(30, 70).filter((row) => 'value' in row)).toEqual([]);
  expect(estimates(out).filter(({ status }) => status === 'late')).toHaveLength(41);
});

describe('a log', () => {
  const CONFIG = { batch: true, fields: 'v', time: 'payload.t' };
  const rows = noise(101, 0).map((e, k) => ({ t: EPOCH + 60 * k, v: e + k, k }));

  test.each([null, 0, ''])('is sorted though one time is %j', (t) => {
    const [{ payload }] = feed([range(101, (k) => rows[(k * 37) % 101]).with(50, { t, v: null })], CONFIG);
    expect(payload.filter(({ v, k }) => Math.abs(v - k) > 1)).toEqual([]);
  });

  test('from the past leaves a running total as it is', () => {
    const driver = new Driver({ ...CONFIG, quantity: 'total' });
    const exact = rows.map(({ t, k }) => ({ t, v: 100 + k }));
    driver.feed([...exact.slice(0, 100), exact.slice(0, 40)]);
    expect(driver.send({ payload: exact[100] }).estimate.v.increase).toBe(1);
  });

  test('does not lag under smoothOver', () => {
    const [{ payload }] = feed([noise(3000, 0).map((e, k) => e + 10 * Number(k >= 1500))], {
      batch: true,
      smoothOver: 1000,
    });
    expect(Math.abs(payload.findIndex((value) => value > 5) - 1500)).toBeLessThan(100);
  });

  test('may have fields called stream and error', () => {
    const mixed = rows.map(({ v, k }) => ({ stream: v, error: k === 9 ? 'oops' : v, id: k % 2 }));
    const cleaned = feed([mixed], { batch: true, fields: 'stream, error', key: 'payload.id' });
    expect(cleaned[0].estimate[9].error).toMatchObject({
      status: 'missing',
      stream: '1',
      error: expect.stringMatching(/oops/),
    });
    const report = sendAll([...cleaned, { action: 'report' }], { type: 'resample-monitor' })[1].payload;
    expect(report.map(({ stream, field }) => stream + field)).toEqual(['0stream', '0error', '1stream', '1error']);
  });

  test.each([
    [{ key: 'payload.k', fields: 'v', maxStreams: 50 }, () => rows, /maxStreams is 50/],
    [{}, () => [null, ...repeat(60_000, range(20))], /a batch can hold/],
  ])('that is too large is refused before the work: %j', (config, list, error) =>
    expect(() => feed([list()], { batch: true, ...config })).toThrow(error),
  );
});

test('an import of other JSON is refused before it is parsed', () =>
  expect(() => new Driver().send({ action: 'import', payload: `[${'[1],'.repeat(400_000)}0]` })).toThrow(
    /no export has/,
  ));

test('createFilter gives what the node gives, also after it is saved, and throws what it would report', () => {
  const sent = stamped(
    noise(50, 21)
      .with(30, 85)
      .map((y) => rounded(y, 0.01)),
  );
  const settings = { confirm: '3', lookAhead: 2 };
  const first = createFilter(settings);
  const out = sent.slice(0, 25).flatMap((msg) => first.push(msg));
  const second = createFilter(settings, JSON.parse(JSON.stringify(first.save())));
  out.push(...[...sent.slice(25), { flush: true }].flatMap((msg) => second.push(msg)));
  expect(largestError(payloads(out), payloads(new Driver(settings).play([...sent, { flush: true }])))).toBe(0);
  expect([out.length, sent[30].payload]).toEqual([50, 85]);
  expect(() => second.push({ payload: 'pear' })).toThrow(expect.objectContaining({ code: 'INVALID_READING' }));
  expect(() => createFilter({}, { streams: [] })).toThrow(/not a snapshot/);
});
