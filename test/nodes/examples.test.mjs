// Every example, as it ships. Only the broker's address is changed, and ticks are sent at once instead of on a timer.
import fs from 'node:fs';
import { afterAll, afterEach, beforeAll, describe, expect, test } from 'vitest';
import { deployStudy, STUDIES } from '../../bench/studies.mjs';
import { readExample } from '../../demo/flows.mjs';
import { startBroker } from '../../demo/servers.mjs';
import { payloads } from '../support/drive.mjs';
import { largestError, mean, range, rmse, seeded } from '../support/numbers.mjs';
import { connect } from '../support/processes.mjs';
import { bootRuntime, until } from '../support/runtime.mjs';

let runtime, broker, client;
const subscribed = new Set();
beforeAll(async () => {
  [runtime, broker] = [await bootRuntime(), await startBroker()];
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

test('every example has a comment, and every node has an example', () => {
  const flows = fs
    .readdirSync('examples', { recursive: true })
    .filter((file) => file.endsWith('.json'))
    .map((file) => readExample(file.replace('.json', '')));
  expect(flows.filter((flow) => !flow.some(({ type, info }) => type === 'comment' && info))).toEqual([]);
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

test('forecast a tank level', async () => {
  const { watch, press } = await open('4 forecast a tank level');
  const out = watch('steps to reserve');
  await press('tick', 370);
  await press('refill');
  await until(() => out.length === 371);
  const { in60Steps, stepsAboveReserve } = out[369].payload;
  expect(Math.abs(stepsAboveReserve - 30)).toBeLessThan(6);
  expect([in60Steps.lower < 14, in60Steps.upper > 14]).toEqual([true, true]);
  expect(out[370].payload.level).toBeGreaterThan(90);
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

test('the factory dashboard', async () => {
  const { id, watch, press } = await open('7 factory dashboard');
  const [out, words, table] = [watch('oven'), watch('in words'), watch('last five')];
  await press('tick', 80);
  await until(() => out.length === 80);
  await runtime.post(id('faulty sensor'), { topic: 'fault', payload: 'spike' });
  await press('tick');
  await until(() => table.length > 0 && words.length === 82);
  expect(out[80].estimate.status).toBe('outlier');
  expect(JSON.stringify(words[80].payload)).toMatch(/18\d\.\d\d ± \d\.\d\d/);
  expect(table.at(-1).payload[0].alarm).toBe('sensors/oven: the sensor is silent');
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
