// Debian's Mosquitto and InfluxDB, each on a free port of this machine with a scratch folder.
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { HOST } from '../../demo/servers.mjs';
import { findProgram } from './browser.mjs';
import { freePort, launch } from './processes.mjs';
import { scratchFolder, until } from './runtime.mjs';

/** `more` are further lines of its configuration. It stays the present user, so that it can read their files. */
export async function startMosquitto(more = '') {
  const [port, file] = [await freePort(), path.join(scratchFolder(), 'mosquitto.conf')];
  fs.writeFileSync(file, `user ${os.userInfo().username}\nlistener ${port} ${HOST}\nallow_anonymous true\n${more}\n`);
  const mosquitto = launch(findProgram('mosquitto'), ['-c', file]);
  await until(() => mosquitto.log.includes('running'));
  return { url: `mqtt://${HOST}:${port}`, stop: mosquitto.stop };
}

export async function startInflux(database) {
  const [port, backupPort, folder] = [await freePort(), await freePort(), scratchFolder()];
  const file = path.join(folder, 'influxdb.conf');
  const settings = [
    `reporting-enabled = false\nbind-address = "${HOST}:${backupPort}"`,
    `[meta]\ndir = "${folder}/meta"`,
    `[data]\ndir = "${folder}/data"\nwal-dir = "${folder}/wal"`,
    `[http]\nbind-address = "${HOST}:${port}"`,
  ];
  fs.writeFileSync(file, settings.join('\n'));
  const influx = launch(findProgram('influxd'), ['run', '-config', file]);
  await until(() => influx.log.includes('Listening for signals'));
  /** The rows of an answer, as objects. */
  async function query(q) {
    const body = new URLSearchParams({ db: database, epoch: 'ms', q });
    const { results } = await (await fetch(`http://${HOST}:${port}/query`, { method: 'POST', body })).json();
    const { columns, values = [] } = results[0].series?.[0] ?? {};
    return values.map((row) => Object.fromEntries(columns.map((name, i) => [name, row[i]])));
  }
  await query(`CREATE DATABASE ${database}`);
  return { port, query, stop: influx.stop };
}
