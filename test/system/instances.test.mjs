// Two Node-RED processes that share the topics of one Mosquitto, as docs/operation.md describes.
import { expect, onTestFinished, test } from 'vitest';
import { prepareUserDir } from '../../demo/servers.mjs';
import { estimates, feed, payloads } from '../support/drive.mjs';
import { range, seeded } from '../support/numbers.mjs';
import { connect, filterNodes, launchNodeRed, mqttFlow, setTo, subscriber } from '../support/processes.mjs';
import { scratchFolder, until } from '../support/runtime.mjs';
import { startMosquitto } from '../support/servers.mjs';

test('each instance owns a share of the topics, and a stream moves with no change in its estimates', async () => {
  const broker = await startMosquitto();
  const client = await connect(broker.url);
  const instances = [];
  onTestFinished(() =>
    Promise.all([client.endAsync(true), ...instances.map(({ stop }) => stop())]).then(() => broker.stop()),
  );
  for (const site of ['east', 'west']) {
    const userDir = scratchFolder();
    prepareUserDir(
      userDir,
      mqttFlow(broker.url, site, [
        ...filterNodes(`${site}/+`, { key: 'sensor' }).map((node) =>
          node.id === 'in' ? { ...node, wires: [['name']] } : node,
        ),
        { id: 'name', type: 'change', rules: [setTo('sensor', '$substringAfter(topic, "/")')], wires: [['filter']] },
        subscriber('commands', `command/${site}`, 'command'),
        {
          id: 'command',
          type: 'change',
          rules: ['action', 'sensor']
            .map((name) => setTo(name, `payload.${name}`))
            .concat(setTo('payload', 'payload.state')),
          wires: [['filter']],
        },
      ]),
    );
    instances.push(await launchNodeRed(userDir, {}, client, site));
  }

  const readings = Object.fromEntries(
    ['pump', 'fan', 'oven', 'tank'].map((sensor) => [sensor, seeded(sensor).around(80, 10, 1).with(25, 300)]),
  );
  const owner = { pump: 'east', fan: 'east', oven: 'west', tank: 'west' };
  const [results, exported] = [await client.collect('out/#'), await client.collect('state/#')];
  async function publish(from, to) {
    for (const k of range(to).slice(from))
      for (const sensor in owner) client.publish(`${owner[sensor]}/${sensor}`, String(readings[sensor][k]));
    await until(() => results.length === 4 * to);
  }

  await publish(0, 40);
  client.publish('command/east', JSON.stringify({ action: 'export', sensor: 'fan' }));
  await until(() => exported.length === 1);
  client.publish('command/west', JSON.stringify({ action: 'import', state: exported[0].payload }));
  client.publish('command/west', JSON.stringify({ action: 'export', sensor: 'fan' }));
  await until(() => exported.length === 2);
  owner.fan = 'west';
  await publish(40, 80);

  for (const sensor in owner) {
    const single = JSON.parse(JSON.stringify(estimates(feed(readings[sensor]))));
    expect(payloads(results.filter(({ topic }) => topic.endsWith(sensor)))).toEqual(single);
  }
  expect(results.filter(({ topic }) => topic === 'out/west/fan')).toHaveLength(40);
});
