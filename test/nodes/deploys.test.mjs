// On stock settings, where Node-RED wipes context at each deploy.
import { createRequire } from 'node:module';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { sendAll } from '../support/drive.mjs';
import { bootRuntime, onTab, until } from '../support/runtime.mjs';
import { HALFWAY, SCENES } from '../support/scenes.mjs';

const require = createRequire(import.meta.url);
const { handovers } = require('../../dist/nodes/runtime/handover.js');
const { running } = require('../../dist/nodes/runtime/wire.js');

let runtime;
beforeAll(async () => void (runtime = await bootRuntime()));
afterAll(() => runtime.stop());

const recall = async (id) => (await runtime.feed(id, [{ payload: null }]))[0].payload;

test.each(Object.entries(SCENES))(
  '%s continues bit for bit after a full deploy and an edit',
  async (type, { config, messages }) => {
    const node = { ...config, id: type, type };
    await runtime.deploy([node]);
    await runtime.feed(type, messages.slice(0, HALFWAY));
    await runtime.deploy([node]);
    await runtime.deploy([{ ...node, maxStreams: 99 }], 'nodes');
    expect(await runtime.feed(type, messages.slice(HALFWAY))).toMatchObject(sendAll(messages, node).slice(HALFWAY));
  },
);

test('the context shows the state as it is now, under one key', async () => {
  await runtime.deploy([{ id: 'shown', type: 'rbpf-filter' }]);
  const context = runtime.RED.nodes.getNode('shown').context();
  await runtime.feed('shown', [{ payload: 1, topic: 'a' }]);
  await until(() => context.keys().length > 0);
  await runtime.feed('shown', [{ payload: 1, topic: 'b' }]);
  expect(context.keys()).toEqual(['state']);
  expect(context.get('state')).toMatchObject({ version: 3, streams: [{ key: 'a' }, { key: 'b' }] });
});

test('state outlasts being disabled and a slip in the settings, but not being deleted', async () => {
  const node = { id: 'kept', type: 'rbpf-filter' };
  await runtime.deploy([node]);
  await runtime.feed('kept', [{ payload: 5 }]);
  for (const change of [{ d: true }, { particles: 'oops' }, {}])
    await runtime.deploy([{ ...node, ...change }], 'nodes');
  expect(await recall('kept')).toBe(5);
  await runtime.deploy([]);
  expect([handovers.size, running.size]).toEqual([0, 0]);
  await runtime.deploy([node]);
  expect(await recall('kept')).toBeNull();
});

test('each instance of a subflow has its own state and settings', async () => {
  const instance = (id, count) => ({ id, type: 'subflow:sub', env: [{ name: 'COUNT', type: 'str', value: count }] });
  const flows = [
    {
      id: 'sub',
      type: 'subflow',
      name: 'Sub',
      in: [{ wires: [{ id: 'inner' }] }],
      out: [{ wires: [{ id: 'inner', port: 0 }] }],
    },
    {
      id: 'inner',
      type: 'rbpf-filter',
      z: 'sub',
      x: 1,
      y: 1,
      forecast: '${COUNT}',
      wires: [[]],
    },
    ...onTab([instance('a', '7'), instance('b', '9')]),
  ];
  await runtime.deployFlows(flows);
  await runtime.feed('a-inner', [{ payload: 1 }]);
  await runtime.deployFlows(flows);
  expect([await recall('a-inner'), await recall('b-inner')]).toEqual([1, null]);
  expect((await runtime.feed('b-inner', [{ payload: 1 }]))[0].estimate.forecast).toHaveLength(9);
});

test('thousands of streams go stale on one timer', async () => {
  await runtime.deploy([{ id: 'many', type: 'rbpf-filter', staleAfter: 0.5 }]);
  const sent = runtime.watch('many');
  await Promise.all(
    Array.from({ length: 3000 }, (_, topic) => runtime.post('many', { payload: 1, topic: `t${topic}` })),
  );
  await until(() => sent.length >= 6000);
  expect(new Set(sent.filter(({ payload }) => payload === null).map(({ topic }) => topic)).size).toBe(3000);
});

test.each(['full', 'nodes'])('a %s deploy during a log delivers it, and the messages behind it', async (kind) => {
  const node = { id: `busy-${kind}`, type: 'rbpf-filter', batch: true };
  await runtime.deploy([node]);
  const sent = runtime.watch(node.id);
  const log = { topic: 'log', payload: Array.from({ length: 20_000 }, (_, k) => Math.sin(k)) };
  for (const msg of [log, ...[1, 2, 3].map((payload) => ({ topic: 'live', payload }))])
    runtime.RED.nodes.getNode(node.id).receive(msg);
  await runtime.deploy([{ ...node, confirm: 3 }], kind);
  await until(() => sent.length >= 4);
  expect(sent.map(({ topic }) => topic)).toEqual(['log', 'live', 'live', 'live']);
});

test('a log whose node is deleted is reported', async () => {
  await runtime.deploy([{ id: 'doomed', type: 'rbpf-filter', batch: true }]);
  const outcome = runtime.post('doomed', { payload: Array.from({ length: 50_000 }, (_, k) => Math.sin(k)) });
  await runtime.deploy([]);
  expect((await outcome).message).toMatch(/stopped before it came to this message/);
});

test('a held message is complete only when it has left', async () => {
  await runtime.deploy([{ id: 'holds', type: 'rbpf-filter', lookAhead: 2 }]);
  const messages = [1, 2, 3].map((payload) => ({ payload }));
  const states = await Promise.all(messages.map((msg) => runtime.post('holds', msg).then(() => 'estimate' in msg)));
  expect(states).toEqual([true, true, true]);
});

test('a chart that is wired in later gets its looks', async () => {
  const node = { id: 'charted', type: 'rbpf-filter', format: 'chart' };
  await runtime.deploy([node]);
  const points = runtime.watch('charted', 1);
  await runtime.feed('charted', [{ payload: 1 }, { payload: 2 }]);
  await runtime.deploy([{ ...node, wires: [[], ['sink']] }], 'nodes');
  await runtime.feed('charted', [{ payload: 3 }]);
  expect(points.map((msg) => 'ui_update' in msg)).toEqual([true, false, true]);
});
