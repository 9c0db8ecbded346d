// npm start
import { createHash } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { demoFlows } from './flows.mjs';
import { readOptions, USAGE } from './options.mjs';
import { prepareUserDir, startBroker, startNodeRed } from './servers.mjs';

function quit(message, code = 1) {
  (code ? console.error : console.log)(message);
  process.exit(code);
}

const explainPort = (option) => (error) => {
  if (error.syscall !== 'listen') throw error;
  const fault = error.code === 'EADDRINUSE' ? 'is already in use' : `cannot be used (${error.code})`;
  quit(`Port ${error.port} ${fault}. Choose another with: npm start -- ${option} ${Math.max(error.port + 1, 1880)}`);
};

let options;
try {
  options = readOptions(process.argv.slice(2));
} catch (error) {
  quit(`${error.message}\n\n${USAGE}`);
}
if (options.help) quit(USAGE, 0);
if (/^(#|estimates\/.*|\+\/.*#)$/.test(options.topic))
  quit(`--topic ${options.topic} would read the demo's own estimates back. Choose a narrower one.`);

const broker = options.broker ?? (await startBroker(options.mqttPort).catch(explainPort('--mqtt-port')));
const { flows, brokerId } = demoFlows({ ...options, brokerUrl: broker.url });
const userDir = path.resolve(options.userDir);
prepareUserDir(userDir, flows);
// The password reaches Node-RED through the environment, so that it is never written to disk.
process.env.DEMO_MQTT_PASSWORD = broker.password ?? '';
const credentials = broker.user ? { [brokerId]: { user: broker.user, password: '${DEMO_MQTT_PASSWORD}' } } : {};
fs.writeFileSync(path.join(userDir, 'flows_cred.json'), JSON.stringify(credentials));

// Each source of readings has stored state of its own, so that one never lists the sensors of another.
const source = JSON.stringify([options.broker?.url, options.topic, options.fields]);
const base = `context-${createHash('sha256').update(source).digest('hex').slice(0, 8)}`;
const settings = {
  contextStorage: { default: { module: 'localfilesystem', config: { base } } },
  logging: { console: { level: 'error' } },
};
const nodeRed = await startNodeRed({ userDir, port: options.port, settings }).catch(explainPort('--port'));
for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, () => nodeRed.stop().then(() => process.exit(0)));

const topic = options.topic ?? 'sensors/oven';
console.log(`
  Dashboard   ${nodeRed.url}/dashboard
  Editor      ${nodeRed.url}/   (the sidebar has a "Filter live view")
  Broker      ${broker.url}
  Readings    ${options.topic ?? 'sensors/#   (a simulated plant)'}
  Estimates   estimates/rbpf/${topic} and estimates/imm/${topic}

Ctrl+C stops it. Each start writes the demo's flows afresh, so export any that you want to keep.`);

setTimeout(() => {
  if (!nodeRed.RED.nodes.getNode(brokerId)?.connected)
    console.error(
      `No connection to ${broker.url} yet. Check its address, user and password. For mqtts or wss with a certificate of your own, set NODE_EXTRA_CA_CERTS to its file.`,
    );
}, 5000);
