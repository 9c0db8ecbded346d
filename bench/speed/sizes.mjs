// Cost and error against the number of particles, and cost against the dimension of the state.
import { Driver, feed, payloads } from '../../test/support/drive.mjs';
import { geometricMean, range, seeded } from '../../test/support/numbers.mjs';
import { looped, race } from '../measure.mjs';
import { errorOf } from '../rivals.mjs';
import { SIGNAL_NAMES, simulated } from '../signals.mjs';
import { figure, printTable } from '../table.mjs';

const { normal } = seeded(1);
const sender = (config, size, lds, driver = new Driver(config)) =>
  looped(() => driver.send({ payload: range(size, normal), lds }));

const PARTICLES = [10, 20, 50, 100, 200, 500, 1000];
const signals = SIGNAL_NAMES.flatMap((name) => range(4, (seed) => simulated(name, seed)));
const errors = PARTICLES.map((particles) =>
  geometricMean(signals.map(({ readings, truth }) => errorOf(payloads(feed(readings, { particles })), truth))),
);
const costs = await race(
  PARTICLES.map((particles) => sender({ particles }, 1)),
  3000,
);
const usual = PARTICLES.indexOf(50);
printTable(
  'Particles, with no settings',
  ['Particles', 'µs per message', 'Cost against 50', 'Error against 50'],
  PARTICLES.map((particles, i) => [
    particles,
    figure(costs[i]),
    (costs[i] / costs[usual]).toFixed(2),
    (errors[i] / errors[usual]).toFixed(2),
  ]),
);

const noises = { processNoise: { family: 'laplace', scale: 0.1 }, measurementNoise: { family: 'student-t', scale: 1 } };
const matrix = (rows, columns) => range(rows, () => range(columns, () => (0.7 * normal()) / Math.sqrt(columns)));
const rows = [];
for (const n of [2, 4, 8, 16, 32]) {
  const models = [
    { preset: 'constant-velocity', axes: n / 2 },
    { A: matrix(n, n), B: matrix(n, n / 2), C: matrix(n / 2, n) },
  ];
  rows.push([
    n,
    ...(
      await race(
        models.map((model) => sender({}, n / 2, { model, ...noises })),
        Math.ceil(20_000 / n ** 1.5),
        5,
      )
    ).map(figure),
  ]);
}
printTable(
  'States, with half as many readings, both noises heavy-tailed, 50 particles',
  ['States', 'µs, `constant-velocity`', 'µs, dense `custom`'],
  rows,
);
