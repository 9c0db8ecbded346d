import { execFileSync } from 'node:child_process';
import { expect, onTestFinished, test } from 'vitest';
import { launchBrowser, openPage, screenshot } from '../support/browser.mjs';
import { connect, freePort, launch } from '../support/processes.mjs';
import { startMosquitto } from '../support/servers.mjs';
import { scratchFolder, until } from '../support/runtime.mjs';

const poll = (read) => expect.poll(read, { timeout: 40_000 });
const userDir = scratchFolder();

async function startDemo(args, env) {
  const demo = launch(
    process.execPath,
    ['demo/start.mjs', '--user-dir', userDir, '--port', '0', '--mqtt-port', '0', ...args],
    {
      env: { ...process.env, ...env },
    },
  );
  const browser = await launchBrowser();
  onTestFinished(() => Promise.all([browser.close(), demo.stop()]));
  const url = await until(() => /Dashboard +(\S+)/.exec(demo.log)?.[1], 60_000);
  return (viewport = { width: 1200, height: 740 }) => openPage(browser, url, viewport);
}

/** How much of the chart is drawn in the colour of the readings. */
const dotsOf = (page) =>
  page.locator('canvas').evaluate((canvas) => {
    const { data } = canvas.getContext('2d').getImageData(0, 0, canvas.width, canvas.height);
    return new Uint32Array(data.buffer).filter((pixel) => pixel === 0xff94877b).length;
  });

test('the dashboard of npm start lists the sick sensors first, charts the chosen one, and can break it', async () => {
  const open = await startDemo([]);
  const [{ page, errors }, { page: phone }] = [await open(), await open({ width: 390, height: 700 })];
  await page.getByText('Two are broken on purpose').waitFor();
  await phone.getByText('sensors/boiler').click();
  await poll(async () => (await phone.locator('canvas').boundingBox()).y).toBeLessThan(420);
  expect([await phone.innerText('h3'), await page.innerText('h3')]).toEqual(['sensors/boiler', 'sensors/oven']);
  const rows = page.locator('tbody tr');
  const rowOf = (sensor) => rows.filter({ hasText: sensor });
  const press = (name) => page.getByRole('button', { name }).click();
  const level = async (sensor) => parseFloat(await rowOf(sensor).getByText(/±/).innerText());

  await poll(() => rows.count()).toBe(14);
  await poll(async () => (await rows.allInnerTexts()).slice(0, 2).join()).toMatch(/acidity.*stuck.*dust.*silent/s);
  await press('spike');
  await page.waitForTimeout(5000);
  expect(Math.abs((await level('oven')) - 180)).toBeLessThan(5);
  const before = await level('oven');
  await press('step');
  await poll(() => level('oven')).toBeGreaterThan(before + 5);
  await page.waitForTimeout(20_000);
  await press('burst');
  await poll(() => rowOf('oven').innerText()).toMatch(/noisy/);
  await page.waitForTimeout(10_000);
  for (const toast of await page.getByText('Close', { exact: true }).all()) await toast.click();
  await screenshot(page, 'dashboard');

  expect(await dotsOf(page)).toBeGreaterThan(200);
  await rowOf('freezer').click();
  await poll(() => page.innerText('h3')).toBe('sensors/freezer');
  await press('dropout');
  await poll(() => rowOf('freezer').innerText()).toMatch(/silent/);
  await poll(() => rowOf('freezer').innerText()).toMatch(/ok/);

  await screenshot(phone, 'dashboard-phone');
  expect(await phone.evaluate(() => document.documentElement.scrollWidth)).toBe(390);
  expect(errors).toEqual([]);
});

test("with the user's broker over ws, it lists their sensors alone, each with its own chart, and says when the broker is lost", async () => {
  const port = await freePort();
  const broker = await startMosquitto(`listener ${port} 127.0.0.1\nprotocol websockets`);
  onTestFinished(() => broker.stop());
  const { page, errors } = await (
    await startDemo(['--broker', `ws://127.0.0.1:${port}`, '--topic', 'home/#', '--fields', 'a,b'])
  )({ width: 390, height: 900 });
  const client = await connect(broker.url);
  const long = `home/sensors/${'x'.repeat(150)}<b>`;
  const names = () => page.locator('tbody td:first-child').allInnerTexts();
  await poll(
    () => (client.publish('home/кухня', JSON.stringify({ a: 0.00042 + 1e-5 * Math.random(), b: null })), names()),
  ).toHaveLength(2);
  for (const topic of ['home/гараж', long]) client.publish(topic, '{"a": 5, "b": 7}');
  await poll(names).toEqual(expect.arrayContaining(['home/кухня a', 'home/гараж b', `${long} a`]));
  expect(await names()).toHaveLength(6);
  expect(await page.locator('tbody tr', { hasText: 'кухня a' }).innerText()).toMatch(/0\.0004\d+ ±/);
  for (const [name, hasDots] of [
    ['home/гараж b', true],
    ['home/кухня b', false],
    ['home/кухня a', true],
  ]) {
    await page.getByRole('cell', { name }).click();
    await page.waitForTimeout(1500);
    expect((await dotsOf(page)) > 0, name).toBe(hasDots);
  }
  expect((await page.locator('th').last().boundingBox()).x).toBeLessThan(330);
  expect(await page.getByRole('button', { name: 'spike' }).count()).toBe(0);
  await client.endAsync();
  await broker.stop();
  await page.getByText('There is no connection to the broker').waitFor();
  await page.screenshot({ path: 'screenshots/dashboard-own.png', fullPage: true });
  expect(errors).toEqual([]);
});

test('over mqtts, it says that a payload needs --fields', async () => {
  const [port, folder] = [await freePort(), scratchFolder()];
  const [key, certificate] = [`${folder}/key.pem`, `${folder}/certificate.pem`];
  const subject = ['-subj', '/CN=test', '-addext', 'subjectAltName=IP:127.0.0.1'];
  execFileSync(
    'openssl',
    ['req', '-x509', '-newkey', 'rsa:2048', '-nodes', '-keyout', key, '-out', certificate, ...subject],
    { stdio: 'ignore' },
  );
  const broker = await startMosquitto(`listener ${port} 127.0.0.1\ncertfile ${certificate}\nkeyfile ${key}`);
  onTestFinished(() => broker.stop());
  const open = await startDemo(['--broker', `mqtts://127.0.0.1:${port}`, '--topic', 'home/#'], {
    NODE_EXTRA_CA_CERTS: certificate,
  });
  const [{ page }, client] = [await open(), await connect(broker.url)];
  await poll(() => (client.publish('home/hall', '{"air": {"t": 21}}'), page.innerText('body'))).toMatch(
    /home\/hall: .*--fields.*air\.t/,
  );
  await client.endAsync();
});
