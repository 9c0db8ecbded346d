// npm run bench:soak -- [READINGS]: ten million faulty readings through one node, watching memory and the covariance.
import { covarianceFault } from '../dist/src/math/matrix.js';
import { Driver, EPOCH } from '../test/support/drive.mjs';
import { seeded } from '../test/support/numbers.mjs';
import { heldBytes } from './measure.mjs';

const total = Number(process.argv[2] ?? 1e7);
const { normal, uniform } = seeded('soak');
const driver = new Driver({ staleAfter: 1e6 });
const model = { preset: 'constant-velocity', axes: 2 };
const fixed = {
  model,
  processNoise: { family: 'laplace', scale: 0.1, rho: 0.5 },
  measurementNoise: { family: 'student-t', scale: 1, rho: 0.5 },
};
/** Most readings go to the stream with no settings. */
const STREAMS = [
  { topic: 'fixed', lds: fixed },
  { topic: 'learnt', lds: { model } },
  ...Array(8).fill({ topic: 'plain' }),
];

const sense = (truth) =>
  uniform() < 0.01 ? null : truth + normal() + (uniform() < 0.02 ? 10 ** (1 + 30 * uniform()) : 0);
const memory = [];
/** Estimates this far off are counted, and left out of the RMSE. */
const WRONG = 10;
let [unsound, wrong, squares, count, time] = [0, 0, 0, 0, EPOCH];
for (let k = 1; k <= total; k++) {
  const stream = STREAMS[k % STREAMS.length];
  const truth = 1000 + 50 * Math.sin((time += 0.05 + uniform() / 10) / 400);
  const { estimate } = driver.send({
    ...stream,
    timestamp: time,
    payload: stream.lds ? [sense(truth), sense(-truth)] : sense(truth),
  });
  if (k > 1000) {
    if (k % 97 === 0 && covarianceFault(estimate.covariance, true)) unsound++;
    const error = (estimate.value[0] ?? estimate.value) - truth;
    if (Math.abs(error) < WRONG) [squares, count] = [squares + error ** 2, count + 1];
    else wrong++;
  }
  if (k % Math.ceil(total / 10) === 0) {
    memory.push(heldBytes());
    console.log(
      `${k} readings: ${(memory.at(-1) / 1e6).toFixed(2)} MB, RMSE ${Math.sqrt(squares / count).toFixed(3)} of the noise, ${wrong} wrong estimates, ${unsound} unsound covariances, ${driver.warnings.length} warnings`,
    );
    [squares, count] = [0, 0];
  }
}
const growth = memory.at(-1) / memory[0];
console.log(`Memory at the end is ${growth.toFixed(3)} times that after the first tenth.`);
process.exitCode = unsound > 0 || growth > 1.1 ? 1 : 0;
