// A sweep on the dashboard, and "Try a file", in Chromium.
import { once } from 'node:events';
import fs from 'node:fs';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { readExample } from '../../demo/flows.mjs';
import { QUIET_SETTINGS } from '../../demo/servers.mjs';
import { launchBrowser, openPage, screenshot } from '../support/browser.mjs';
import { range, seeded } from '../support/numbers.mjs';
import { bootRuntime } from '../support/runtime.mjs';

let runtime, browser;
beforeAll(async () => {
  runtime = await bootRuntime({ editorTheme: { ...QUIET_SETTINGS.editorTheme, codeEditor: { lib: 'ace' } } });
  browser = await launchBrowser();
});
afterAll(() => browser.close().then(runtime.stop));
const poll = (read) => expect.poll(read, { timeout: 60_000 });

test('one click runs a sweep, into a table and a chart', async () => {
  const flows = readExample('16 error against spikes');
  await runtime.deployFlows(flows);
  const { page, errors } = await openPage(browser, `${runtime.url}/dashboard/spikes`, { width: 1300, height: 800 });
  await page.waitForSelector('canvas');
  const results = runtime.watch(flows.find(({ name }) => name === 'as lines').id);
  await runtime.post(flows.find(({ name }) => name === 'run').id, {});
  await poll(() => page.locator('tbody tr').count()).toBe(15);
  await page.waitForTimeout(1500);
  await screenshot(page, 'sweep');
  const row = (filter) => results[0].rows.find((it) => it.filter === filter && it.value === 0.1);
  expect([results.length, row('rbpf').runs, row('rbpf').rmse < row('imm').rmse]).toEqual([1, 10, true]);
  expect([...errors, ...runtime.logs]).toEqual([]);
  await page.close();
});

describe('Try a file', () => {
  let page, errors;
  const posted = [];
  beforeAll(async () => {
    await runtime.deploy([{ id: 'n', type: 'rbpf-filter' }]);
    ({ page, errors } = await openPage(browser, runtime.url, { width: 1400, height: 1250 }));
    page.on('request', (request) => request.postData() && posted.push(request.postData()));
    await page.waitForSelector('.red-ui-flow-node');
    await page.evaluate(() => RED.sidebar.show('rbpf-try-file'));
  });
  afterAll(() => expect(errors).toEqual([]));

  const note = () => page.innerText('#rbpf-try-note');
  async function choose(content) {
    await page.setInputFiles('#rbpf-try-file', { name: 'log.csv', mimeType: 'text/csv', buffer: Buffer.from(content) });
    await poll(note).not.toMatch(/Cleaning/);
  }
  async function saved() {
    const [download] = await Promise.all([page.waitForEvent('download'), page.click('#rbpf-try-save')]);
    return fs.readFileSync(await download.path(), 'utf8');
  }

  const values = seeded('file')
    .around(120, 21, 0.1)
    .with(40, -127)
    .map((y) => y.toFixed(2));
  const clock = (k) => `${10 + Math.floor(k / 60)}:${String(k % 60).padStart(2, '0')}`;
  const lines = (mark = ',', date = '2024-03-01', number = (y) => y) =>
    [['time', '=value', 'id'], ...values.map((y, k) => [`${date} ${clock(k)}`, number(y), '12345678901234567890'])].map(
      (row) => row.join(mark),
    );
  const withComma = (y) => y.replace('.', ',');
  const cleanedIn = (text) =>
    [...text.matchAll(/890[,;\t]"?(\d+(?:\.\d+|,\d+(?=[";\t]))?)/g)].map(([, y]) => Number(y.replace(',', '.')));
  let expected;

  test('shows the outliers with their reasons, and saves the other columns as they came', async () => {
    await choose(lines().join('\r\n'));
    expect(await note()).toBe('Rows: 120. Outliers: 1.');
    expect(await page.innerText('#rbpf-try-outliers')).toMatch(/^Row 42: -127 is 150 below the expected 2/);
    await page.waitForSelector('.rbpf-try canvas');
    await screenshot(page, 'try-a-file');
    const text = await saved();
    expect(text.split('\r\n').every((line, i) => line.startsWith(`${lines()[i]},`))).toBe(true);
    expect(text).toMatch(/id,cleaned =value,.*,outlier,"Reading -127 is/s);
    expected = cleanedIn(text);
    expect([expected.length, expected[40]]).toEqual([120, expect.closeTo(21, 0)]);
    expect(posted.join()).not.toContain('12345678901234567890');
  });

  test.each([
    ['semicolons and decimal commas', lines(';', '01.03.2024', withComma).join('\n')],
    ['quoted decimal commas', lines(',', undefined, (y) => `"${withComma(y)}"`).join('\n')],
    ['tabs, in UTF-16', Buffer.from(`\uFEFF${lines('\t').join('\r\n')}`, 'utf16le')],
    ['a byte-order mark and a hint for Excel', `\uFEFFsep=;\n${lines(';').join('\n')}\n`],
    [
      'a title and units, in Latin-1',
      Buffer.from(['Logger 7,,', 'Serial,123,', '', ...lines().toSpliced(1, 0, ',°C,')].join('\n'), 'latin1'),
    ],
    ['blank rows', lines().toSpliced(30, 0, '', '  ', ',,').join('\n')],
    ['two kinds of line end', `${lines().slice(0, 80).join('\r\n')}\n${lines().slice(80).join('\n')}`],
    ['no header', lines().slice(1).join('\r')],
  ])('%s give the same result', async (_, content) => {
    await choose(content);
    expect(await note()).toBe('Rows: 120. Outliers: 1.');
    expect(cleanedIn(await saved())).toEqual(expected);
  });

  test('asks where a date is ambiguous, and names what it cannot read', async () => {
    await choose(lines(',', '01/03/2024').join('\n'));
    expect(await note()).toMatch(/day or the month/);
    await page.selectOption('#rbpf-try-dateOrder', 'dmy');
    await poll(note).toBe('Rows: 120. Outliers: 1.');
    await choose(lines().with(9, '2024-03-01 10:08,<b>Err</b>,1').join('\n'));
    expect(await note()).toMatch(/count as missing: 1\. Row 10: the value must be a number, got "<b>Err<\/b>"/);
    await choose('time;value\n2024-03-01 10:00;n/a\n2024-03-01 10:01;1\u00a0520,5\n2024-03-01 10:02;1\u00a0520,7');
    expect(await note()).toBe('Rows: 3. Outliers: 0.');
    await choose('just words\nand more');
    expect(await note()).toBe('This file has no column of numbers.');
  });

  test('a setting takes effect, and can be applied to the selected node', async () => {
    await choose(lines().join('\n'));
    await page.fill('#rbpf-try-min', 'low');
    await poll(note).toMatch(/^“Lowest possible” must be a number/);
    await page.fill('#rbpf-try-min', '-40');
    await poll(note).toBe('Rows: 120. Outliers: 0.');
    await page.selectOption('#rbpf-try-mode', 'log');
    await page.evaluate(() => RED.view.select('n'));
    await page.click('#rbpf-try-apply');
    await Promise.all([once(runtime.RED.events, 'flows:started'), page.click('#red-ui-header-button-deploy')]);
    expect((await runtime.feed('n', [{ payload: -127 }]))[0].estimate.status).toBe('missing');
    expect(cleanedIn(await saved())).toHaveLength(120);
    await page.selectOption('#rbpf-try-mode', 'live');
  });

  test('100,000 rows are cleaned off the editor’s thread, and the chart says that it is thinned', async () => {
    const { normal } = seeded('long');
    await choose(['value', ...range(100_000, (k) => (Math.sin(k / 5000) + 0.05 * normal()).toFixed(3))].join('\n'));
    expect([await note(), page.workers().length]).toEqual([expect.stringMatching(/^Rows: 100000\./), 1]);
    await poll(() => page.innerText('.rbpf-try .rbpf-thinned')).toMatch(/of 100000 readings/);
    await page.click('#rbpf-try-enlarge');
    await page.waitForTimeout(500);
    await screenshot(page, 'try-a-file-large');
  });
});
