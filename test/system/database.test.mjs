// zigbee2mqtt's traffic, from a real broker through the filter into a real InfluxDB and onto a chart.
import { expect, onTestFinished, test } from 'vitest';
import { readExample } from '../../demo/flows.mjs';
import { HOST } from '../../demo/servers.mjs';
import { launchBrowser, openPage, screenshot } from '../support/browser.mjs';
import { largestError, range, seeded } from '../support/numbers.mjs';
import { connect, mqttFlow, subscriber } from '../support/processes.mjs';
import { bootRuntime, until } from '../support/runtime.mjs';
import { startInflux, startMosquitto } from '../support/servers.mjs';

const MINUTES = 90;
const ROOMS = { 'zigbee2mqtt/kitchen': (k) => 22 + Math.sin(k / 20), 'zigbee2mqtt/cellar': (k) => 18 + k / 90 };

/** Each report comes three times with a fresh stamp. A plug, which has no temperature, reports too. */
function traffic(start) {
  const { normal } = seeded('rooms');
  return range(MINUTES).flatMap((k) => [
    ...Object.entries(ROOMS).flatMap(([topic, truth]) => {
      const temperature = Number((truth(k) + 0.1 * normal() + (k % 30 === 25 ? 4 : 0)).toFixed(3));
      return range(3, (copy) => [topic, { temperature, last_seen: start + 60_000 * k + 12 * copy }]);
    }),
    ['zigbee2mqtt/plug', { state: 'ON', last_seen: start + 60_000 * k }],
  ]);
}

function flows(brokerUrl, influxPort) {
  const filter = { type: 'rbpf-filter', fields: 'temperature', time: 'payload.last_seen' };
  const dashboard = readExample('16 error against spikes');
  const database = readExample('12 InfluxDB');
  const part = (kind) => ({ ...database.find(({ type }) => type === kind), z: 'tab' });
  const chart = dashboard.find(({ type }) => type === 'ui-chart');
  const nodes = [
    { ...subscriber('in', 'zigbee2mqtt/+'), wires: [['time']] },
    { ...part('change'), id: 'time', wires: [['toRows', 'toChart']] },
    { ...part('rbpf-filter'), id: 'toRows', wires: [[], ['write']] },
    { ...part('influxdb out'), id: 'write', influxdb: 'influx' },
    { ...filter, id: 'toChart', format: 'chart', wires: [[], [chart.id]] },
    {
      ...chart,
      z: 'tab',
      action: 'append',
      xAxisType: 'time',
      ymin: '',
      width: 12,
      removeOlderUnit: '86400',
      removeOlderPoints: '',
      wires: [],
    },
  ];
  return [
    { id: 'influx', type: 'influxdb', hostname: HOST, port: influxPort, database: 'home', influxdbVersion: '1.x' },
    ...dashboard.filter(({ type, z }) => !z && type.startsWith('ui-')).map((node) => ({ ...node, width: 12 })),
    ...mqttFlow(brokerUrl, 'database', nodes),
  ];
}

test('copies and spikes leave clean rows, and two topics keep their lines and bands on a reload', async () => {
  const [broker, influx, runtime, browser] = await Promise.all([
    startMosquitto(),
    startInflux('home'),
    bootRuntime(),
    launchBrowser(),
  ]);
  const client = await connect(broker.url);
  onTestFinished(async () => {
    await Promise.all([client.endAsync(true), browser.close(), runtime.stop()]);
    await Promise.all([broker.stop(), influx.stop()]);
  });
  await runtime.deployFlows(flows(broker.url, influx.port));
  const pongs = await client.collect('pong/database');
  await until(() => (client.publish('ping/database', '1'), pongs.length > 0));
  const { page, errors } = await openPage(browser, `${runtime.url}/dashboard/`, { width: 1100, height: 600 });
  await page.locator('canvas').waitFor();

  const start = Date.now() - 60_000 * MINUTES;
  for (const [topic, payload] of traffic(start)) await client.publishAsync(topic, JSON.stringify(payload), { qos: 1 });
  const late = async (topic) =>
    influx.query(`SELECT * FROM rooms WHERE stream = '${topic}' AND time >= ${start + 600_000}ms`);
  for (const [topic, truth] of Object.entries(ROOMS)) {
    await until(async () => (await late(topic)).length >= MINUTES - 10);
    const rows = await late(topic);
    expect(rows.map(({ time }) => (time - start) / 60_000)).toEqual(range(MINUTES - 10, (k) => k + 10));
    expect(
      largestError(
        rows.map((row) => row.temperature_value),
        range(MINUTES, truth).slice(10),
      ),
    ).toBeLessThan(0.35);
    expect(rows.filter((row) => row.temperature_reading > row.temperature_value + 3)).toMatchObject(
      range(3, () => ({ temperature_status: 'outlier' })),
    );
  }
  expect(await late('zigbee2mqtt/plug')).toEqual([]);

  /** How many pixels have the pale colour of each topic's band. */
  const bands = () =>
    page.locator('canvas').evaluate((canvas) => {
      const { data } = canvas.getContext('2d').getImageData(0, 0, canvas.width, canvas.height);
      const counts = { blue: 0, orange: 0 };
      for (let i = 0; i < data.length; i += 4) {
        if (Math.abs(data[i + 3] - 51) < 3 && Math.abs(data[i] - data[i + 2]) > 80)
          counts[data[i] > data[i + 2] ? 'orange' : 'blue']++;
      }
      return Math.min(counts.blue, counts.orange);
    });
  await until(async () => (await bands()) > 400);
  await page.reload();
  await until(async () => (await bands()) > 400);
  await page.waitForTimeout(1200);
  await screenshot(page, 'two-topics');
  expect(errors).toEqual([]);
});
