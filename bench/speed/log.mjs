// Time, memory and the longest pause while one message cleans a log of ten-second readings.
import { EPOCH } from '../../test/support/drive.mjs';
import { range, seeded } from '../../test/support/numbers.mjs';
import { bootRuntime } from '../../test/support/runtime.mjs';
import { heldBytes, longestPause } from '../measure.mjs';
import { figure, printTable } from '../table.mjs';

const { normal, uniform } = seeded(1);
const runtime = await bootRuntime();
await runtime.deploy([{ id: 'filter', type: 'rbpf-filter', batch: true, fields: ['value'], time: 'payload.time' }]);

async function clean(days) {
  const payload = range(days * 8640, (k) => ({
    time: EPOCH + 10 * k,
    value: 20 + Math.sin(k / 500) + 0.1 * normal() + (uniform() < 0.01 ? 30 : 0),
  }));
  const msg = { topic: `${days} days`, payload };
  const [before, start] = [heldBytes(), performance.now()];
  const pause = await longestPause(() => runtime.post('filter', msg).then((error) => error && Promise.reject(error)));
  const seconds = (performance.now() - start) / 1000;
  const megabytes = (heldBytes() - before) / 1e6;
  return [days, msg.estimate.length, ...[seconds, (1e6 * seconds) / payload.length, megabytes, pause].map(figure)];
}

await clean(1);
const rows = [await clean(3), await clean(31)];
printTable('A log in one message', ['Days', 'Rows', 'Seconds', 'µs per row', 'Result, MB', 'Longest pause, ms'], rows);
await runtime.stop();
