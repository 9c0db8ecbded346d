// A real Node-RED in this process, with a way to feed nodes and see what they do.
import { once } from 'node:events';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { prepareUserDir, startNodeRed } from '../../demo/servers.mjs';

export function scratchFolder() {
  const folder = fs.mkdtempSync(path.join(os.tmpdir(), 'rbpf-'));
  process.once('exit', () => fs.rmSync(folder, { recursive: true, force: true }));
  return folder;
}

/** Resolves with the first truthy value of `check`. */
export async function until(check, patience = 20_000) {
  for (const end = performance.now() + patience; performance.now() < end; await sleep(10)) {
    const value = await check();
    if (value) return value;
  }
  throw new Error(`still waiting for ${check}`);
}

/** Puts nodes on a tab. Those with no wires get one, since Node-RED drops what an unwired node sends. */
export const onTab = (nodes) => [
  { id: 'tab', type: 'tab', label: 'Test' },
  { id: 'sink', type: 'debug', active: false, z: 'tab', x: 700, y: 40, wires: [] },
  ...nodes.map((node, i) =>
    node.type === 'mqtt-broker' ? node : { z: 'tab', x: 200, y: 40 + 60 * i, wires: [['sink'], ['sink']], ...node },
  ),
];

export async function bootRuntime(settings = {}) {
  const userDir = scratchFolder();
  prepareUserDir(userDir, []);
  const logs = [];
  const handler =
    () =>
    ({ level, msg, id }) =>
      id && logs.push({ level: level <= 20 ? 'error' : 'warn', id, text: String(msg?.message ?? msg) });
  const logging = { console: { level: 'off' }, test: { level: 'warn', handler } };
  const { RED, url, stop } = await startNodeRed({ userDir, settings: { logging, ...settings } });

  const listeners = new Set();
  const waiting = new Map();
  RED.hooks.add('onSend', (events) => {
    for (const { source, msg } of events) listeners.forEach((listener) => listener(source, msg));
  });
  RED.hooks.add('onComplete', ({ node, error }) => waiting.get(node.id)?.shift()?.(error));

  /** A growing list of what a node sends from one output. */
  function watch(id, port = 0) {
    const seen = [];
    const listener = (source, msg) => source.id === id && source.port === port && seen.at(-1) !== msg && seen.push(msg);
    listeners.add(listener);
    return Object.defineProperty(seen, 'stop', { value: () => listeners.delete(listener) });
  }

  /** Resolves when the node is done with the message; with its error, if any. */
  function post(id, msg) {
    if (!waiting.has(id)) waiting.set(id, []);
    return new Promise((resolve) => {
      waiting.get(id).push(resolve);
      RED.nodes.getNode(id).receive(msg);
    });
  }

  /** Sends messages one after the other. Each gives what the node sent, or `{ error }`, or nothing. */
  async function feed(id, messages) {
    const results = [];
    const sent = watch(id);
    for (const msg of messages) {
      const error = await post(id, { ...msg });
      results.push(error ? { error } : sent.pop());
    }
    sent.stop();
    return results;
  }

  async function deployFlows(flows, deploymentType = 'full') {
    await Promise.all([
      once(RED.events, 'flows:started'),
      RED.runtime.flows.setFlows({ flows: { flows }, deploymentType }),
    ]);
  }

  return {
    RED,
    url,
    userDir,
    logs,
    stop,
    watch,
    post,
    feed,
    deployFlows,
    deploy: (nodes, type) => deployFlows(onTab(nodes), type),
  };
}
