// The paper's studies are the example flows. This runs one of them in a real Node-RED.
import fs from 'node:fs';
import { readExample } from '../demo/flows.mjs';
import { until } from '../test/support/runtime.mjs';

export const STUDIES = fs
  .readdirSync(new URL('../examples/paper studies', import.meta.url))
  .map((file) => file.replace('.json', ''));
export const FILTERS = ['printed priors', 'well-sized priors', 'learnt scales', 'model alone', 'Kalman', 'IMM'];

/** Returns a function that makes one run, and gives each filter's messages by the filter's name. */
export async function deployStudy(runtime, study) {
  const flows = readExample(`paper studies/${study}`);
  await runtime.deployFlows(flows);
  const idOf = (type) => flows.find((node) => node.type === type).id;
  return async (seed) => {
    const [messages, results] = [
      runtime.watch(idOf('resample-monitor')),
      runtime.watch(flows.find(({ name }) => name === 'errors').id),
    ];
    runtime.RED.nodes
      .getNode(idOf('inject'))
      .receive({ __user_inject_props__: [{ p: 'topic', v: `run ${seed}`, vt: 'str' }] });
    await until(() => results.length === FILTERS.length);
    [messages, results].forEach((list) => list.stop());
    const of = (name) => ({
      ...results.find(({ payload }) => payload.filter === name).payload,
      messages: messages.filter(({ estimatedBy }) => estimatedBy.name === name),
    });
    return Object.fromEntries(FILTERS.map((name) => [name, of(name)]));
  };
}
