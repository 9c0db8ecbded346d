// The forms and the live view, in Chromium. Screenshots go to screenshots/.
import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { afterAll, afterEach, beforeAll, expect, test } from 'vitest';
import { STUDIES } from '../../bench/studies.mjs';
import { readExample } from '../../demo/flows.mjs';
import { QUIET_SETTINGS } from '../../demo/servers.mjs';
import { MONITOR_FIELDS } from '../../dist/src/health/settings.js';
import { LDS_MODEL_FIELDS, NOISE_PRIOR_FIELDS } from '../../dist/src/simulation/settings.js';
import { IMM_FIELDS, RBPF_FIELDS } from '../../dist/src/streams/setup.js';
import { settingsReader } from '../../dist/src/text/settings.js';
import { launchBrowser, openPage, screenshot } from '../support/browser.mjs';
import { range, seeded } from '../support/numbers.mjs';
import { bootRuntime, until } from '../support/runtime.mjs';

let runtime, browser, page, errors;
beforeAll(async () => {
  process.env.RBPF_TEST_COUNT = '70';
  runtime = await bootRuntime({
    editorTheme: { ...QUIET_SETTINGS.editorTheme, codeEditor: { lib: 'ace' } },
    contextStorage: { default: { module: 'memory' }, other: { module: 'memory' } },
  });
  browser = await launchBrowser();
});
afterAll(() => browser.close().then(runtime.stop));
afterEach(async () => {
  await page.close();
  expect(errors).toEqual([]);
});

async function openEditor(nodes) {
  await runtime.deploy([]);
  await runtime.deploy(nodes);
  ({ page, errors } = await openPage(browser, runtime.url, { width: 1400, height: 1100 }));
  await page.waitForSelector('.red-ui-flow-node');
}

async function edit(id) {
  await page.evaluate((node) => RED.editor.edit(RED.nodes.node(node)), id);
  await page.waitForSelector('.rbpf-form');
  await page.waitForFunction(() => getComputedStyle(document.querySelector('.red-ui-tray')).right === '0px');
}

const unfold = () =>
  page.evaluate(() => document.querySelectorAll('.rbpf-form details').forEach((section) => (section.open = true)));
const input = (name) => page.locator(`#node-input-${name}`);
const isValid = (id) => page.evaluate((node) => RED.nodes.node(node).valid, id);
const shoot = (name) => screenshot(page.locator('.red-ui-tray'), name);

async function save() {
  await page.click('#node-dialog-ok');
  await page.waitForSelector('.rbpf-form', { state: 'detached' });
}

async function deploy(id) {
  await Promise.all([once(runtime.RED.events, 'flows:started'), page.click('#red-ui-header-button-deploy')]);
  return (await runtime.RED.runtime.flows.getFlows({})).flows.find((node) => node.id === id);
}

const STATE = { maxStreams: 77, store: 'other' };
const STREAM = {
  ...STATE,
  property: 'data',
  fields: ['a.b', 'c["d:e"]'],
  key: 'device.id',
  fuse: ['x', 'y'],
  time: 'payload.at',
  timeUnit: 'ms',
  invalid: [85, -127],
  min: [-1, 0],
  max: 500,
  wrap: 360,
  staleAfter: 90,
  repeatAfter: 30,
  forecast: 4,
  dateOrder: 'dmy',
  round: 0.5,
  smoothOver: 20,
  tolerance: '2%',
  reach: 7,
  lookAhead: 3,
  batch: true,
  format: 'chart',
  onChange: true,
  heartbeat: 60,
  reference: 'y',
  control: 'payload.u',
};
/** Every setting away from its default, as a program would write it. */
const FORMS = [
  [
    'rbpf-filter',
    RBPF_FIELDS,
    {
      ...STREAM,
      timeType: 'msg',
      particles: 80,
      seed: 0,
      proposal: 'bootstrap',
      resampling: 'residual',
      threshold: 0,
      confirm: 3,
      includeParticles: true,
    },
  ],
  [
    'imm-baseline',
    IMM_FIELDS,
    {
      ...STREAM,
      keyType: 'none',
      key: '',
      modes: [{ processScale: 1, measurementScale: [2, 3] }, { processScale: 5 }],
      transition: [
        [0.8, 0.2],
        [0.3, 0.7],
      ],
      initialProbabilities: [0.4, 0.6],
    },
  ],
  [
    'resample-monitor',
    MONITOR_FIELDS,
    {
      ...STATE,
      window: 20,
      minEss: 5,
      maxOutlierRate: 0.4,
      maxNoiseRatio: 2,
      minCalibration: 0.5,
      stuckAfter: 0,
      silentAfter: 0,
      expect: ['a/b', 'c'],
      alarmDelay: 30,
    },
  ],
  [
    'lds-model',
    LDS_MODEL_FIELDS,
    {
      ...STATE,
      mode: 'simulate',
      preset: 'custom',
      matrixA: [
        [1, 1],
        [0, 1],
      ],
      matrixB: [[0.5], [1]],
      matrixC: [[1, 0]],
      matrixG: [[0], [2]],
      x0: [1, 2],
      P0: [
        [1, 0],
        [0, 3],
      ],
      period: 5,
      seed: 9,
      steps: 20,
      holdControl: true,
      continuous: false,
      control: 'u',
    },
  ],
  [
    'noise-prior',
    NOISE_PRIOR_FIELDS,
    {
      ...STATE,
      mode: 'corrupt',
      family: 'generalized-hyperbolic',
      gigP: -1,
      gigA: 2,
      gigB: 3,
      spikeRate: 0.1,
      spikeSize: 5,
      sweep: 'rho',
      sweepValues: '0, 0.5',
      runs: 3,
      scale: [1, 2],
      mean: 1,
      skew: [-1, 0],
      rho: 0.5,
      independent: true,
      fields: 'a, b',
      seed: 4,
    },
  ],
];

test.each(FORMS)('%s: a bare node opens, takes a name and deploys on its defaults', async (type, fields) => {
  await openEditor([{ id: 'n', type }]);
  await edit('n');
  await input('name').fill('<b>mine</b>');
  await shoot(type);
  await save();
  const saved = await deploy('n');
  expect(saved.name).toBe('<b>mine</b>');
  const off = { independent: false, continuous: false, holdControl: false };
  // A noise with no scale is learnt whole, and the form says so.
  expect({ ...off, ...settingsReader(fields)(saved) }).toEqual({ ...off, ...settingsReader(fields)({ learn: true }) });
  await page.evaluate((name) => RED.sidebar.help.show(name), type);
  await expect.poll(() => page.locator('.red-ui-help dl.message-properties').count()).toBeGreaterThan(1);
});

test.each(FORMS)('%s: no setting is lost by opening, saving and deploying', async (type, fields, config) => {
  await openEditor([{ id: 'n', type, ...config }]);
  await edit('n');
  await unfold();
  await input('name').fill('edited');
  await shoot(`${type}-unfolded`);
  expect(await page.locator('.rbpf-problem').isVisible()).toBe(false);
  await save();
  // These may be words, so what is typed stays text.
  const asText = (settings) => ({ ...settings, round: String(settings.round), reach: String(settings.reach) });
  expect(asText(settingsReader(fields)(await deploy('n')))).toEqual(asText(settingsReader(fields)(config)));
  expect(runtime.logs).toEqual([]);
});

test('what is typed into the filter form takes effect', async () => {
  await openEditor([{ id: 'n', type: 'rbpf-filter', includeParticles: '${RBPF_TEST_FLAG}' }]);
  process.env.RBPF_TEST_FLAG = 'true';
  await edit('n');
  await page.locator('.rbpf-list .red-ui-editableList-addButton').first().click();
  await page.fill('#rbpf-list-fields input', 'room.t');
  await unfold();
  await input('particles').fill('${RBPF_TEST_COUNT}');
  await input('format').selectOption('influxdb');
  await save();
  expect(await deploy('n')).toMatchObject({ fields: ['room.t'], outputs: 2 });
  const [{ payload, estimate }] = await runtime.feed('n', [{ payload: { room: { t: '3' } } }]);
  expect([payload, estimate['room.t'].reading]).toEqual([{ room: { t: 3 } }, 3]);
  expect(estimate['room.t'].particles.length).toBeGreaterThan(1);
});

test('a pasted matrix is checked as it is typed, by the rules of the runtime', async () => {
  await openEditor([{ id: 'n', type: 'lds-model' }]);
  await edit('n');
  await input('preset').selectOption('custom');
  await input('matrixA').fill('1\t0,5\n0\t1\n');
  await input('matrixC').fill('[1 0 0]');
  expect(await page.innerText('.rbpf-problem')).toBe('“C: reading” must be 1 × 2 (a column per state), got 1 × 3');
  expect(await input('matrixC').getAttribute('class')).toContain('input-error');
  await shoot('lds-model-error');
  await input('matrixB').fill('<img src=x onerror=alert(1)>');
  expect(await page.locator('.rbpf-problem img').count()).toBe(0);
  await save();
  expect(await isValid('n')).toBe(false);

  await edit('n');
  await input('matrixB').fill('');
  await input('matrixC').fill('[0 1]');
  expect(await page.innerText('#rbpf-model-size')).toMatch(/States: 2.*not observable/);
  await save();
  expect(await isValid('n')).toBe(true);
});

test("noise-prior shows its family's fields alone, and redraws its density", async () => {
  await openEditor([{ id: 'n', type: 'noise-prior' }]);
  await edit('n');
  expect(await input('family').isVisible()).toBe(false);
  await input('learn').selectOption('scale');
  const shown = async () =>
    (
      await Promise.all(
        ['dof', 'nu', 'gigP', 'weights', 'skew'].map(async (name) => (await input(name).isVisible()) && name),
      )
    ).filter(Boolean);
  const picture = () => page.locator('#rbpf-density canvas').evaluate((canvas) => canvas.toDataURL());
  const pictures = new Set();
  for (const [family, fields] of Object.entries({
    gaussian: [],
    'pearson-vii': ['nu'],
    'gaussian-mixture': ['weights'],
    'skew-t': ['dof', 'skew'],
  })) {
    await input('family').selectOption(family);
    expect(await shown()).toEqual(fields);
    pictures.add(await picture());
  }
  await input('skew').fill('-2');
  expect(pictures.add(await picture()).size).toBe(5);
  expect(await page.innerText('#rbpf-advice')).toMatch(/one way/);
  await shoot('noise-prior-skew');
});

test('the examples are in the Import menu, and have no invalid node', async () => {
  await openEditor([]);
  const menu = await (await fetch(`${runtime.url}/library/examples/flows/node-red-contrib-rbpf`)).json();
  const names = [
    ...menu.filter(({ fn }) => fn).map(({ fn }) => fn.replace('.json', '')),
    ...STUDIES.map((study) => `paper studies/${study}`),
  ];
  expect(names).toHaveLength(24);
  for (const name of names) {
    const invalid = await page.evaluate((flow) => {
      RED.workspaces.show(RED.nodes.import(flow).workspaces[0].id);
      return flow
        .map(({ id }) => RED.nodes.node(id))
        .filter((node) => node && (RED.editor.validateNode(node), node.valid === false))
        .map(({ type }) => type);
    }, readExample(name));
    expect(invalid, name).toEqual([]);
    await screenshot(page, `example ${name.replace('/', ' ')}`);
  }
});

test('the form follows what the sensor measures, and offers the fields of the last message', async () => {
  await openEditor([{ id: 'n', type: 'rbpf-filter' }]);
  await runtime.feed('n', [{ payload: { '<b>kWh</b>': 5, power: 80 } }]);
  runtime.logs.length = 0;
  await edit('n');
  const shown = (...names) => Promise.all(names.map((name) => input(name).isVisible()));
  await page.selectOption('#rbpf-quantity', 'position');
  expect(await shown('smoothOver', 'periodicReset', 'quantity')).toEqual([true, false, false]);
  await page.selectOption('#rbpf-quantity', 'total');
  expect(await shown('smoothOver', 'periodicReset', 'quantity')).toEqual([false, true, false]);
  await shoot('rbpf-filter-offered-fields');
  for (const name of ['<b>kWh</b>', 'power']) await page.getByRole('button', { name }).click();
  await page.selectOption('#rbpf-quantity', 'each');
  await input('quantity').fill('total, value');
  await save();
  expect(await deploy('n')).toMatchObject({ fields: ['["<b>kWh</b>"]', 'power'], quantity: 'total, value' });
});

test('a setting that the form hides is not in force, and one that is in force is not hidden', async () => {
  await openEditor([
    { id: 'n', type: 'rbpf-filter', quantity: 'total', wrap: 1000, min: 0, round: 0.1, smoothOver: 5 },
  ]);
  runtime.logs.length = 0;
  await edit('n');
  await unfold();
  expect(await page.innerText('.rbpf-problem')).toMatch(/^“Smooth over” has no effect on a total/);
  expect(await input('smoothOver').isVisible()).toBe(true);
  await page.selectOption('#rbpf-quantity', 'load');
  await page.selectOption('#rbpf-quantity', 'total');
  expect(await input('wrap').inputValue()).toBe('1000');
  await page.selectOption('#rbpf-quantity', 'position');
  expect(
    await page
      .getByText(/such as 0\.[15]/)
      .locator('visible=true')
      .count(),
  ).toBe(0);
  await save();
  await deploy('n');
  const [{ payload }] = await runtime.feed('n', [{ payload: { lat: 40.7128, lon: -74.006 } }]);
  expect(payload).toEqual({ lat: expect.closeTo(40.7128, 4), lon: expect.closeTo(-74.006, 4) });
});

test('the filter opens on at most eight rows, and its errors use their labels', async () => {
  await openEditor([{ id: 'n', type: 'rbpf-filter', fields: ['a', 'b'] }]);
  await edit('n');
  for (const quantity of ['value', 'load', 'total', 'position', 'each']) {
    await page.selectOption('#rbpf-quantity', quantity);
    if (quantity === 'each') await input('quantity').fill('total, value');
    expect(await page.locator('.rbpf-form > .form-row:visible').count(), quantity).toBeLessThanOrEqual(8);
  }
  await unfold();
  await input('max').fill('60,99');
  expect(await page.innerText('.rbpf-problem')).toMatch(/^“Possible range: max” is read as 60.99 for both fields/);
  await input('staleAfter').fill('soon');
  expect(await page.innerText('.rbpf-problem')).toBe('“Stale after” must be a number, got "soon"');
});

test('a mistyped field is named, and the form goes on offering fields', async () => {
  await openEditor([{ id: 'n', type: 'rbpf-filter', fields: ['t', 'humdity'] }]);
  await runtime.feed(
    'n',
    range(12, (k) => ({ payload: { t: k, humidity: 50 } })),
  );
  expect(runtime.logs.splice(0)).toMatchObject([
    { text: expect.stringMatching(/field humdity.*not filtered: humidity/) },
  ]);
  await edit('n');
  await expect.poll(() => page.locator('#rbpf-offered button').allInnerTexts()).toEqual(['humidity']);
});

test('the palette finds the nodes by everyday words, a new filter rounds, and the help links to the docs', async () => {
  await openEditor([]);
  for (const word of ['kalman', 'smooth', 'outlier', 'sensor', 'health']) {
    await page.locator('#red-ui-palette-search input').fill(word);
    await page.locator('#red-ui-palette-search input').press('End');
    await expect
      .poll(() => page.locator('#red-ui-palette-container-sensor_filter .red-ui-palette-node:visible').count())
      .toBeLessThan(5);
    await page.waitForTimeout(400);
    expect(
      await page.locator('#red-ui-palette-container-sensor_filter .red-ui-palette-node:visible').count(),
      word,
    ).toBeGreaterThan(0);
  }
  expect(await page.evaluate(() => RED.nodes.getType('rbpf-filter').defaults.round.value)).toBe('auto');
  await page.evaluate(() => RED.sidebar.help.show('rbpf-filter'));
  const links = await page.locator('.red-ui-help a[href*="docs/"]').evaluateAll((all) => all.map(({ href }) => href));
  expect(await Promise.all(links.map(async (link) => (await fetch(link)).status))).toEqual([200, 200, 200, 200]);
});

test('the live view opens on the history, overlays two filters, zooms, marks the sick, and rests when hidden', async () => {
  const topic = '<img src=x onerror="window.hit = 1">';
  await openEditor([
    { id: 'n', type: 'rbpf-filter', name: 'robust', forecast: 15, wires: [['m']] },
    { id: 'k', type: 'imm-baseline', name: 'plain', modes: [{ processScale: 0.01, measurementScale: 0.3 }] },
    { id: 'm', type: 'resample-monitor' },
  ]);
  const asked = [];
  page.on('request', (request) => request.url().includes('rbpf/live') && asked.push(request.url()));
  const { normal } = seeded(1);
  const readings = range(150, (k) => ({
    payload: 20 + k / 40 + 0.3 * normal() + (k % 37 === 36 ? 9 : 0),
    topic,
    timestamp: 1.8e9 + 300 * k,
  }));
  for (const id of 'nk') await runtime.feed(id, readings);
  await runtime.feed(
    'n',
    range(140, (k) => ({ topic: 'frozen', payload: k < 80 ? normal() : 0.1 })),
  );
  expect(asked).toEqual([]);

  await page.evaluate(() => RED.sidebar.show('rbpf-live-view'));
  const listed = () => page.locator('#rbpf-live-stream option').allInnerTexts();
  await expect.poll(listed, { timeout: 5000 }).toEqual(['⚠ frozen: stuck', topic]);
  await page.fill('#rbpf-live-search', 'IMG');
  await expect.poll(listed, { timeout: 5000 }).toEqual([topic]);
  await page.selectOption('#rbpf-live-other', 'k');
  await expect.poll(() => page.innerText('#rbpf-live-note'), { timeout: 5000 }).toMatch(/^2[34]\.\d+ ± 0\.\d+, ok$/);
  await expect
    .poll(() => page.innerText('#rbpf-live-errors'), { timeout: 5000 })
    .toMatch(/same 14\d readings: robust [\d.]+, plain [\d.]+\. robust is better/);
  await screenshot(page.locator('.rbpf-live'), 'live-view');
  const colours = await page
    .locator('.rbpf-live canvas')
    .first()
    .evaluate((canvas) => [
      ...new Set(new Uint32Array(canvas.getContext('2d').getImageData(0, 0, canvas.width, canvas.height).data.buffer)),
    ]);
  // Opaque estimate blue, outlier red, forecast orange and the other filter's green, as little-endian RGBA.
  expect(colours).toEqual(expect.arrayContaining([0xffb4771f, 0xff2827d6, 0xff0677d9, 0xff2ca02c]));
  expect(await page.evaluate(() => window.hit)).toBeUndefined();

  await page.click('#rbpf-live-enlarge');
  const plot = page.locator('.rbpf-live .u-over').first();
  await expect.poll(async () => (await plot.boundingBox()).width).toBeGreaterThan(1200);
  const valueAt = async (x) => {
    await plot.hover({ position: { x, y: 100 } });
    await page.waitForTimeout(100);
    return parseFloat(
      await page.locator('.rbpf-live .u-series', { hasText: 'estimate' }).locator('.u-value').innerText(),
    );
  };
  expect(await valueAt(100)).toBeLessThan(21);
  await screenshot(page, 'live-view-large');
  await plot.dragTo(plot, { sourcePosition: { x: 800, y: 100 }, targetPosition: { x: 1100, y: 100 }, steps: 5 });
  await page.waitForTimeout(900);
  expect(await valueAt(100)).toBeGreaterThan(22);
  await plot.dblclick();
  await page.setViewportSize({ width: 390, height: 800 });
  await page.waitForTimeout(600);
  await screenshot(page, 'live-view-phone');
  await page.setViewportSize({ width: 1400, height: 1100 });
  await page.click('#rbpf-live-enlarge');

  await page.click('#rbpf-live-reset');
  await until(async () => (await runtime.feed('n', [{ payload: null, topic }]))[0].payload === null);
  await page.evaluate(() => RED.sidebar.show('info'));
  await sleep(1000);
  const count = asked.length;
  await sleep(1000);
  expect(asked).toHaveLength(count);
});
