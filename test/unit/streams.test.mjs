// One contract, run over both filters.
import { describe, expect, test } from 'vitest';
import {
  Driver,
  EPOCH,
  estimates,
  FILTERS,
  gaussian,
  payloads,
  sendAll,
  stamped,
  statuses,
} from '../support/drive.mjs';
import { largestError, mean, range, repeat, rmse, seeded } from '../support/numbers.mjs';

const noise = (count, level, sd = 0.2) => seeded(level).around(count, level, sd);

describe.each(FILTERS)('%s', (type) => {
  const make = (config) => new Driver({ type, ...config });
  const run = (messages, config) => sendAll(messages, { type, ...config });

  describe('shapes', () => {
    test('the message goes on, with a full record', () => {
      const last = make({ forecast: 2 }).feed(noise(20, 5), { topic: 't', qos: 1 }).at(-1);
      const { value, lower, upper, sd, state, covariance, forecast } = last.estimate;
      expect(last).toMatchObject({ topic: 't', qos: 1, payload: value, estimatedBy: { stream: 't' } });
      expect([lower < value, value < upper, sd > 0, covariance.length, forecast.length]).toEqual([
        true,
        true,
        true,
        state.length,
        2,
      ]);
      expect(type === 'rbpf-filter' ? last.estimate.ess : last.estimate.modeProbabilities.length).toBeGreaterThan(1);
      expect(last.estimate).not.toHaveProperty('particles');
    });

    test('with no model, the entries of a list are filtered independently, and may be missing singly', () => {
      const [a, b] = [noise(30, 1).with(20, null), noise(30, 900, 50).with(0, null)];
      const together = payloads(make().feed(a.map((y, k) => [y, b[k]])));
      expect(together.map(([y]) => y)).toEqual(payloads(make().feed(a)));
      expect(together.map(([, y]) => y)).toEqual(payloads(make().feed(b)));
    });

    test('a component that was never read is null, not zero', () => {
      const lds = { model: { preset: 'constant-velocity', axes: 2 } };
      expect(
        make().feed(
          [
            [3, null],
            [3.1, null],
          ],
          { lds },
        )[1].payload[1],
      ).toBeNull();
      expect(make().send({ payload: 'unknown' })).toMatchObject({ payload: null, estimate: { status: 'missing' } });
    });

    test('fields are filtered in place, with a record each, and the sender keeps its object', () => {
      const payload = Object.freeze({ id: 'x', air: Object.freeze({ t: 20 }), rh: [0, '55'] });
      const last = make({ fields: ['air.t', 'rh[1]'] })
        .feed(repeat(8, payload))
        .at(-1);
      expect(last.payload).toEqual({ id: 'x', air: { t: 20 }, rh: [0, 55] });
      expect(Object.keys(last.estimate)).toEqual(['air.t', 'rh[1]']);
    });

    test('with a model, fields are one vector', () => {
      const lds = { model: { preset: 'constant-velocity' } };
      const track = range(15, (k) => [k, 2 * k]);
      const last = make({ fields: ['x', 'y'] })
        .feed(
          track.map(([x, y]) => JSON.stringify({ x, y })),
          { lds },
        )
        .at(-1);
      expect([last.payload.x, last.payload.y]).toEqual(make().feed(track, { lds }).at(-1).payload);
      expect(last.estimate.state).toHaveLength(4);
    });

    test('another property is filtered where it is', () => {
      expect(make({ property: 'payload.a.b' }).send({ payload: '{"a": {"b": "4"}, "c": 1}' }).payload).toEqual({
        a: { b: 4 },
        c: 1,
      });
      expect(make({ property: 'level' }).send({ payload: 'kept', level: '4' })).toMatchObject({
        payload: 'kept',
        level: 4,
      });
    });

    test('fields that match nothing are pointed out, once', () => {
      const driver = make({ fields: ['temperature'] });
      driver.feed(repeat(3, { Temperature: 20 }));
      expect(driver.warnings).toEqual([
        expect.stringMatching(/none of the fields temperature; it has numbers at Temperature/),
      ]);
    });

    test('another length is an error, until four in a row', () => {
      const driver = make();
      driver.feed(noise(10, 3));
      const refuse = (count) =>
        range(count).forEach(() => expect(() => driver.send({ payload: [1, 2] })).toThrow(/length 2.*length 1/));
      refuse(3);
      driver.send({ payload: 3 });
      refuse(3);
      expect(driver.send({ payload: [1, 2] }).payload).toEqual([1, 2]);
      expect(driver.warnings).toEqual([expect.stringMatching(/starts anew/)]);
    });

    test('new values in a model keep the state; a new dimension restarts it and says so', () => {
      const driver = make();
      const lds = (preset, scale, family = 'gaussian') => ({
        model: { preset },
        processNoise: gaussian(0.01),
        measurementNoise: { family, scale },
      });
      driver.feed(noise(40, 10), { lds: lds('level', 1) });
      expect(driver.send({ payload: 12, lds: lds('level', 2, 'laplace') }).payload).toBeLessThan(10.5);
      expect(driver.warnings).toEqual([]);
      expect(driver.send({ payload: 12, lds: lds('trend', 2) }).payload).toBeCloseTo(12);
      expect(driver.warnings).toEqual([expect.stringMatching(/new dimension/)]);
    });

    test('a model that is not observable gets a warning', () => {
      const driver = make();
      driver.feed([1, 2], {
        lds: {
          model: {
            A: [
              [1, 0],
              [0, 0.5],
            ],
            C: [[1, 0]],
          },
        },
      });
      expect(driver.warnings).toEqual([expect.stringMatching(/not observable/)]);
    });

    test('angles wrap, field by field', () => {
      const readings = range(80, (k) => ({ heading: (300 + 2 * k + (k % 2)) % 360, speed: 400 }));
      const out = payloads(make({ fields: 'heading, speed', wrap: '360, 0' }).feed(readings)).slice(10);
      const misses = out.map(({ heading }, k) => Math.abs(((heading - readings[10 + k].heading + 540) % 360) - 180));
      expect(Math.max(...misses)).toBeLessThan(type === 'rbpf-filter' ? 5 : 30);
      expect(out.every(({ heading, speed }) => heading >= 0 && heading < 360 && speed === 400)).toBe(true);
    });

    test('estimates, bounds and forecasts stay in the possible range', () => {
      const lds = { model: { preset: 'trend' } };
      const draining = range(30, (k) => 30 - k);
      const { estimate } = make({ min: 0, forecast: 9 })
        .feed([...draining, null, null, null], { lds })
        .at(-1);
      expect([estimate.value, estimate.lower, estimate.forecast[8].mean]).toEqual([0, 0, 0]);
    });

    test('error codes and impossible values are missing, and reported', () => {
      const results = make({ invalid: [-127, 3276.7], min: -200, max: 5000 })
        .feed([...noise(20, 4), -127, Math.fround(3276.7), 6000, -260])
        .slice(20);
      expect(statuses(results)).toEqual(repeat(4, 'missing'));
      expect(results[0].estimate.reading).toBe(-127);
      expect(largestError(payloads(results), 4)).toBeLessThan(0.5);
      expect(results[3].estimate.sd).toBeGreaterThan(results[0].estimate.sd);
    });
  });

  describe('devices', () => {
    const values = noise(25, 21);
    const iso = (seconds, digits = '') => new Date(1000 * seconds).toISOString().replace('Z', `${digits}Z`);
    const times = range(25, (k) => EPOCH + k * k);
    const clean = payloads(run(values.map((payload, k) => ({ payload, timestamp: times[k] }))));

    test.each([
      [
        'Tasmota',
        { fields: ['DS18B20-2.Temperature'], time: 'payload.Time' },
        (y, t) => ({
          payload: Buffer.from(JSON.stringify({ Time: iso(t).slice(0, 19), 'DS18B20-2': { Temperature: y } })),
        }),
        (out) => out['DS18B20-2'].Temperature,
      ],
      [
        'zigbee2mqtt',
        { fields: 'temperature', time: 'payload.last_seen' },
        (y, t) => ({ payload: { temperature: y, battery: null, last_seen: 1000 * t } }),
        (out) => out.temperature,
      ],
      [
        'Shelly',
        { fields: ['params["switch:0"].apower'], time: 'payload.params.ts' },
        (y, ts) => ({ payload: { params: { ts, 'switch:0': { apower: y } } } }),
        (out) => out.params['switch:0'].apower,
      ],
      [
        'Home Assistant',
        { time: 'data.last_updated' },
        (y, t) => ({ payload: `${y}`, data: { last_updated: iso(t, '000').replace('Z', '+00:00') } }),
        (out) => out,
      ],
      [
        'OPC UA',
        { time: 'sourceTimestamp' },
        (y, t) => ({ payload: Float64Array.of(y), sourceTimestamp: new Date(1000 * t) }),
        (out) => out[0],
      ],
      [
        'Sparkplug B',
        { fields: ['metrics[0].value'], time: 'payload.timestamp' },
        (value, t) => ({
          payload: {
            timestamp: { low: (1000 * t) | 0, high: Math.floor((t / 2 ** 32) * 1000), unsigned: true },
            metrics: [{ value }],
          },
        }),
        (out) => out.metrics[0].value,
      ],
      [
        'The Things Network',
        { fields: ['uplink_message.decoded_payload.t'], time: 'payload.received_at' },
        (t, at) => ({ payload: { received_at: iso(at, '000000'), uplink_message: { decoded_payload: { t } } } }),
        (out) => out.uplink_message.decoded_payload.t,
      ],
    ])('%s gives the same as clean readings', (_, config, wrap, unwrap) => {
      expect(
        payloads(
          run(
            values.map((y, k) => wrap(y, times[k])),
            config,
          ),
        ).map(unwrap),
      ).toEqual(clean);
    });

    test('a field that is absent is predicted', () => {
      const last = make({ fields: 'a, b' })
        .feed([...values.map((a) => ({ a, b: 1 })), { b: 1 }])
        .at(-1);
      expect(last.estimate.a.status).toBe('missing');
      expect(last.payload.a).toBeCloseTo(21, 0);
    });
  });

  describe('clocks', () => {
    const ramp = stamped(
      noise(70, 0).map((e, k) => e + k / 2),
      10,
    );
    const insert = (...extra) => [...ramp.slice(0, 40), ...extra, ...ramp.slice(40)];
    const expectUnharmed = (results) => expect(estimates(results.slice(-30))).toEqual(estimates(run(ramp).slice(40)));

    test('a duplicate, and late readings, change nothing', () => {
      const results = run(insert(ramp[39], ramp[39], ramp[30], ramp[37], ramp[38], ramp[2]));
      expect(statuses(results.slice(40, 46))).toEqual(['duplicate', 'duplicate', 'late', 'late', 'late', 'late']);
      expect(payloads(results.slice(40, 46))).toEqual(repeat(6, results[39].payload));
      expectUnharmed(results);
    });

    test.each([3600, 3e7, 3e9, -EPOCH])('one stamp that is %d s off leaves no mark', (offset) => {
      expectUnharmed(run(insert({ payload: 20, timestamp: ramp[39].timestamp + offset })));
    });

    test.each([-EPOCH, -3600, -100, 4e8])('a clock that jumps by %d s and stays is followed', (offset) => {
      const results = run(ramp.map((msg, k) => (k < 40 ? msg : { ...msg, timestamp: msg.timestamp + offset })));
      expect(statuses(results.slice(48))).not.toContain('late');
      expect(largestError(payloads(results.slice(-5)), payloads(ramp.slice(-5)))).toBeLessThan(2);
    });

    test('the same stamp with a new value is a new reading, also if the clock never moves', () => {
      const results = run([...noise(20, 1), ...noise(60, 9)].map((payload) => ({ payload, timestamp: 0 })));
      expect(statuses(results)).not.toContain('duplicate');
      expect(results.at(-1).payload).toBeCloseTo(9, 0);
    });

    test('a retained replay is a duplicate, but live messages may carry the flag', () => {
      const live = [5, 5.1, 5.2].map((payload) => ({ payload }));
      expect(statuses(run([...live, { payload: 5.2, retain: true }, { payload: 5.2 }])).slice(3)).toEqual([
        'duplicate',
        'warming-up',
      ]);
      expect(statuses(run([...live, live[2]].map((msg) => ({ ...msg, retain: true }))))).not.toContain('duplicate');
    });

    test('arrival time is a clock too', () => {
      const driver = make({ timeType: 'arrival' });
      const results = ramp.map(
        ({ payload }) => ((driver.now += 10_000), driver.send({ payload, timestamp: 'ignored' })),
      );
      expect(payloads(results)).toEqual(payloads(run(ramp)));
    });
  });

  describe('silence', () => {
    test('a stream goes stale by its stamps, and comes back', () => {
      const results = run(stamped([...noise(10, 6), ...repeat(8, 'nan'), 6], 60), { staleAfter: 300 });
      expect(statuses(results).slice(10)).toEqual([...repeat(4, 'missing'), ...repeat(4, 'stale'), 'ok']);
      expect(results[17].payload).toBeNull();
    });

    test('in total silence it is reported once', () => {
      const driver = make({ staleAfter: 30, key: 'device.id' });
      driver.feed(noise(10, 6), { topic: 'up', device: { id: 'pump' } });
      expect(driver.wait(29)).toEqual([]);
      expect(driver.wait(2)).toMatchObject([
        { topic: 'up', device: { id: 'pump' }, payload: null, estimate: { status: 'stale' } },
      ]);
      expect(driver.wait(1000)).toEqual([]);
    });

    test('fields go stale one by one', () => {
      const driver = make({ staleAfter: 30, fields: 'a, b' });
      driver.send({ payload: { a: 1, b: 2 } });
      driver.wait(20);
      driver.send({ payload: { a: 1 } });
      expect(payloads([...driver.wait(15), ...driver.wait(20)])).toEqual([{ a: 1, b: null }, null]);
    });

    test('the last reading counts again, until the stream is stale', () => {
      const driver = make({ repeatAfter: 10, staleAfter: 65 });
      driver.feed([...noise(30, 20), 26]);
      const sent = range(10).flatMap(() => driver.wait(10));
      expect(sent.map(({ estimate }) => estimate.repeated ?? estimate.status)).toEqual([...repeat(6, true), 'stale']);
      expect(sent[5].payload).toBeCloseTo(26, 0);
    });

    test('a sensor that said it has no value is not repeated', () => {
      const driver = make({ repeatAfter: 10 });
      driver.feed([1, 'unavailable']);
      expect(driver.wait(60)).toEqual([]);
    });

    test('a replayed log makes the repeats that its gaps call for', () => {
      const log = [...stamped([...noise(30, 20), 26], 5), { payload: null, timestamp: EPOCH + 230 }];
      expect(run(log, { repeatAfter: 10 }).at(-1).payload).toBeCloseTo(26, 0);
    });
  });

  describe('keys and commands', () => {
    test('streams do not affect each other, whatever they are called', () => {
      const driver = make();
      const own = noise(20, 2).map((payload) => {
        for (const topic of ['__proto__', 'constructor', 'a.b c', 7]) driver.send({ payload: 1e4, topic });
        return driver.send({ payload, topic: 'own' });
      });
      expect(estimates(own)).toEqual(estimates(make().feed(noise(20, 2))));
    });

    test('paths are only text', () => {
      const { payload, estimate } = make({ fields: ['__proto__', 'constructor.prototype.polluted'] }).send({
        payload: '{"__proto__": 3, "constructor": {"prototype": {"polluted": 4}}}',
      });
      expect(JSON.stringify(payload)).toBe('{"__proto__":3,"constructor":{"prototype":{"polluted":4}}}');
      expect(Object.keys(estimate)).toContain('__proto__');
      expect({}.polluted).toBeUndefined();
    });

    test('with no key, all messages are one stream', () => {
      expect(
        run(
          [
            { payload: 1, topic: 'a' },
            { payload: null, topic: 'b' },
          ],
          { keyType: 'none' },
        )[1].payload,
      ).toBe(1);
    });

    test('reset clears one stream, or all', () => {
      const driver = make();
      const look = () => ['a', 'b'].map((topic) => driver.send({ payload: null, topic }).payload);
      for (const topic of ['a', 'b']) driver.feed([1, 1], { topic });
      expect(driver.send({ reset: true, topic: 'a', payload: 'Reset' })).toBeUndefined();
      expect(look()).toEqual([null, 1]);
      expect(driver.send({ reset: true, topic: 'b', payload: 50 }).payload).toBe(50);
      driver.send({ reset: true });
      expect(look()).toEqual([null, null]);
    });

    test('a stream moves by export and import with no change', () => {
      const [from, to] = [make(), make()];
      from.feed(noise(30, 3), { topic: 'a' });
      from.feed([9], { topic: 'b' });
      const exported = from.send({ action: 'export', topic: 'a' });
      to.send({ action: 'import', payload: Buffer.from(JSON.stringify(exported.payload)) });
      expect(to.feed(noise(30, 4), { topic: 'a' })).toEqual(from.feed(noise(30, 4), { topic: 'a' }));
      expect(to.snapshot().streams).toHaveLength(1);
    });

    test('charts and InfluxDB get their own formats', () => {
      const second = (format) => {
        const driver = make({ format, fields: 'a' });
        driver.now -= 60_000;
        driver.feed(repeat(9, { a: 2 }), { topic: 't' });
        return [driver.send({ topic: 't', timestamp: EPOCH, payload: { a: 2 } }).estimate.a, driver.second[9]];
      };
      const [{ lower, upper, sd }, chart] = second('chart');
      expect(chart.payload).toEqual(
        Object.entries({ reading: 2, estimate: 2, lo: lower, width: upper - lower }).map(([name, v]) => ({
          series: `t a ${name}`,
          t: 1000 * EPOCH,
          v,
        })),
      );
      expect(chart).not.toHaveProperty('estimate');
      expect(second('influxdb')[1].payload).toMatchObject([
        { time: new Date(1000 * EPOCH), a_value: 2, a_sd: sd, a_status: 'ok' },
        { stream: 't' },
      ]);
    });
  });

  describe('refusals name the cause and change nothing', () => {
    const scalar = (more) => ({ model: { A: [[1]], C: [[1]], ...more } });
    test.each(
      [
        [{ payload: 'pear' }, 'INVALID_READING', /msg.payload must be a number, got "pear"/],
        [{ payload: 'x'.repeat(300_000) }, 'LIMIT_EXCEEDED', /the limit is 262144/],
        [{ payload: range(65) }, 'LIMIT_EXCEEDED', /65 values; the limit is 64/],
        [{ topic: 't'.repeat(2000) }, 'LIMIT_EXCEEDED', /msg.topic.*the limit is 1024/],
        [{ topic: {} }, 'INVALID_MESSAGE', /msg.topic names the stream/],
        [{ timestamp: 'noon' }, 'INVALID_TIME', /msg.timestamp must be a time/],
        [{ accuracy: -1 }, 'INVALID_MESSAGE', /msg.accuracy/],
        [{ lds: scalar({ G: [[1, 2]] }), control: 1 }, 'INVALID_MESSAGE', /msg.control must be 2 finite numbers/],
        [{ lds: { model: new Date(0) } }, 'INVALID_LDS', /msg.lds.model must be an object/],
        [{ lds: 'level' }, 'INVALID_LDS', /msg.lds must be an object/],
        [{ lds: { modle: {} } }, 'INVALID_LDS', /no field "modle"/],
        [{ lds: scalar({ A: [[1, 2]] }) }, 'INVALID_LDS', /msg.lds.model.A must be 1 × 1/],
        [{ lds: scalar({ A: [[NaN]] }) }, 'INVALID_LDS', /msg.lds.model.A\[0\]\[0\] must be a finite number/],
        [{ lds: scalar({ P0: [[-1]] }) }, 'INVALID_LDS', /P0 must be positive semi-definite/],
        [{ lds: { measurementNoise: { rho: 1 } } }, 'INVALID_LDS', /measurementNoise.rho must be below 1/],
        [{ lds: { processNoise: { scaleMatrix: [[0]] } } }, 'INVALID_LDS', /scaleMatrix must be positive definite/],
        [{ lds: { model: { axes: 2 } } }, 'INVALID_READING', /has 1 value, but msg.lds.model measures 2/],
        [{ lds: { model: { preset: 'constant-acceleration', axes: 40 } } }, 'LIMIT_EXCEEDED', /120 states/],
        [{ reset: true, lds: 5 }, 'INVALID_LDS', /msg.lds/],
        [{ action: 'import', payload: { streams: [] } }, 'INVALID_STATE', /not a snapshot/],
        [{ action: 'export', topic: 'nobody' }, 'INVALID_MESSAGE', /no stream "nobody"/],
      ].map(([msg, code, message]) => [message, code, msg]),
    )('%s', (message, code, msg) => {
      const driver = make();
      driver.feed(noise(5, 1));
      const before = driver.snapshot();
      expect(() => driver.send({ payload: 1, ...msg })).toThrow(
        expect.objectContaining({ code, message: expect.stringMatching(message) }),
      );
      expect(driver.snapshot()).toEqual(before);
    });
  });

  describe('limits', () => {
    test('past maxStreams a long-idle stream goes, or else the new one is refused', () => {
      const driver = make({ maxStreams: 2 });
      const send = (topic) => driver.send({ payload: 1, topic });
      ['a', 'b'].forEach(send);
      expect(() => send('c')).toThrow(/no room for stream "c": maxStreams is 2/);
      driver.wait(7200);
      ['a', 'c'].forEach(send);
      expect(driver.snapshot().streams.map(({ key }) => key)).toEqual(['a', 'c']);
    });

    test('a gap of too many periods restarts the stream and says so', () => {
      const driver = make();
      const lds = { model: { preset: 'ar', coefficients: [0.9], period: 1 } };
      expect(
        sendAll(
          [0, 1, 2, 50_000].map((timestamp) => ({ payload: timestamp, timestamp, lds })),
          {},
          driver,
        )[3].payload,
      ).toBeCloseTo(50_000);
      expect(driver.warnings).toEqual([expect.stringMatching(/a gap of 49998 periods/)]);
    });

    test('a forecast that would stall Node-RED is refused', () => {
      const lds = { model: { preset: 'ar', coefficients: repeat(64, 0.01) } };
      expect(() => make({ forecast: 1000 }).send({ payload: 1, lds })).toThrow(/forecast must be at most/);
    });
  });
});

test('particles × states² and the memory of a node are limited', () => {
  const noise = { processNoise: { scale: 1 }, measurementNoise: { family: 'student-t', scale: 1 } };
  const model = (axes) => ({ model: { preset: 'constant-velocity', axes }, ...noise });
  const driver = new Driver({ particles: 10_000 });
  expect(() => driver.send({ payload: range(8), lds: model(8) })).toThrow(/particles × states²/);
  const large = new Driver({ particles: 10_000, batch: true });
  expect(() => range(200).forEach((topic) => large.send({ payload: 1, topic, lds: model(1) }))).toThrow(
    /at most 320 MB/,
  );
});

describe('fusing two sensors', () => {
  const fuse = ['fast', 'slow'];
  function scene({ fastSd, slowSd, from = 0, skew = 0 }) {
    const { walk, normal } = seeded(11);
    return walk(3000, () => 0.1 * normal()).flatMap((truth, k) => [
      { topic: 'fast', payload: truth + fastSd * normal(), timestamp: EPOCH + k, truth },
      ...(k % 4 === 0 && k >= from
        ? [{ topic: 'slow', payload: truth + slowSd * normal(), timestamp: EPOCH + k + 0.01 + skew, truth }]
        : []),
    ]);
  }
  const errorOf = (results, fast = results.filter(({ topic }) => topic === 'fast').slice(1000)) =>
    rmse(
      payloads(fast),
      fast.map(({ truth }) => truth),
    );

  test.each([
    { fastSd: 1, slowSd: 0.2 },
    { fastSd: 1, slowSd: 0.2, from: 500 },
    { fastSd: 1, slowSd: 0.2, skew: 3600 },
  ])('beats the fast one alone, and learns the noise of each: %j', (options) => {
    const results = sendAll(scene(options), { fuse });
    expect(errorOf(results) / errorOf(sendAll(scene(options)))).toBeLessThan(0.8);
    const levels = estimates(results.slice(-1000)).map(({ noise: { sensors } }) => sensors);
    [1, 0.2].forEach((sd, i) =>
      expect(Math.abs(Math.log(mean(levels.map((level) => level[i])) / sd))).toBeLessThan(0.5),
    );
    expect(statuses(results)).not.toContain('late');
  });

  test('a far noisier sensor that joins late does no harm', () => {
    const messages = scene({ fastSd: 0.2, slowSd: 10, from: 500 });
    expect(errorOf(sendAll(messages, { fuse })) / errorOf(sendAll(messages))).toBeLessThan(1.1);
  });

  test('a sensor that fails is outvoted, and other topics stay apart', () => {
    const messages = scene({ fastSd: 0.3, slowSd: 0.3 }).map((msg, i) =>
      msg.topic === 'slow' && i > 2000 ? { ...msg, payload: 85 } : msg,
    );
    const driver = new Driver({ fuse });
    const results = sendAll(messages, {}, driver).slice(2000);
    expect(
      largestError(
        payloads(results),
        results.map(({ truth }) => truth),
      ),
    ).toBeLessThan(1.5);
    expect(driver.send({ topic: 'other', payload: 500 }).payload).toBe(500);
  });
});
