// Memory per stream, and the cost of a message as streams multiply.
import { Driver, finish } from '../../test/support/drive.mjs';
import { range, seeded } from '../../test/support/numbers.mjs';
import { heldBytes, looped, race } from '../measure.mjs';
import { figure, printTable } from '../table.mjs';

const { normal, uniform } = seeded(1);
// What the first message and the first save compile is not the streams' memory.
const first = new Driver();
first.feed(range(5000, normal));
first.snapshot();

const COUNTS = [1000, 10_000];
const [drivers, jobs, memory] = [[], [], []];
for (const streams of COUNTS) {
  const before = heldBytes();
  const driver = new Driver();
  let k = 0;
  const job = looped(() =>
    driver.send({ topic: `site/sensor ${k++ % streams}`, payload: 20 + normal() + (uniform() < 0.03 ? 50 : 0) }),
  );
  job(60 * streams);
  const working = heldBytes();
  finish(driver.processor.table.save());
  memory.push([working, heldBytes()].map((bytes) => figure((bytes - before) / streams / 1000)));
  drivers.push(driver);
  jobs.push(job);
}
const times = await race(jobs, 30_000, 7);
const rows = drivers.map((driver, i) => [
  driver.processor.table.size,
  ...memory[i],
  figure(times[i]),
  (times[i] / times[0]).toFixed(2),
]);
printTable(
  'Streams with no settings and 3% spikes',
  ['Streams', 'kB per stream', 'With a file store', 'µs per message', 'Relative'],
  rows,
);
