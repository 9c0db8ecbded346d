// The demo is two of the examples, joined by a broker.
import fs from 'node:fs';

const EXAMPLES = new URL('../examples/', import.meta.url);

/** The name may leave out the note in brackets. */
export function readExample(name) {
  const file = fs.readdirSync(EXAMPLES).find((each) => each.startsWith(`${name} (`)) ?? `${name}.json`;
  return JSON.parse(fs.readFileSync(new URL(file, EXAMPLES), 'utf8'));
}

/** The nodes that tell the dashboard when the broker is lost. */
function brokerWatch(z, subscriberId, brokerUrl) {
  const lost = JSON.stringify(
    `There is no connection to the broker ${brokerUrl}. The figures below are the last known.`,
  );
  const rules = [{ t: 'set', p: 'broker', pt: 'flow', to: `status.fill = "green" ? "" : ${lost}`, tot: 'jsonata' }];
  return [
    {
      id: 'demo-status',
      type: 'status',
      z,
      name: 'the broker',
      scope: [subscriberId],
      x: 140,
      y: 580,
      wires: [['demo-lost']],
    },
    { id: 'demo-lost', type: 'change', z, name: 'say if it is lost', rules, x: 400, y: 580, wires: [[]] },
  ];
}

/** With a `topic`, the simulated sensors are switched off. */
export function demoFlows({ brokerUrl, topic, fields }) {
  const flows = [...readExample('07 plant dashboard'), ...readExample('06 compare the filters over MQTT')];
  const find = (key, value) => flows.find((node) => node[key] === value);
  const [broker, subscriber, sensor, filter] = [
    find('type', 'mqtt-broker'),
    find('type', 'mqtt in'),
    find('name', 'if it sends'),
    find('name', 'plant'),
  ];
  Object.assign(broker, { broker: brokerUrl, port: '', verifyservercert: true });
  subscriber.topic = topic ?? 'sensors/oven';

  const { z } = sensor;
  flows.push(
    { ...subscriber, topic: topic ?? 'sensors/#', id: 'demo-in', z, x: 130, y: filter.y, wires: sensor.wires },
    ...brokerWatch(z, 'demo-in', brokerUrl),
  );
  if (topic) {
    find('name', 'tick').d = true;
    sensor.wires = [[]];
    find('type', 'ui-page').name = 'Your sensors';
    const report = find('name', 'every second');
    report.props = report.props.filter(({ p }) => p !== 'note' && p !== 'isSimulated');
    const [rule] = find('name', 'say why').rules;
    rule.to = rule.to.replace(
      'error.message',
      '$replace(error.message, "set fields to", "start the demo again with --fields and")',
    );
    Object.assign(filter, { name: 'your sensors', staleAfter: '' });
    Object.assign(find('type', 'resample-monitor'), { window: '', stuckAfter: '', maxNoiseRatio: '' });
  } else {
    flows.push({ ...find('name', 'publish'), id: 'demo-out', z, x: sensor.x + 160, y: sensor.y });
    sensor.wires = [['demo-out']];
  }
  if (fields) for (const node of flows) if (['rbpf-filter', 'imm-baseline'].includes(node.type)) node.fields = fields;
  return { flows, brokerId: broker.id };
}
