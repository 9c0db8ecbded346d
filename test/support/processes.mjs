// Node-RED as a process of its own, talked to over MQTT.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import { createRequire } from 'node:module';
import net from 'node:net';
import path from 'node:path';
import mqtt from 'mqtt';
import { HOST, QUIET_SETTINGS } from '../../demo/servers.mjs';
import { onTab, until } from './runtime.mjs';

export async function freePort() {
  const server = net.createServer().listen(0, HOST);
  await once(server, 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  return port;
}

/** A child whose output is in `log`, and which does not outlive this process. */
export function launch(command, args, options) {
  const child = spawn(command, args, options);
  const exited = once(child, 'close');
  const launched = { log: '', exited, stop: (signal = 'SIGTERM') => (child.kill(signal), exited) };
  for (const stream of [child.stdout, child.stderr]) stream.on('data', (text) => (launched.log += text));
  const kill = () => child.kill('SIGKILL');
  process.once('exit', kill);
  exited.then(() => process.off('exit', kill));
  return launched;
}

/** Resolves once the flows of `userDir` answer a message on `ping/<name>`; see `mqttFlow`. */
export async function launchNodeRed(userDir, settings, client, name) {
  const file = path.join(userDir, 'settings.js');
  fs.writeFileSync(
    file,
    `module.exports = ${JSON.stringify({ ...QUIET_SETTINGS, httpAdminRoot: false, httpNodeRoot: false, ...settings })}`,
  );
  const child = launch(process.execPath, [
    createRequire(import.meta.url).resolve('node-red/red.js'),
    '--userDir',
    userDir,
    '--settings',
    file,
  ]);
  const pongs = await client.collect(`pong/${name}`);
  await until(() => (client.publish(`ping/${name}`, '1'), pongs.length > 0), 60_000);
  return child;
}

export async function connect(url) {
  const client = await mqtt.connectAsync(url);
  client.stream.setNoDelay?.(true);
  /** A growing list of what arrives on a topic, or under `prefix/#`. */
  client.collect = async (filter) => {
    const seen = [];
    const matches = (topic) => (filter.endsWith('#') ? topic.startsWith(filter.slice(0, -1)) : topic === filter);
    client.on('message', (topic, payload) => matches(topic) && seen.push({ topic, payload: JSON.parse(payload) }));
    await client.subscribeAsync(filter);
    return seen;
  };
  return client;
}

export const setTo = (property, to, tot = 'jsonata') => ({ t: 'set', p: property, pt: 'msg', to, tot });
export const subscriber = (id, topic, next) => ({
  id,
  type: 'mqtt in',
  broker: 'broker',
  topic,
  qos: '0',
  datatype: 'auto-detect',
  wires: [[next]],
});
export const publisher = (id, topic) => ({ id, type: 'mqtt out', broker: 'broker', topic, qos: '0', wires: [] });

/** Nodes on a tab with a broker. The ping is subscribed to last, so that a pong means all subscriptions stand. */
export const mqttFlow = (url, name, nodes) =>
  onTab([
    { id: 'broker', type: 'mqtt-broker', broker: url, port: '' },
    ...nodes,
    subscriber('ping', `ping/${name}`, 'pong'),
    publisher('pong', `pong/${name}`),
  ]);

/** Filters what comes on `topic`, and publishes each whole `msg.estimate` under `out/`. */
export const filterNodes = (topic, config) => [
  subscriber('in', topic, 'filter'),
  { id: 'filter', type: 'rbpf-filter', ...config, wires: [['wrap']] },
  {
    id: 'wrap',
    type: 'change',
    rules: [
      setTo('topic', '(estimate ? "out/" : "state/") & topic'),
      setTo('payload', 'estimate ? estimate : payload'),
    ],
    wires: [['out']],
  },
  publisher('out', ''),
];
