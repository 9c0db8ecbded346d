// Every example, as it ships. Only the broker's address is changed, and ticks are sent at once instead of on a timer.
import fs from 'node:fs';
import { afterAll, afterEach, beforeAll, describe, expect, onTestFinished, test, vi } from 'vitest';
import { deployStudy, STUDIES } from '../../bench/studies.mjs';
import { readExample } from '../../demo/flows.mjs';
import { startBroker } from '../../demo/servers.mjs';
import { payloads } from '../support/drive.mjs';
import { distance, offset } from '../support/earth.mjs';
import { largestError, mean, range, rmse, seeded } from '../support/numbers.mjs';
import { connect } from '../support/processes.mjs';
import { bootRuntime, scratchFolder, until } from '../support/runtime.mjs';

let runtime, broker, client;
const folder = scratchFolder();
const subscribed = new Set();
beforeAll(async () => {
  [runtime, broker] = [await bootRuntime({ fileWorkingDirectory: folder }), await startBroker()];
  broker.broker.on('subscribe', (subscriptions) => subscriptions.forEach(({ topic }) => subscribed.add(topic)));
  client = await connect(broker.url);
});
afterAll(() =>
  runtime
    .stop()
    .then(() => client.endAsync())
    .then(broker.stop),
);
afterEach(() => expect(runtime.logs.splice(0)).toEqual([]));

async function open(name) {
  const flows = readExample(name).map((node) => ({
    ...node,
    ...(node.type === 'mqtt-broker' && { broker: '127.0.0.1', port: broker.port }),
    ...(node.type === 'inject' && { repeat: '' }),
  }));
  subscribed.clear();
  await runtime.deployFlows(flows);
  await until(() => flows.every(({ type, topic }) => type !== 'mqtt in' || subscribed.has(topic)));
  const id = (label) => flows.find((node) => [node.name, node.label, node.type].includes(label)).id;
  const press = async (label, count = 1) => {
    for (let i = 0; i < count; i++) await runtime.post(id(label), {});
  };
  return { id, press, watch: (label, port) => runtime.watch(id(label), port) };
}

const SPIKY = seeded(1).around(60, 20, 0.1).with(40, 85);

test('every example has a comment and distinct ids, and every node has an example', () => {
  const flows = fs
    .readdirSync('examples', { recursive: true })
    .filter((file) => file.endsWith('.json'))
    .map((file) => readExample(file.replace('.json', '')));
  expect(flows.filter((flow) => !flow.some(({ type, info }) => type === 'comment' && info))).toEqual([]);
  for (const flow of flows) expect(new Set(flow.map(({ id }) => id)).size, flow[0].label).toBe(flow.length);
  const ownFlows = flows.filter((flow) =>
    /tank|Assistant|meter|Vehicle|CSV|Plant|Cold|spikes|fits/.test(flow[0].label),
  );
  expect(ownFlows.flat().filter(({ type }) => type === 'function')).toEqual([]);
  const types = Object.keys(JSON.parse(fs.readFileSync('package.json'))['node-red'].nodes);
  expect(flows.flat().map(({ type }) => type)).toEqual(expect.arrayContaining(types));
});

test('clean an MQTT sensor', async () => {
  await open('01 clean an MQTT sensor');
  const out = await client.collect('estimates/sensors/attic');
  for (const y of SPIKY) client.publish('sensors/attic', y.toFixed(2));
  await until(() => out.length === 60);
  expect(largestError(payloads(out), 20)).toBeLessThan(0.4);
  expect(payloads(out).join(' ')).not.toMatch(/\.\d{3}/);
});

test('a Tasmota or zigbee2mqtt object', async () => {
  const { watch } = await open('02 Tasmota or zigbee2mqtt object');
  const [tasmota, zigbee] = [watch('Tasmota'), watch('zigbee2mqtt')];
  client.publish('zigbee2mqtt/bridge/state', '{"state": "online"}');
  client.publish('zigbee2mqtt/hall/availability', 'online');
  client.publish('tele/plug/SENSOR', '{"ENERGY": {"Total": 1}}');
  SPIKY.forEach((y, k) => {
    const time = `2030-01-01T10:${String(k).padStart(2, '0')}:00`;
    client.publish('tele/boiler/SENSOR', JSON.stringify({ Time: time, 'DS18B20-1': { Id: '03A1', Temperature: y } }));
    client.publish(
      'zigbee2mqtt/ground floor/hall',
      JSON.stringify({ temperature: y, humidity: k === 9 ? null : 50, linkquality: k }),
    );
  });
  await until(() => tasmota.length === 60 && zigbee.length === 60);
  expect(tasmota[40].payload['DS18B20-1']).toEqual({ Id: '03A1', Temperature: expect.closeTo(20, 0.4) });
  expect(zigbee[40].payload).toMatchObject({ temperature: expect.closeTo(20, 0.4), humidity: 50, linkquality: 40 });
});

test('fuse two sensors', async () => {
  const { watch, press } = await open('03 fuse two sensors');
  const out = watch('fuse');
  await press('tick', 800);
  await until(() => out.length === 800);
  expect(
    rmse(
      payloads(out),
      out.map(({ truth }) => truth),
    ),
  ).toBeLessThan(0.15);
  expect(out[799].estimate.noise.sensors).toEqual([expect.closeTo(0.5, 0.5), expect.closeTo(0.1, 0.9)]);
});

test('days left in a tank', async () => {
  const { id, watch, press } = await open('04 days left in a tank');
  const out = watch('days left');
  await press('tick', 400);
  await until(() => out.length === 400);
  await press('deliver');
  await until(() => runtime.RED.nodes.getNode(id('tank')).context().flow.get('delivered'));
  await press('tick', 24);
  await until(() => out.length === 424);
  expect(Math.abs(out[399].payload.daysLeft - 700 / 12)).toBeLessThan(4);
  expect(Math.abs(out[423].payload.daysLeft - 1688 / 12)).toBeLessThan(8);
  expect(out[423].payload.atLeast).toBeLessThan(out[423].payload.daysLeft);
});

test('Home Assistant by MQTT discovery', async () => {
  await open('08 Home Assistant by MQTT discovery');
  const retained = new Set();
  broker.broker.on('publish', ({ topic, retain }) => retain && retained.add(topic));
  const states = await client.collect('estimates/sensors/hall');
  for (const y of [...SPIKY, 25, 25, 25]) client.publish('sensors/hall', y.toFixed(1));
  for (const name of ['кухня', 'гараж', 'a-b', 'a_b', 'a b', 'a.b']) client.publish(`sensors/${name}`, '20');
  await until(() => states.at(-1)?.payload.value === 25);
  expect(states.length).toBeLessThan(12);
  for (const { payload } of states) expect(String(payload.value)).toMatch(/^(19|20|25)(\.\d)?$/);

  // Home Assistant may start later, so the descriptions must be retained.
  await until(() => retained.size === 7);
  const configs = await client.collect('homeassistant/#');
  await until(() => configs.length === 7);
  expect(configs).toContainEqual({
    topic: 'homeassistant/sensor/rbpf_sensors_hall/config',
    payload: expect.objectContaining({ state_topic: 'estimates/sensors/hall', expire_after: 3600 }),
  });
  for (const { payload } of configs) expect(payload.unique_id).toMatch(/^[\w-]+$/);
});

test('an energy meter', async () => {
  await open('09 energy meter');
  const out = await client.collect('estimates/tele/plug/SENSOR');
  range(40).forEach((k) => {
    const ENERGY = { Total: k === 30 ? 0 : (51_200 + 20 * k) / 1000, Power: [1200 + (k % 3), 40] };
    client.publish('tele/plug/SENSOR', JSON.stringify({ Time: `2030-01-01T10:${10 + k}:00`, ENERGY }));
  });
  await until(() => out.length === 40);
  expect(payloads(out).slice(30, 32)).toMatchObject([
    { total: 51.78, used: 0, power: expect.closeTo(1241, -1) },
    { total: 51.82, used: 0.04 },
  ]);
});

test('a vehicle on a map', async () => {
  const { watch } = await open('10 vehicle on a map');
  const [markers, tracks] = [watch('marker'), watch('worldmap-tracks')];
  const truth = range(30, (k) => offset({ lat: 47, lon: 8 }, 100 * k, 0));
  client.publish('owntracks/me/van', '{"_type": "lwt"}');
  truth
    .with(20, { lat: 48, lon: 8 })
    .forEach((place, k) =>
      client.publish('owntracks/me/van', JSON.stringify({ _type: 'location', ...place, acc: 5, tst: 1.8e9 + 10 * k })),
    );
  await until(() => markers.length === 30 && tracks.length > 20);
  expect(
    Math.max(
      ...payloads(markers)
        .slice(3)
        .map((marker, k) => distance(marker, truth[k + 3])),
    ),
  ).toBeLessThan(10);
  expect(markers[29].payload).toMatchObject({ name: 'me/van', speed: 10, heading: 90 });

  for (const [deviceId, latitude] of [
    [1, 47],
    [2, 52],
  ]) {
    const position = {
      deviceId,
      latitude,
      longitude: 8,
      valid: true,
      accuracy: 0,
      fixTime: '2030-01-01T10:00:00.000+00:00',
    };
    client.publish('positions', JSON.stringify({ position, device: { id: deviceId, name: 'truck' } }));
  }
  await until(() => markers.length === 32);
  expect(payloads(markers).slice(30)).toMatchObject([
    { name: 'truck 1', lat: expect.closeTo(47) },
    { name: 'truck 2', lat: expect.closeTo(52) },
  ]);
});

describe('clean a CSV log', () => {
  const OTHERS = '12345678901234567890,1.10,12E3';
  const rows = SPIKY.map((y, k) => `2030-01-01 10:${String(k).padStart(2, '0')},${y.toFixed(2)},${OTHERS}`);
  const [source, target] = [`${folder}/sensor-log.csv`, `${folder}/sensor-log-clean.csv`];
  async function clean(press, lines) {
    fs.rmSync(target, { force: true });
    fs.writeFileSync(source, lines.join('\n'));
    await press('clean the log');
    const text = await until(
      () => (fs.existsSync(target) && fs.readFileSync(target, 'utf8')) || runtime.logs.splice(0)[0]?.text,
    );
    return text.includes('\n') ? text.split('\n').filter((line) => line.startsWith('2030')) : text;
  }

  test('gives the same result for each spelling of a file, and leaves other columns alone', async () => {
    const { press } = await open('11 clean a CSV log');
    const plain = await clean(press, ['time,value,a,b,c', ...rows, '']);
    expect(
      largestError(
        plain.map((line) => Number(line.split(',')[1])),
        20,
      ),
    ).toBeLessThan(0.2);
    expect(plain.filter((line) => line.endsWith(OTHERS))).toHaveLength(60);
    for (const lines of [
      ['time,value,a,b,c', ...rows],
      ['\uFEFFTime, Value,a,b,c', ...rows],
      ['time,value,a,b,c', ...rows.toSpliced(9, 0, '   ', '', ',,,,')],
      ['time,value,a,b,c', ...rows].map((line) => `${line}\r`),
    ])
      expect((await clean(press, lines)).map((line) => line.trim())).toEqual(plain);
  });

  test('names the cause if it cannot find the column', async () => {
    const { press } = await open('11 clean a CSV log');
    expect(await clean(press, ['time;value', '1;20', '2;21'])).toMatch(/"time;value".*parted by ";"/);
    expect(await clean(press, ['Logger 7', 'time,value', '1,20'])).toMatch(/"Logger 7".*title/);
  });
});

test('a cold room: a spike raises no alarm, a warm hour does, and it can be muted', async () => {
  const { press, watch } = await open('13 cold room with alarms');
  const [seen, alarms, reports] = [
    watch('0 to 8 °C'),
    await client.collect('alarms/coldroom'),
    await client.collect('reports/coldroom'),
  ];
  vi.useFakeTimers({ toFake: ['Date'], now: Date.now() });
  onTestFinished(() => vi.useRealTimers());
  for (const [k, y] of SPIKY.concat(SPIKY.slice(0, 15).map((each) => each + 8)).entries()) {
    expect(alarms).toHaveLength(k <= 70 ? 0 : alarms.length);
    vi.setSystemTime(Date.now() + 60_000);
    client.publish('coldroom/a', (y - 16).toFixed(1));
    await until(() => seen.length > k);
  }
  await press('mute for an hour');
  await press('at midnight');
  await until(() => reports.length === 1 && alarms.length === 2);
  expect(payloads(alarms)).toMatchObject([
    { alarm: 'high', active: true },
    { alarm: 'high', active: false },
  ]);
  expect(reports[0].payload).toMatchObject([
    { stream: 'coldroom/a', muted: true, counts: { readings: 75, outliers: 2 } },
  ]);
});

test('a heated tank, whose heater is sent only when it switches', async () => {
  const out = (await open('14 heated tank with a model')).watch('temperature');
  const { normal, uniform } = seeded('tank');
  let [time, x, heater] = [1.8e9, 18, false];
  const truth = range(500, (k) => {
    const dt = 2 + Math.floor(17 * uniform());
    x += (1 - Math.exp(-dt / 300)) * (18 + 60 * heater - x);
    const switches = k === 0 || uniform() < 0.05;
    client.publish(
      'tank/state',
      JSON.stringify({
        time: (time += dt),
        temperature: x + normal(),
        ...(switches && { heater: (heater = !heater) }),
      }),
    );
    return x;
  });
  await until(() => out.length === 500);
  expect(
    rmse(
      payloads(out)
        .slice(100)
        .map(({ temperature }) => temperature),
      truth.slice(100),
    ),
  ).toBeLessThan(0.2);
  expect(out[499].estimate.state[1]).toBeCloseTo(18, 0);
});

test("a tilt, which finds the gyro's bias", async () => {
  const out = (await open('15 tilt from accelerometer and gyro')).watch('degrees');
  const { normal } = seeded('tilt');
  const tiltAt = (k) => 30 * Math.sin(k / 40);
  for (const k of range(1000)) {
    const seen = ((tiltAt(k) + 2 * normal() + (k % 50 === 49 ? 40 : 0)) * Math.PI) / 180;
    const gx = (tiltAt(k) - tiltAt(k - 1)) / 0.02 + 1.5 + 0.3 * normal();
    client.publish('imu/state', JSON.stringify({ time: 1.8e12 + 20 * k, ay: Math.sin(seen), az: Math.cos(seen), gx }));
  }
  await until(() => out.length === 1000);
  expect(
    rmse(
      payloads(out)
        .slice(200)
        .map(({ tilt }) => tilt),
      range(1000, tiltAt).slice(200),
    ),
  ).toBeLessThan(0.5);
  expect(out[999].payload.bias).toBeCloseTo(1.5, 0.7);
});

test('which family fits a recording, and a simulated one', async () => {
  const { normal } = seeded('family');
  fs.writeFileSync(
    `${folder}/sensor-log.csv`,
    ['Value', ...range(600, () => (20 + normal() / normal()).toFixed(3))].join('\n'),
  );
  const { press, watch } = await open('17 which noise family fits');
  const tables = watch('best first');
  await press('my recording');
  await until(() => tables.at(-1)?.payload.length === 6);
  expect(tables.splice(0).at(-1).payload[0].family).toBe('cauchy');
  await press('a simulated one');
  await until(() => tables.length > 0);
  expect(tables[0].payload).toHaveLength(6);
  expect(tables[0].payload[0].family).toBe('student-t');
});

test('alarm on a failing sensor', async () => {
  const { watch, press } = await open('05 alarm on a failing sensor');
  const alarms = watch('resample-monitor', 1);
  await press('tick', 700);
  await until(() => alarms.at(-1)?.payload.alarm === 'silent');
  expect(alarms.map(({ payload }) => `${payload.alarm} ${payload.active}`)).toEqual([
    'noisy true',
    'noisy false',
    'stuck true',
    'silent true',
  ]);
});

test('compare the filters over MQTT', async () => {
  await open('06 compare the filters over MQTT');
  const [rbpf, imm] = [
    await client.collect('estimates/rbpf/sensors/cart'),
    await client.collect('estimates/imm/sensors/cart'),
  ];
  const { normal } = seeded(2);
  const truth = range(300, (k) => [k / 2, 30 * Math.sin(k / 50)]);
  truth.forEach((point, k) =>
    client.publish('sensors/cart', JSON.stringify(point.map((x) => x + normal() + (k % 40 === 39 ? 60 : 0)))),
  );
  await until(() => rbpf.length === 300 && imm.length === 300);
  expect(rmse(payloads(rbpf).flat(), truth.flat())).toBeLessThan(0.8);
  expect(rmse(payloads(imm).flat(), truth.flat())).toBeLessThan(3);
});

test('the plant dashboard', async () => {
  const { id, watch, press } = await open('07 plant dashboard');
  const [out, table] = [watch('plant'), watch('what to show')];
  const tick = async (count) => {
    for (let k = 0; k < count; k++) {
      const before = out.length;
      await press('tick');
      await until(() => out.length >= before + 13);
    }
  };
  await tick(32);
  await press('every second');
  await until(() => table.length > 0);
  const { rows } = table[0].state;
  expect(rows).toHaveLength(14);
  expect(rows[0]).toMatchObject({ stream: 'sensors/acidity', alarms: ['stuck'] });
  expect(rows.find(({ stream }) => stream === 'sensors/oven').text).toMatch(/^1[78]\d\.\d+ ± \d(\.\d+)?$/);
  await runtime.post(id('break the chosen sensor'), { topic: 'sensors/oven', payload: 'spike' });
  await tick(1);
  expect(out.findLast(({ topic }) => topic === 'sensors/oven').estimate.status).toBe('outlier');
});

describe("the paper's studies", () => {
  test.each(STUDIES)(
    '%s: well-sized priors and learnt scales beat the raw readings, and keep up with the baselines',
    async (study) => {
      const run = await deployStudy(runtime, study);
      const runs = [];
      for (const seed of range(study.includes('volatility') ? 1 : 5)) runs.push(await run(seed));
      const error = (name) => mean(runs.map((results) => results[name].rmse));
      const raw = mean(
        runs.map(({ IMM: { messages } }) =>
          rmse(
            messages.flatMap(({ estimate }) => estimate.reading),
            messages.flatMap(({ truth }) => truth),
          ),
        ),
      );
      expect(error('well-sized priors') / Math.min(error('Kalman'), error('IMM'))).toBeLessThan(1.1);
      expect(error('learnt scales') / Math.min(error('Kalman'), error('IMM'))).toBeLessThan(1.35);
      expect(error('model alone') / Math.min(error('Kalman'), error('IMM'))).toBeLessThan(1.35);
      expect(error('learnt scales') / raw).toBeLessThan(0.9);
    },
  );
});
