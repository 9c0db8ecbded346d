// MQTT in → filter → MQTT out over 1,000 topics. Node-RED has a process of its own; the broker and the client share this one.
import { prepareUserDir, startBroker } from '../../demo/servers.mjs';
import { seeded } from '../../test/support/numbers.mjs';
import { connect, launchNodeRed, mqttFlow, publisher, setTo, subscriber } from '../../test/support/processes.mjs';
import { scratchFolder } from '../../test/support/runtime.mjs';
import { race } from '../measure.mjs';
import { printTable } from '../table.mjs';

const [TOPICS, MESSAGES, IN_FLIGHT, ROUNDS] = [1000, 40_000, 1000, 5];
const FILTERS = {
  smooth: { type: 'smooth', action: 'low', count: '10', mult: 'multi' },
  rbpf: { type: 'rbpf-filter' },
};

const broker = await startBroker();
const client = await connect(broker.url);
const userDir = scratchFolder();
const flows = Object.entries(FILTERS).flatMap(([name, filter]) => [
  subscriber(`${name} in`, `${name}/#`, name),
  { ...filter, id: name, wires: [['rename']] },
]);
prepareUserDir(
  userDir,
  mqttFlow(broker.url, 'bench', [
    ...flows,
    { id: 'rename', type: 'change', rules: [setTo('topic', 'results', 'str')], wires: [['out']] },
    publisher('out', ''),
  ]),
);
const nodeRed = await launchNodeRed(userDir, {}, client, 'bench');
await client.subscribeAsync('results');

const { normal } = seeded(1);
/** It ends only when every message has come back. */
const pump = (name) => (count) =>
  new Promise((resolve, reject) => {
    let [sent, received] = [0, 0];
    const send = () => client.publish(`${name}/${sent++ % TOPICS}`, (20 + normal()).toFixed(3));
    const timer = setTimeout(() => reject(new Error(`${name} dropped ${sent - received} messages`)), 120_000);
    client.removeAllListeners('message').on('message', () => {
      if (sent < count) send();
      if (++received === count) resolve(clearTimeout(timer));
    });
    while (sent < IN_FLIGHT) send();
  });

const times = await race(Object.keys(FILTERS).map(pump), MESSAGES, ROUNDS);
const rows = ['`smooth`', '`rbpf-filter`'].map((name, i) => [
  name,
  Math.round(1e6 / times[i]),
  `${Math.round((100 * times[0]) / times[i])}%`,
]);
printTable(
  `MQTT in to MQTT out, ${TOPICS} topics, nothing dropped`,
  ['Filter', 'Messages per second', 'Of `smooth`'],
  rows,
);
await nodeRed.stop();
await client.endAsync();
await broker.stop();
