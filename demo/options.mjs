import { parseArgs } from 'node:util';

export const USAGE = `npm start -- [options]

  --port 1880         the port of the editor and the dashboard
  --mqtt-port 11883   the port of the embedded broker
  --broker URL        your own broker instead, such as mqtt://user:password@192.168.1.5:1883
  --topic TOPIC       your own sensor's topic instead of the simulated sensor
  --simulate          with --broker and no --topic: publish the simulated sensors there
  --fields PATHS      for JSON payloads, such as DS18B20-1.Temperature
  --user-dir .demo    where Node-RED keeps its files`;

function portOf(text, option) {
  if (/^\d+$/.test(text) && Number(text) <= 65535) return Number(text);
  throw new Error(`${option} must be a port number, got "${text}"`);
}

function brokerOf(text) {
  const address = text.includes('://') ? text : `mqtt://${text}`;
  const url = URL.canParse(address) && new URL(address);
  if (!url?.hostname || !['mqtt:', 'mqtts:', 'ws:', 'wss:'].includes(url.protocol)) {
    throw new Error('--broker must be an address such as mqtt://192.168.1.5:1883');
  }
  const { protocol, host, pathname, username, password } = url;
  return {
    url: `${protocol}//${host}${pathname}`,
    user: decodeURIComponent(username),
    password: decodeURIComponent(password),
  };
}

export function readOptions(args) {
  const text = (fallback) => ({ type: 'string', ...(fallback && { default: fallback }) });
  const options = {
    port: text('1880'),
    'mqtt-port': text('11883'),
    broker: text(),
    topic: text(),
    fields: text(),
    'user-dir': text('.demo'),
    simulate: { type: 'boolean' },
    help: { type: 'boolean' },
  };
  const { values } = parseArgs({ args, options });
  if (values.broker && !values.topic && !values.simulate && !values.help)
    throw new Error(
      '--broker needs --topic, such as --topic "home/#". To publish the simulated sensors to your broker, add --simulate.',
    );
  if (values.topic && values.simulate)
    throw new Error('--simulate cannot go with --topic, which switches the simulated sensors off');
  if (values.fields && !values.topic)
    throw new Error('--fields needs --topic, since the simulated sensors send plain numbers');
  return {
    ...values,
    port: portOf(values.port, '--port'),
    mqttPort: portOf(values['mqtt-port'], '--mqtt-port'),
    broker: values.broker && brokerOf(values.broker),
    userDir: values['user-dir'],
  };
}
