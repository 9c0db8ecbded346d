// The demo is two of the examples, joined by a broker.
import fs from 'node:fs';

export const readExample = (name) =>
  JSON.parse(fs.readFileSync(new URL(`../examples/${name}.json`, import.meta.url), 'utf8'));

/** With a `topic`, the simulated sensor is switched off. */
export function demoFlows({ brokerUrl, topic, fields }) {
  const flows = [...readExample('7 factory dashboard'), ...readExample('6 compare the filters over MQTT')];
  const find = (key, value) => flows.find((node) => node[key] === value);
  const [broker, subscriber, sensor, filter] = [
    find('type', 'mqtt-broker'),
    find('type', 'mqtt in'),
    find('name', 'faulty sensor'),
    find('name', 'oven'),
  ];
  Object.assign(broker, { broker: brokerUrl, port: '' });
  subscriber.topic = topic ?? 'sensors/oven';

  // Make room between the sensor and its filter.
  for (const node of flows) if (node.z === sensor.z && node.x > sensor.x) node.y += 80;
  flows.push(
    { ...find('name', 'publish'), id: 'demo-out', z: sensor.z, x: filter.x, y: sensor.y },
    { ...subscriber, id: 'demo-in', z: sensor.z, x: sensor.x + 20, y: filter.y, wires: sensor.wires },
  );
  sensor.wires = [['demo-out']];

  if (topic) {
    for (const node of flows) if (node === sensor || node.type === 'ui-button') node.d = true;
    find('type', 'ui-page').name = 'Your sensor';
    Object.assign(filter, { name: 'your sensor', staleAfter: '' });
    find('type', 'ui-chart').yAxisLabel = '';
    find('type', 'ui-chart').removeOlderUnit = '86400';
  }
  if (fields) for (const node of flows) if (['rbpf-filter', 'imm-baseline'].includes(node.type)) node.fields = fields;
  return { flows, brokerId: broker.id };
}
