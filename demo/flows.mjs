// The demo is two of the examples, joined by a broker.
import fs from 'node:fs';

const EXAMPLES = new URL('../examples/', import.meta.url);

/** The name may leave out the note in brackets. */
export function readExample(name) {
  const file = fs.readdirSync(EXAMPLES).find((each) => each.startsWith(`${name} (`)) ?? `${name}.json`;
  return JSON.parse(fs.readFileSync(new URL(file, EXAMPLES), 'utf8'));
}

/** With a `topic`, the simulated sensors are switched off. */
export function demoFlows({ brokerUrl, topic, fields }) {
  const flows = [...readExample('7 plant dashboard'), ...readExample('6 compare the filters over MQTT')];
  const find = (key, value) => flows.find((node) => node[key] === value);
  const [broker, subscriber, sensor, filter] = [
    find('type', 'mqtt-broker'),
    find('type', 'mqtt in'),
    find('name', 'if it sends'),
    find('name', 'plant'),
  ];
  Object.assign(broker, { broker: brokerUrl, port: '' });
  subscriber.topic = topic ?? 'sensors/oven';

  flows.push(
    { ...find('name', 'publish'), id: 'demo-out', z: sensor.z, x: sensor.x + 160, y: sensor.y },
    {
      ...subscriber,
      topic: topic ?? 'sensors/#',
      id: 'demo-in',
      z: sensor.z,
      x: 130,
      y: filter.y,
      wires: sensor.wires,
    },
  );
  sensor.wires = [['demo-out']];

  if (topic) {
    for (const node of flows) if (node.name === 'tick' || node.type === 'ui-button') node.d = true;
    find('type', 'ui-page').name = 'Your sensors';
    Object.assign(filter, { name: 'your sensors', staleAfter: '' });
    Object.assign(find('type', 'resample-monitor'), { window: '', stuckAfter: '', maxNoiseRatio: '' });
  }
  if (fields) for (const node of flows) if (['rbpf-filter', 'imm-baseline'].includes(node.type)) node.fields = fields;
  return { flows, brokerId: broker.id };
}
