import { expect, onTestFinished, test } from 'vitest';
import { launchBrowser, openPage, screenshot } from '../support/browser.mjs';
import { launch } from '../support/processes.mjs';
import { scratchFolder, until } from '../support/runtime.mjs';

test('the dashboard of npm start lists the sick sensors first, charts the chosen one, and can break it', async () => {
  const demo = launch(process.execPath, [
    'demo/start.mjs',
    '--user-dir',
    scratchFolder(),
    '--port',
    '0',
    '--mqtt-port',
    '0',
  ]);
  const browser = await launchBrowser();
  onTestFinished(() => Promise.all([browser.close(), demo.stop()]));
  const url = await until(() => /Dashboard +(\S+)/.exec(demo.log)?.[1], 60_000);
  const { page, errors } = await openPage(browser, url, { width: 1200, height: 740 });
  const rows = page.locator('tbody tr');
  const rowOf = (sensor) => rows.filter({ hasText: sensor });
  const press = (name) => page.getByRole('button', { name }).click();
  const level = async (sensor) => parseFloat(await rowOf(sensor).getByText(/±/).innerText());
  const picture = () => page.locator('canvas').evaluate((canvas) => canvas.toDataURL());
  const poll = (read) => expect.poll(read, { timeout: 40_000 });

  await poll(() => rows.count()).toBe(14);
  await poll(async () => (await rows.allInnerTexts()).slice(0, 2).join()).toMatch(/acidity.*stuck.*dust.*silent/s);
  await press('spike');
  await page.waitForTimeout(5000);
  expect(Math.abs((await level('oven')) - 180)).toBeLessThan(5);
  const before = await level('oven');
  await press('step');
  await poll(() => level('oven')).toBeGreaterThan(before + 5);
  await page.waitForTimeout(7000);
  await press('burst');
  await poll(() => rowOf('oven').innerText()).toMatch(/noisy/);
  await page.waitForTimeout(12_000);
  for (const toast of await page.getByText('Close', { exact: true }).all()) await toast.click();
  await screenshot(page, 'dashboard');

  const oven = await picture();
  await rowOf('freezer').click();
  await page.getByText('sensors/freezer').waitFor();
  await press('dropout');
  await poll(() => rowOf('freezer').innerText()).toMatch(/silent/);
  await poll(() => rowOf('freezer').innerText()).toMatch(/ok/);
  expect(await picture()).not.toBe(oven);

  await page.setViewportSize({ width: 390, height: 1300 });
  await page.waitForTimeout(1500);
  await screenshot(page, 'dashboard-phone');
  expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(390);
  expect(errors).toEqual([]);
});
