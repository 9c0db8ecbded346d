import { createRequire } from 'node:module';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { largestError, range } from '../support/numbers.mjs';
import { bootRuntime } from '../support/runtime.mjs';

const { running } = createRequire(import.meta.url)('../../dist/nodes/runtime/wire.js');

let runtime;
beforeAll(async () => {
  const tokens = async (token) =>
    ({ viewer: { username: 'viewer', permissions: 'read' }, admin: { username: 'admin', permissions: '*' } })[token] ??
    null;
  runtime = await bootRuntime({ adminAuth: { type: 'credentials', users: [], tokens } });
  await runtime.deploy([{ id: 'f', type: 'rbpf-filter', name: 'Boiler' }]);
});
afterAll(() => runtime.stop());

const headersOf = (user) => ({ ...(user && { authorization: `Bearer ${user}` }), 'content-type': 'application/json' });
const ask = (user, query) =>
  fetch(`${runtime.url}/rbpf/live?${new URLSearchParams(query)}`, { headers: headersOf(user) });
const look = async (query) => (await ask('viewer', { filter: 'f', ...query })).json();
const reset = (user, body) =>
  fetch(`${runtime.url}/rbpf/live/reset`, { method: 'POST', headers: headersOf(user), body: JSON.stringify(body) });

test('looking needs read permission, and resetting needs write permission', async () => {
  await runtime.feed(
    'f',
    ['a', 'b'].map((topic) => ({ payload: 1, topic })),
  );
  const target = { filter: 'f', stream: 'a' };
  const responses = [
    await ask(),
    await reset(undefined, target),
    await reset('viewer', target),
    await reset('admin', {}),
    await reset('admin', { ...target, filter: 'sink' }),
  ];
  expect(responses.map(({ status }) => status)).toEqual([401, 401, 401, 400, 404]);
  expect(await look()).toEqual({ filters: [{ id: 'f', name: 'Boiler' }], streams: ['a', 'b'], total: 2, points: [] });
  expect((await reset('admin', target)).status).toBe(204);
  expect((await look()).streams).toEqual(['b']);
});

const handle = (msg) => {
  const { job = [] } = running.get('f').processor.handle(msg, Date.now());
  Array.from(job);
};
const linesOf = async (stream) => (await look({ stream })).points.map(({ time, lines }) => ({ time, ...lines[0] }));

test('it has the history from before anyone looked, also after a deploy', async () => {
  for (const k of range(30)) handle({ payload: k % 3, topic: 'slow', timestamp: 1.8e9 + 300 * k });
  await runtime.deploy([{ id: 'f', type: 'rbpf-filter', name: 'Boiler', confirm: 3 }]);
  const { points } = await look({ stream: 'slow' });
  expect(points.map(({ time }) => time)).toEqual(range(30, (k) => 1.8e12 + 300_000 * k));
  expect(await look({ stream: 'slow', after: points.at(-1).serial, search: 'SLO' })).toMatchObject({
    points: [],
    streams: ['slow'],
  });
});

test('a fast replay is thinned, and keeps its span, its spike and its shape', async () => {
  const wave = (k) => 10 * Math.sin(k / 500);
  for (const k of range(8000))
    handle({ payload: k === 777 ? 99 : wave(k) + 0.1 * Math.sin(k * k), topic: 'fast', timestamp: 1.8e9 + k });
  const lines = await linesOf('fast');
  const seconds = lines.map(({ time }) => time / 1000 - 1.8e9);
  expect([lines.length <= 1024, seconds[0], seconds.at(-1)]).toEqual([true, 0, 7999]);
  expect(Math.max(...seconds.slice(1).map((second, i) => second - seconds[i]))).toBeLessThan(130);
  expect(lines.map(({ reading }) => reading)).toContain(99);
  expect(
    largestError(
      lines.map(({ value }) => value),
      seconds.map(wave),
    ),
  ).toBeLessThan(0.3);
});

test('the memory is fixed: many streams get fewer points each', async () => {
  for (const k of range(5000)) handle({ payload: 1, topic: `many/${k}` });
  expect((await linesOf('fast')).length).toBeLessThanOrEqual(16);
  expect(await linesOf('many/4999')).toEqual([]);
  handle({ payload: 1, topic: 'many/4999' });
  expect(await linesOf('many/4999')).toHaveLength(1);
});

test('the form is offered the numbers of the last object that came without fields', async () => {
  await runtime.feed('f', [{ payload: '{"air": {"t": 21}, "name": "hall", "battery": 90}' }]);
  const offered = (user) => fetch(`${runtime.url}/rbpf/fields?filter=f`, { headers: headersOf(user) });
  expect([(await offered()).status, await (await offered('viewer')).json()]).toEqual([401, ['battery', 'air.t']]);
});
