import { createRequire } from 'node:module';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { range } from '../support/numbers.mjs';
import { bootRuntime, until } from '../support/runtime.mjs';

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

test('it records only the stream that is looked at, throttled, and lets go when no one looks', async () => {
  const { processor } = running.get('f');
  expect(processor.onlooker).toBeUndefined();
  await look({ stream: 'fast' });
  for (const k of range(600)) processor.handle({ payload: k === 500 ? 99 : Math.sin(k * k), topic: 'fast' }, 0);
  processor.handle({ payload: 1, topic: 'other' }, 0);
  const { points } = await look({ stream: 'fast' });
  expect(points.length).toBeLessThan(200);
  expect(points.map(({ lines }) => lines[0].reading)).toContain(99);
  expect(await look({ stream: 'fast', after: points.at(-1).serial, search: 'OTH' })).toMatchObject({
    points: [],
    streams: ['other'],
  });
  await until(() => processor.onlooker === undefined);
});
