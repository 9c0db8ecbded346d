// The cost of one message through Node-RED, beside the peers.
import kalmanFilter from 'kalman-filter';
import ScalarKalman from 'kalmanjs';
import { seeded } from '../../test/support/numbers.mjs';
import { bootRuntime } from '../../test/support/runtime.mjs';
import { looped, race } from '../measure.mjs';
import { figure, printTable } from '../table.mjs';

const { normal } = seeded(1);
const model = { preset: 'constant-velocity', axes: 2 };
const HEAVY = {
  model,
  processNoise: { family: 'laplace', scale: 0.1, rho: 0.05 },
  measurementNoise: { family: 'student-t', dof: 4, scale: 1, rho: 0.05 },
};
const GAUSSIAN = { model, processNoise: { scale: 0.1 }, measurementNoise: { scale: 1 } };

const runtime = await bootRuntime();
await runtime.deploy([
  { id: 'rbpf', type: 'rbpf-filter' },
  { id: 'smooth', type: 'smooth', action: 'low', count: '10', mult: 'multi' },
]);

const throughNode = (id, make) => async (count) => {
  for (let k = 0; k < count; k++) await runtime.post(id, make()).then((error) => error && Promise.reject(error));
};
/** `smooth` does not say when it is done. Its output is delivered on the next turn of the event loop, as ours is. */
const throughSmooth = async (count) => {
  for (let k = 0; k < count; k++)
    await new Promise((resolve) =>
      setImmediate(resolve, runtime.RED.nodes.getNode('smooth').receive({ payload: normal() })),
    );
};
function peer(options, observe) {
  const filter = new kalmanFilter.KalmanFilter(options);
  let previousCorrected;
  return looped(() => (previousCorrected = filter.filter({ previousCorrected, observation: observe() })));
}
const pair = () => [normal(), normal()];
const scalar = new ScalarKalman();

const ONE = {
  '`kalman-filter`, one step': peer({ observation: 1 }, () => [normal()]),
  '`kalmanjs`, one step': looped(() => scalar.filter(normal())),
  '`smooth` node': throughSmooth,
  '`rbpf-filter`, no settings': throughNode('rbpf', () => ({ payload: normal(), topic: 'one' })),
};
const TWO = {
  '`kalman-filter`, one step': peer(
    {
      observation: { name: 'sensor', sensorDimension: 2 },
      dynamic: { name: 'constant-speed', timeStep: 1, covariance: [0.01, 0.01, 0.01, 0.01] },
    },
    pair,
  ),
  '`rbpf-filter`, both noises heavy-tailed': throughNode('rbpf', () => ({
    payload: pair(),
    topic: 'heavy',
    lds: HEAVY,
  })),
  '`rbpf-filter`, both noises Gaussian': throughNode('rbpf', () => ({
    payload: pair(),
    topic: 'gaussian',
    lds: GAUSSIAN,
  })),
};
for (const [title, jobs] of [
  ['One value', ONE],
  ['2-D tracking', TWO],
]) {
  const times = await race(Object.values(jobs), 5000);
  printTable(
    title,
    ['Filter', 'µs', 'Steps of `kalman-filter`'],
    Object.keys(jobs).map((name, i) => [name, figure(times[i]), (times[i] / times[0]).toFixed(2)]),
  );
}
await runtime.stop();
