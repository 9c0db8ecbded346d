// Every example, as it ships. Only the broker's address is changed, and ticks are sent at once instead of on a timer.
import fs from 'node:fs';
import { afterAll, afterEach, beforeAll, describe, expect, test } from 'vitest';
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
  const ownFlows = flows.filter((flow) => /tank|Assistant|meter|Vehicle|CSV|Plant/.test(flow[0].label));
  expect(ownFlows.flat().filter(({ type }) => type === 'function')).toEqual([]);
  const types = Object.keys(JSON.parse(fs.readFileSync('package.json'))['node-red'].nodes);
  expect(flows.flat().map(({ type }) => type)).toEqual(expect.arrayContaining(types));
});

test('clean an MQTT sensor', async () => {
  await open('1 clean an MQTT sensor');
  const out = await client.collect('estimates/sensors/attic');
  for (const y of SPIKY) client.publish('sensors/attic', y.toFixed(2));
  await until(() => out.length === 60);
  expect(largestError(payloads(out), 20)).toBeLessThan(0.4);
});

test('a Tasmota or zigbee2mqtt object', async () => {
  const { watch } = await open('2 Tasmota or zigbee2mqtt object');
  const [tasmota, zigbee] = [watch('Tasmota'), watch('zigbee2mqtt')];
  SPIKY.forEach((y, k) => {
    const time = `2030-01-01T10:${String(k).padStart(2, '0')}:00`;
    client.publish('tele/boiler/SENSOR', JSON.stringify({ Time: time, 'DS18B20-1': { Id: '03', Temperature: y } }));
    client.publish(
      'zigbee2mqtt/hall',
      JSON.stringify({ last_seen: `${time}Z`, temperature: y, humidity: k === 9 ? null : 50, linkquality: k }),
    );
  });
  await until(() => tasmota.length === 60 && zigbee.length === 60);
  expect(tasmota[40].payload['DS18B20-1']).toEqual({ Id: '03', Temperature: expect.closeTo(20, 0.4) });
  expect(zigbee[40].payload).toMatchObject({ temperature: expect.closeTo(20, 0.4), humidity: 50, linkquality: 40 });
});

test('fuse two sensors', async () => {
  const { watch, press } = await open('3 fuse two sensors');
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
  const { id, watch, press } = await open('4 days left in a tank');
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
  await open('8 Home Assistant by MQTT discovery');
  const [configs, states] = [await client.collect('homeassistant/#'), await client.collect('estimates/sensors/hall')];
  for (const y of [...SPIKY, 25, 25, 25]) client.publish('sensors/hall', y.toFixed(1));
  await until(() => states.at(-1)?.payload.value === 25);
  expect(configs).toMatchObject([
    { topic: 'homeassistant/sensor/rbpf_sensors_hall/config', payload: { state_topic: 'estimates/sensors/hall' } },
  ]);
  expect(states.length).toBeLessThan(12);
  for (const { payload } of states) expect(String(payload.value)).toMatch(/^(19|20|25)(\.\d)?$/);
});

test('an energy meter', async () => {
  await open('9 energy meter');
  const out = await client.collect('estimates/tele/plug/SENSOR');
  range(40).forEach((k) => {
    const ENERGY = { Total: k === 30 ? 0 : (51_200 + 20 * k) / 1000, Power: 1200 + (k % 3) };
    client.publish('tele/plug/SENSOR', JSON.stringify({ Time: `2030-01-01T10:${10 + k}:00`, ENERGY }));
  });
  await until(() => out.length === 40);
  expect(payloads(out).slice(30, 32)).toMatchObject([
    { total: 51.78, used: 0 },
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
  expect(markers[29].payload).toMatchObject({ name: 'van', speed: 10, heading: 90 });
});

test('clean a CSV log', async () => {
  const readings = SPIKY.with(20, -4000);
  const rows = readings.map((y, k) => `2030-01-01 10:${String(k).padStart(2, '0')},${y.toFixed(2)},row ${k}`);
  fs.writeFileSync(`${folder}/sensor-log.csv`, ['time,value,note', ...rows, ''].join('\n'));
  const { watch, press } = await open('11 clean a CSV log');
  const [written, scores] = [watch('to text'), watch('score')];
  await press('clean the log');
  const read = () => fs.readFileSync(`${folder}/sensor-log-clean.csv`, { encoding: 'utf8', flag: 'a+' });
  await until(() => written.length === 1 && scores.length === 2 && read());
  const [header, ...cells] = read()
    .trim()
    .split('\n')
    .map((line) => line.split(','));
  expect([header, cells[40][2]]).toEqual([['time', 'value', 'note'], 'row 40']);
  expect(
    largestError(
      cells.map(([, value]) => Number(value)),
      20,
    ),
  ).toBeLessThan(0.2);
  const error = (name) => payloads(scores).find(({ filter }) => filter === name).predictionError;
  // Each filter's score is the mean distance of a reading from the signal, which stands still at 20.
  const distance = mean(readings.map((y) => Math.abs(y - 20)));
  for (const name of ['rbpf', 'imm']) expect(error(name) / distance).toBeCloseTo(1, 1);
});

test('alarm on a failing sensor', async () => {
  const { watch, press } = await open('5 alarm on a failing sensor');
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
  await open('6 compare the filters over MQTT');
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
  const { id, watch, press } = await open('7 plant dashboard');
  const [out, table] = [watch('plant'), watch('in words')];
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
  expect(table[0].payload).toHaveLength(14);
  expect(table[0].payload[0]).toMatchObject({ sensor: 'acidity', health: expect.stringContaining('stuck') });
  expect(table[0].payload.find(({ sensor }) => sensor === 'oven').estimate).toMatch(/^1[78]\d\.\d+ ± \d\.\d+$/);
  await runtime.post(id('break the chosen sensor'), { payload: 'spike' });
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
      expect(error('learnt scales') / raw).toBeLessThan(0.9);
    },
  );
});
