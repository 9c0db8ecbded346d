// Real processes with a file store, stopped gently and killed.
import fs from 'node:fs';
import path from 'node:path';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { prepareUserDir, startBroker } from '../../demo/servers.mjs';
import { Driver, gaussian } from '../support/drive.mjs';
import { seeded } from '../support/numbers.mjs';
import { connect, launchNodeRed, mqttFlow, publisher, setTo, subscriber } from '../support/processes.mjs';
import { scratchFolder, until } from '../support/runtime.mjs';

let broker, client;
beforeAll(async () => {
  broker = await startBroker();
  client = await connect(broker.url);
});
afterAll(() => client.endAsync().then(broker.stop));

/** All five nodes in a row, each with state. */
const NODES = [
  { type: 'lds-model', mode: 'simulate' },
  { type: 'noise-prior', mode: 'corrupt', rho: 0.5 },
  { type: 'imm-baseline' },
  { type: 'rbpf-filter' },
  { type: 'resample-monitor' },
].map((node, i) => ({ ...node, id: `n${i}`, wires: [[`n${i + 1}`]] }));
const LDS = { processNoise: gaussian(0.3) };

test.each([
  ['SIGINT', 60],
  ['SIGKILL', 0.1],
])('after %s, all five nodes continue bit for bit', async (signal, flushInterval) => {
  const userDir = scratchFolder();
  prepareUserDir(
    userDir,
    mqttFlow(broker.url, signal, [
      subscriber('in', 'tick', 'lds'),
      { id: 'lds', type: 'change', rules: [setTo('lds', JSON.stringify(LDS), 'json')], wires: [['n0']] },
      ...NODES,
      { id: 'n5', type: 'change', rules: [setTo('payload', '[payload, health.rmse]')], wires: [['out']] },
      publisher('out', `results/${signal}`),
    ]),
  );
  const results = await client.collect(`results/${signal}`);
  const start = () =>
    launchNodeRed(
      userDir,
      { contextStorage: { default: { module: 'localfilesystem', config: { flushInterval } } } },
      client,
      signal,
    );
  const drivers = NODES.map((node) => new Driver(node));
  const expected = [];
  async function tick(count) {
    for (const payload of seeded(1).around(count, 0, 1)) {
      client.publish('tick', String(payload));
      const last = drivers.reduce((msg, driver) => driver.send(msg), { topic: 'tick', lds: LDS });
      expected.push([last.payload, last.health.rmse]);
    }
    await until(() => results.length === expected.length);
  }
  const timeless = (snapshot) =>
    snapshot.streams.map(({ state }) => state.replace(/"(\w+At|pace|arrival|arrivalGap|onTime)":[\d.e-]+/g, '')).join();
  const isFlushed = ({ id }, i, _, file = path.join(userDir, 'context', 'tab', `${id}.json`)) =>
    fs.existsSync(file) && timeless(JSON.parse(fs.readFileSync(file)).state) === timeless(drivers[i].snapshot());

  const first = await start();
  await tick(40);
  if (signal === 'SIGKILL') await until(() => NODES.every(isFlushed));
  await first.stop(signal);
  const second = await start();
  await tick(40);
  await second.stop();
  expect(results.map(({ payload }) => payload)).toEqual(expected);
});
