import { expect, onTestFinished, test } from 'vitest';
import { launchBrowser, openPage, screenshot } from '../support/browser.mjs';
import { launch } from '../support/processes.mjs';
import { scratchFolder, until } from '../support/runtime.mjs';

test('the dashboard of npm start draws the sensor, and its buttons inject faults', async () => {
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
  const { page, errors } = await openPage(browser, url, { width: 1100, height: 790 });
  const sees = (text) => page.getByText(text).first().waitFor();
  const press = (name) => page.getByRole('button', { name }).click();
  const level = async () => parseFloat(await page.getByText(/±/).innerText());
  const picture = () => page.locator('canvas').evaluate((canvas) => canvas.toDataURL());

  await sees(/\d ± \d/);
  const early = await picture();
  await page.waitForTimeout(8000);
  // The word shows for one reading only, too briefly for a locator.
  const flagged = page.waitForFunction(() => /\boutlier\b/.test(document.body.innerText), null, { polling: 20 });
  await press('spike');
  await flagged;
  await page.waitForTimeout(2000);
  const before = await level();
  await press('step');
  await until(async () => (await level()) > before + 6);
  await page.waitForTimeout(5000);
  await press('burst');
  await sees('the sensor is noisy');
  await page.waitForTimeout(10_000);
  await press('dropout');
  await sees('the sensor is silent');
  await sees('the sensor is back');
  await page.waitForTimeout(5000);
  expect(await picture()).not.toBe(early);
  for (const toast of await page.getByText('Close', { exact: true }).all()) await toast.click();
  await screenshot(page, 'dashboard');
  expect(errors).toEqual([]);
});
