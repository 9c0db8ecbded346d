import { afterAll, beforeAll, expect, test } from 'vitest';
import { startBroker } from '../../demo/servers.mjs';
import { connect, freePort, launch } from '../support/processes.mjs';
import { scratchFolder, until } from '../support/runtime.mjs';

const start = (...args) =>
  launch(process.execPath, ['demo/start.mjs', '--user-dir', scratchFolder(), ...args.map(String)]);
const addressIn = (demo, label) => until(() => new RegExp(`${label} +(\\S+)`).exec(demo.log)?.[1], 60_000);

let own;
beforeAll(async () => void (own = await startBroker()));
afterAll(() => own.stop());

test('it serves the editor and the dashboard, and filters a simulated sensor over its own broker', async () => {
  const demo = start('--port', 0, '--mqtt-port', 0);
  const client = await connect(await addressIn(demo, 'Broker'));
  const [rbpf, imm] = [await client.collect('estimates/rbpf/#'), await client.collect('estimates/imm/#')];
  await until(() => rbpf.length > 3 && imm.length > 3);
  expect(Math.abs(rbpf[3].payload - 180)).toBeLessThan(6);
  for (const label of ['Editor', 'Dashboard']) expect((await fetch(await addressIn(demo, label))).status).toBe(200);
  await client.endAsync();
  expect(await demo.stop('SIGINT')).toEqual([0, null]);
});

test("it can be pointed at the user's own broker, topic and fields", async () => {
  own.broker.authenticate = (_client, user, password, done) => done(null, user === 'me' && String(password) === 'p@ss');
  const url = own.url.replace('//', '//me:p%40ss@');
  const demo = start('--port', 0, '--broker', url, '--topic', 'cellar/+', '--fields', 'air.t');
  const client = await connect(url);
  const estimates = await client.collect('estimates/rbpf/#');
  await until(() => (client.publish('cellar/1', '{"air": {"t": 12}}'), estimates.length > 0), 60_000);
  expect(estimates[0]).toEqual({ topic: 'estimates/rbpf/cellar/1', payload: { air: { t: 12 } } });
  expect(demo.log).not.toMatch(/p%40ss|p@ss/);
  await client.endAsync();
  await demo.stop();
});

test.each([
  ['--port', '--mqtt-port'],
  ['--mqtt-port', '--port'],
])('a taken %s gets a clear message', async (taken, other) => {
  const demo = start(taken, own.port, other, await freePort());
  expect((await demo.exited)[0]).toBe(1);
  expect(demo.log).toContain(`Port ${own.port} is already in use. Choose another with: npm start -- ${taken}`);
});

test("it never publishes the simulated sensors to the user's broker unasked", async () => {
  const demo = start('--port', 0, '--broker', own.url);
  expect((await demo.exited)[0]).toBe(1);
  expect(demo.log).toMatch(/--broker needs --topic.*--simulate/);
});
