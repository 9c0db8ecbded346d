// The five nodes under node-red-node-test-helper.
import { once } from 'node:events';
import { createRequire } from 'node:module';
import { afterEach, describe, expect, test } from 'vitest';
import { until } from '../support/runtime.mjs';

const require = createRequire(import.meta.url);
const helper = require('node-red-node-test-helper');
helper.init(require.resolve('node-red'));

const TYPES = ['lds-model', 'noise-prior', 'rbpf-filter', 'imm-baseline', 'resample-monitor'];
const MODULES = [
  ...TYPES.map((type) => require(`../../dist/nodes/${type}/${type}.js`)),
  ...['25-catch', '24-complete'].map((name) => require(`@node-red/nodes/core/common/${name}.js`)),
];

let flows = 0;
/** Wires the nodes in a row, and collects what comes out, what is caught and what completes. */
async function chain(...configs) {
  const ids = configs.map((_, i) => `node ${flows} ${i}`);
  flows++;
  const nodes = configs.map((config, i) => ({ ...config, id: ids[i], wires: [[ids[i + 1] ?? 'out'], ['second']] }));
  const ends = ['out', 'second', 'caught', 'completed'];
  const watchers = [
    { id: 'catch', type: 'catch', wires: [['caught']] },
    { id: 'complete', type: 'complete', scope: ids, wires: [['completed']] },
  ];
  await helper.load(MODULES, [
    { id: 'tab', type: 'tab' },
    ...[...nodes, ...watchers, ...ends.map((id) => ({ id, type: 'helper' }))].map((node) => ({
      ...node,
      z: 'tab',
      x: 1,
      y: 1,
    })),
  ]);
  const seen = Object.fromEntries(ends.map((id) => [id, []]));
  for (const id of ends) helper.getNode(id).on('input', (msg) => seen[id].push(msg));
  return { ...seen, first: helper.getNode(ids[0]), last: helper.getNode(ids.at(-1)) };
}

afterEach(() => helper.unload());

test.each(['rbpf-filter', 'imm-baseline'])('the whole chain works on its defaults, with %s', async (type) => {
  const { first, last, out, completed, caught } = await chain(
    { type: 'lds-model' },
    { type: 'noise-prior' },
    { type },
    { type: 'resample-monitor' },
  );
  const shown = once(last, 'call:status');
  for (let k = 0; k < 20; k++) first.receive({ payload: 7 + (k % 3) / 10, topic: 'tank' });
  await until(() => completed.length === 80 && out.length === 20);
  expect(out[19]).toMatchObject({
    topic: 'tank',
    payload: expect.closeTo(7.1, 0.6),
    estimate: { status: 'ok' },
    health: { count: 20 },
    lds: { model: { preset: 'level' } },
  });
  expect((await shown)[0].args[0]).toMatchObject({ fill: 'green', text: 'healthy' });
  expect(caught).toEqual([]);
});

test('simulating and corrupting make an experiment with no code', async () => {
  const { first, out } = await chain(
    { type: 'noise-prior', target: 'process', family: 'gaussian', scale: '0.1' },
    { type: 'lds-model', mode: 'simulate' },
    { type: 'noise-prior', mode: 'corrupt', family: 'cauchy' },
    { type: 'rbpf-filter', particles: '80' },
    { type: 'resample-monitor' },
  );
  for (let k = 0; k < 300; k++) first.receive({});
  await until(() => out.length === 300);
  expect(Math.abs(out[299].payload - out[299].truth)).toBeLessThan(1.5);
  expect(out[299].health.outlierRate).toBeGreaterThan(0.02);
});

describe('errors reach a Catch node with their code', () => {
  test.each([
    [
      { type: 'lds-model', preset: 'custom', matrixA: '1 2', matrixC: '1' },
      {},
      'INVALID_SETTINGS',
      /model.A must be 1 × 1/,
    ],
    [{ type: 'noise-prior', rho: '1' }, {}, 'INVALID_SETTINGS', /rho must be below 1/],
    [{ type: 'rbpf-filter', particles: 1e9 }, {}, 'INVALID_SETTINGS', /particles must be at most 10000/],
    [
      {
        type: 'imm-baseline',
        modes: [{}, {}],
        transition: [
          [1, 1],
          [0, 1],
        ],
      },
      {},
      'INVALID_SETTINGS',
      /transition row 1 must sum to 1/,
    ],
    [{ type: 'resample-monitor', window: -1 }, {}, 'INVALID_SETTINGS', /window must be at least 5/],
    [
      { type: 'rbpf-filter' },
      {
        payload: [1, 2],
        lds: {
          measurementNoise: {
            scaleMatrix: [
              [1, 3],
              [3, 1],
            ],
          },
        },
      },
      'INVALID_LDS',
      /scaleMatrix must be positive definite/,
    ],
    [{ type: 'imm-baseline' }, { payload: 'plum' }, 'INVALID_READING', /must be a number/],
  ])('%j', async (config, msg, code, message) => {
    const { first, caught, out, completed } = await chain(config);
    first.receive(msg);
    await until(() => caught.length > 0);
    expect(caught.map(({ error }) => error)).toMatchObject([{ code, message: expect.stringMatching(message) }]);
    expect([out, completed]).toEqual([[], []]);
  });
});

test('timers repeat, go stale and raise an alarm when no message comes', async () => {
  const { first, out, second } = await chain(
    { type: 'rbpf-filter', repeatAfter: 0.05, staleAfter: 1 },
    { type: 'resample-monitor' },
  );
  first.receive({ payload: 3, topic: 'door' });
  await until(() => second.length > 0 && out.at(-1).payload === null);
  expect(out[1]).toMatchObject({ topic: 'door', payload: 3, estimate: { repeated: true } });
  expect(out.at(-1)).toMatchObject({ topic: 'door', estimate: { status: 'stale' } });
  expect(second).toMatchObject([{ payload: { alarm: 'silent', active: true } }]);
});

test('the status line is short and throttled', async () => {
  const { first, out } = await chain({ type: 'rbpf-filter' });
  const texts = [];
  first.on('call:status', ({ args }) => texts.push(args[0].text));
  for (let k = 0; k < 200; k++) first.receive({ payload: -1.234567e-17 * (9 + Math.sin(k * k)) });
  await until(() => out.length === 200 && texts.some((text) => text.includes('e-')));
  expect(texts.length).toBeLessThan(50);
  expect(Math.max(...texts.map(({ length }) => length))).toBeLessThan(20);
});
