// Stored state on a real runtime: deploys, a store with only callbacks, and stores that fail.
import { createRequire } from 'node:module';
import { afterAll, beforeAll, beforeEach, describe, expect, test } from 'vitest';
import { payloads, sendAll } from '../support/drive.mjs';
import { range } from '../support/numbers.mjs';
import { bootRuntime, onTab, until } from '../support/runtime.mjs';
import { HALFWAY, SCENES } from '../support/scenes.mjs';

const { handovers } = createRequire(import.meta.url)('../../dist/nodes/runtime/handover.js');

/** Like a database: it serialises at every set, and answers later. */
const remote = { texts: new Map(), fails: {}, gate: Promise.resolve() };
const remoteStore = () => ({
  open: async () => {},
  close: async () => {},
  clean: async () => {},
  delete: async () => {},
  get(scope, key, callback) {
    remote.gate.then(() =>
      remote.fails.get
        ? callback(new Error('link down'))
        : callback(null, JSON.parse(remote.texts.get(`${scope}/${key}`) ?? 'null')),
    );
  },
  set(scope, key, value, callback) {
    if (!remote.fails.set) remote.texts.set(`${scope}/${key}`, JSON.stringify(value));
    setTimeout(callback, 2, remote.fails.set && new Error('disk full'));
  },
});
const storedFor = (id) =>
  Object.fromEntries(
    [...remote.texts]
      .filter(([key]) => key.startsWith(`${id}:`))
      .map(([key, text]) => [key.split('/')[1], JSON.parse(text)]),
  );

let runtime;
beforeAll(
  async () =>
    void (runtime = await bootRuntime({
      contextStorage: { default: { module: 'memory' }, remote: { module: remoteStore } },
    })),
);
afterAll(() => runtime.stop());
beforeEach(() => void Object.assign(remote, { fails: {}, gate: Promise.resolve() }));

const filter = (id) => ({ id, type: 'rbpf-filter', store: 'remote' });
const errorsOf = (id) => runtime.logs.filter((log) => log.id === id && log.level === 'error').map(({ text }) => text);
const recall = async (id) => (await runtime.feed(id, [{ payload: null }]))[0].payload;

describe.each(Object.entries(SCENES))('%s', (type, { config, messages }) => {
  test('continues bit for bit from a store with only callbacks', async () => {
    const node = { ...config, id: type, type, store: 'remote' };
    await runtime.deploy([node]);
    await runtime.feed(type, messages.slice(0, HALFWAY));
    await runtime.deploy([]);
    expect(handovers.has(type)).toBe(false);
    expect(Object.keys(storedFor(type))).toEqual(['state']);
    await runtime.deploy([node]);
    expect(await runtime.feed(type, messages.slice(HALFWAY))).toMatchObject(sendAll(messages, node).slice(HALFWAY));
  });
});

test('input that arrives while state loads waits in order, up to a limit', async () => {
  let open;
  remote.gate = new Promise((resolve) => (open = resolve));
  await runtime.deploy([{ ...filter('slow'), type: 'noise-prior', mode: 'corrupt' }]);
  const sent = runtime.watch('slow');
  for (const order of range(10_002)) runtime.RED.nodes.getNode('slow').receive({ payload: 1, order });
  await until(() => errorsOf('slow').length === 2);
  expect(sent).toHaveLength(0);
  open();
  await until(() => sent.length === 10_000);
  expect(sent.map(({ order }) => order)).toEqual(range(10_000));
  expect(errorsOf('slow')[0]).toMatch(/10000 messages are already waiting/);
});

test.each([
  ['junk', 'not a snapshot', /is not a snapshot/],
  ['newer', { format: 'node-red-contrib-rbpf', version: 9 }, /from a newer release/],
])('%s state is reported and set aside, and filtering goes on', async (id, stored, message) => {
  remote.texts.set(`${id}:tab/state`, JSON.stringify(stored));
  await runtime.deploy([filter(id)]);
  expect(payloads(await runtime.feed(id, [{ payload: 4 }]))).toEqual([4]);
  expect(errorsOf(id)).toEqual([
    expect.stringMatching(message),
    expect.stringMatching(/kept in this node's context as state_aside_/),
  ]);
  await runtime.deploy([filter(id)]);
  expect(await recall(id)).toBe(4);
  expect(Object.entries(storedFor(id)).filter(([key]) => key !== 'state')).toEqual([
    [expect.stringMatching(/^state_aside_/), stored],
  ]);
});

test('a store that cannot write is reported once, and a deploy still loses nothing', async () => {
  await runtime.deploy([filter('full')]);
  await runtime.feed('full', [{ payload: 1 }]);
  await until(() => storedFor('full').state);
  remote.fails.set = true;
  await runtime.feed('full', [{ payload: 6, reset: true }]);
  await until(() => errorsOf('full').length > 0);
  await runtime.deploy([filter('full')]);
  expect(errorsOf('full')).toEqual([
    expect.stringMatching(/context store "remote" failed to write the state: disk full/),
  ]);
  expect(await recall('full')).toBe(6);
});

test('what a store could not read is never overwritten, even across a deploy', async () => {
  remote.texts.set('down:tab/state', '"precious"');
  remote.fails.get = true;
  await runtime.deploy([filter('down')]);
  await runtime.feed('down', [{ payload: 2 }]);
  await runtime.deploy([filter('down')]);
  expect(errorsOf('down')[0]).toMatch(/failed to read the state: link down/);
  expect(storedFor('down')).toEqual({ state: 'precious' });
  await recall('down');
  remote.fails.get = false;
  await runtime.deploy([filter('down')]);
  expect(await recall('down')).toBe(2);
  expect(Object.values(storedFor('down'))).toContain('precious');
});

test('a move to another store takes the state along', async () => {
  await runtime.deploy([{ ...filter('moved'), store: '' }]);
  await runtime.feed('moved', [{ payload: 8 }]);
  await runtime.deploy([filter('moved')]);
  await until(() => storedFor('moved').state?.streams.length === 1);
  expect(await recall('moved')).toBe(8);
});

test('a node that moves to another tab and back keeps its newest state, and leaves none behind', async () => {
  const on = (z) => [
    { id: 'tab', type: 'tab' },
    { id: 'other', type: 'tab' },
    { ...filter('mover'), z, x: 1, y: 1, wires: [['mover-sink']] },
  ];
  const places = () => [...remote.texts].filter(([key, text]) => key.startsWith('mover:') && text).map(([key]) => key);
  for (const [z, payload] of [
    ['tab', 1],
    ['other', 2],
  ]) {
    await runtime.deployFlows(on(z));
    await runtime.feed('mover', [{ payload, reset: true }]);
    await until(() => places().join() === `mover:${z}/state`);
  }
  await runtime.deployFlows(on('tab'));
  expect(await recall('mover')).toBe(2);
  expect(errorsOf('mover')).toEqual([]);
});

test('a deleted subflow instance leaves no state in the store', async () => {
  const subflow = [
    { id: 'sub', type: 'subflow', name: 'Sub', in: [], out: [{ wires: [{ id: 'inner', port: 0 }] }] },
    { ...filter('inner'), z: 'sub', x: 1, y: 1, wires: [[]] },
  ];
  const withInstance = [...subflow, ...onTab([{ id: 'one', type: 'subflow:sub' }])];
  await runtime.deployFlows(withInstance);
  await runtime.feed('one-inner', [{ payload: 3 }]);
  await runtime.deployFlows([...subflow, ...onTab([])]);
  await runtime.deployFlows(withInstance);
  expect(await recall('one-inner')).toBeNull();
});
