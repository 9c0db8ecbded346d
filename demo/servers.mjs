// An embedded MQTT broker and an embedded Node-RED, both on loopback. The tests and benchmarks use them too.
import { once } from 'node:events';
import fs from 'node:fs';
import http from 'node:http';
import { createRequire } from 'node:module';
import net from 'node:net';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { Aedes } from 'aedes';

export const HOST = '127.0.0.1';
const ROOT = fileURLToPath(new URL('..', import.meta.url));
const require = createRequire(import.meta.url);

/** Port 0 takes any free one. */
async function listen(server, port) {
  await once(server.listen(port, HOST), 'listening');
  return server.address().port;
}

export async function startBroker(port = 0) {
  const server = net.createServer({ noDelay: true }, (socket) => broker.handle(socket));
  const broker = await Aedes.createBroker();
  try {
    port = await listen(server, port);
  } catch (error) {
    broker.close();
    throw error;
  }
  const stop = () => new Promise((resolve) => broker.close(() => server.close(resolve)));
  return { port, url: `mqtt://${HOST}:${port}`, broker, stop };
}

/** Makes a Node-RED user folder in which this package is installed. */
export function prepareUserDir(userDir, flows) {
  const { name } = require('../package.json');
  const link = path.join(userDir, 'node_modules', name);
  fs.mkdirSync(path.dirname(link), { recursive: true });
  fs.rmSync(link, { force: true });
  fs.symlinkSync(ROOT, link, 'junction');
  const manifest = path.join(userDir, 'package.json');
  if (!fs.existsSync(manifest)) fs.writeFileSync(manifest, JSON.stringify({ dependencies: { [name]: '*' } }));
  fs.writeFileSync(path.join(userDir, 'flows.json'), JSON.stringify(flows));
}

export const QUIET_SETTINGS = {
  flowFile: 'flows.json',
  credentialSecret: false,
  telemetry: { enabled: false, updateNotification: false },
  editorTheme: { tours: false, palette: { catalogues: [] } },
  logging: { console: { level: 'fatal' } },
};

/** There can be one per process. It resolves once the flows run. */
export async function startNodeRed({ userDir, port = 0, settings }) {
  const RED = require('node-red');
  const app = createRequire(require.resolve('node-red'))('express')();
  const server = http.createServer(app);
  port = await listen(server, port);
  RED.init(server, {
    ...QUIET_SETTINGS,
    userDir,
    uiHost: HOST,
    uiPort: port,
    httpAdminRoot: '/',
    httpNodeRoot: '/',
    ...settings,
  });
  app.use(RED.httpAdmin, RED.httpNode);
  await Promise.all([once(RED.events, 'flows:started'), RED.start()]);
  const stop = async () => {
    await RED.stop();
    server.closeAllConnections();
    server.close();
  };
  return { RED, url: `http://${HOST}:${port}`, stop };
}
