// What the live view says, in Chromium and under adminAuth.
import { afterAll, afterEach, beforeAll, expect, test } from 'vitest';
import { QUIET_SETTINGS } from '../../demo/servers.mjs';
import { launchBrowser, openPage, screenshot } from '../support/browser.mjs';
import { range, rounded, seeded } from '../support/numbers.mjs';
import { bootRuntime, onTab } from '../support/runtime.mjs';

let runtime, browser, page;
beforeAll(async () => {
  const users = { viewer: { username: 'viewer', permissions: 'read' }, admin: { username: 'admin', permissions: '*' } };
  runtime = await bootRuntime({
    editorTheme: { ...QUIET_SETTINGS.editorTheme, codeEditor: { lib: 'ace' } },
    adminAuth: { type: 'credentials', users: [], tokens: async (token) => users[token] ?? null },
  });
  browser = await launchBrowser();
});
afterAll(() => browser.close().then(runtime.stop));
afterEach(() => page.close());

async function openView(user, messages, more = []) {
  await runtime.deploy([]);
  await runtime.deployFlows([...onTab([{ id: 'n', type: 'rbpf-filter', name: 'room' }]), ...more]);
  await runtime.feed('n', messages);
  ({ page } = await openPage(browser, `${runtime.url}/?access_token=${user}`, { width: 1400, height: 1000 }));
  await page.waitForSelector('.red-ui-flow-node');
  await page.evaluate(() => RED.sidebar.show('rbpf-live-view'));
}
const text = (selector) => expect.poll(() => page.locator(selector).first().innerText(), { timeout: 8000 });
const { normal } = seeded('live');
const readings = (count, value, topic = 'a') =>
  range(count, (k) => ({ topic, payload: value(k), timestamp: 1.8e9 + k }));

test('a read-only user sees the stream, with the digits of its error bar, and cannot reset it', async () => {
  await openView(
    'viewer',
    readings(80, () => 1234568.566 + 0.005 * normal()),
  );
  await text('#rbpf-live-note').toMatch(/^1234568\.5\d{2,3} ± 0\.00\d+, ok/);
  await page.click('#rbpf-live-reset');
  await page.getByText('You do not have permission for this.').waitFor();
  expect((await runtime.feed('n', [{ topic: 'a', payload: null }]))[0].payload).toBeCloseTo(1234568.566, 1);
});

test('outliers off the scale show their true values and reasons, and the truth is drawn', async () => {
  const messages = readings(101, (k) => ({ 30: 85, 70: 23 })[k] ?? rounded(21 + 0.05 * normal(), 0.01));
  await openView(
    'admin',
    messages.map((msg) => ({ ...msg, truth: 21 })),
  );
  await text('#rbpf-live-note').toMatch(/ok/);
  await page.click('#rbpf-live-enlarge');
  const plot = page.locator('.rbpf-live-large .u-over').first();
  await expect.poll(async () => (await plot.boundingBox()).width).toBeGreaterThan(1200);
  for (const [k, reading] of [
    [30, '85'],
    [70, '23'],
  ]) {
    await plot.hover({ position: { x: ((await plot.boundingBox()).width * k) / 100, y: 50 } });
    await text('.rbpf-live-large .u-series:has-text("off the scale") .u-value').toBe(reading);
    await text('.rbpf-live-large .rbpf-reason').toMatch(new RegExp(`^${reading} is .* above the expected`));
  }
  await text('.rbpf-live-large .u-series:has-text("truth") .u-value').toMatch(/^21\.0+$/);
  await screenshot(page, 'live-view-outliers');
});

test('Reset stays on its stream, and a rerun is not joined to the last', async () => {
  await openView('admin', [...readings(30, normal), ...readings(30, normal, 'b')]);
  await text('#rbpf-live-note').toMatch(/±/);
  await page.click('#rbpf-live-reset');
  await text('#rbpf-live-note').toMatch(/Waiting/);
  expect([await page.inputValue('#rbpf-live-stream'), await page.isDisabled('#rbpf-live-reset')]).toEqual(['a', true]);
  await runtime.feed('n', [{ topic: 'b', payload: 50, reset: true, timestamp: 1.9e9 }]);
  const answer = await fetch(`${runtime.url}/rbpf/live?filter=n&stream=b`, {
    headers: { authorization: 'Bearer admin' },
  });
  expect((await answer.json()).points).toHaveLength(1);
});

test('it says what it has thinned or not listed, and tells filters of one name apart', async () => {
  const other = [
    { id: 'cellar', type: 'tab', label: 'Cellar' },
    { id: 'o', type: 'rbpf-filter', name: 'room', z: 'cellar', x: 100, y: 100, wires: [] },
  ];
  await openView('admin', [...readings(3000, normal), ...range(120, (k) => ({ topic: `t${k}`, payload: 1 }))], other);
  await text('.rbpf-thinned').toMatch(/^Thinned: \d+ of 3000 readings/);
  await text('#rbpf-live-unlisted').toMatch(/^21 more streams/);
  expect(await page.locator('#rbpf-live-filter option').allInnerTexts()).toEqual(['room (Test)', 'room (Cellar)']);
});
