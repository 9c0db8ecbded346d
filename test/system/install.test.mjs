// The package, installed into another Node-RED user folder the way the palette does it.
import { execFile } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { promisify } from 'node:util';
import { expect, onTestFinished, test } from 'vitest';
import { startBroker } from '../../demo/servers.mjs';
import { connect, filterNodes, launchNodeRed, mqttFlow } from '../support/processes.mjs';
import { scratchFolder, until } from '../support/runtime.mjs';

const run = async (cwd, command, ...args) => (await promisify(execFile)(command, args, { cwd })).stdout.trim();

/** A repository of the working tree as it is, with nothing built. */
async function copyOfRepository() {
  const copy = scratchFolder();
  const files = (await run('.', 'git', 'ls-files', '-co', '--exclude-standard')).split('\n');
  for (const file of files.filter((each) => fs.existsSync(each))) fs.cpSync(file, path.join(copy, file));
  await run(copy, 'git', 'init');
  await run(copy, 'git', 'add', '.');
  await run(copy, 'git', '-c', 'user.name=test', '-c', 'user.email=test@localhost', 'commit', '-m', 'Copy');
  return copy;
}

const SOURCES = {
  async 'npm pack'() {
    const copy = await copyOfRepository();
    fs.symlinkSync(path.resolve('node_modules'), path.join(copy, 'node_modules'), 'junction');
    return path.join(copy, (await run(copy, 'npm', 'pack', '--silent')).split('\n').at(-1));
  },
  'a git URL': async () => `git+${pathToFileURL(await copyOfRepository())}`,
};

test.each(Object.keys(SOURCES))('from %s, the nodes load and filter', { timeout: 600_000 }, async (source) => {
  const userDir = scratchFolder();
  fs.writeFileSync(path.join(userDir, 'package.json'), '{}');
  await run(
    userDir,
    'npm',
    'install',
    '--omit=dev',
    '--engine-strict',
    '--no-audit',
    '--prefer-offline',
    await SOURCES[source](),
  );
  const installed = path.join(userDir, 'node_modules', 'node-red-contrib-rbpf');
  expect(fs.readdirSync(installed)).toEqual(expect.arrayContaining(['LICENSE', 'docs', 'examples', 'resources']));
  expect(
    Object.keys(JSON.parse(fs.readFileSync(path.join(installed, 'package.json'))).dependencies).length,
  ).toBeLessThanOrEqual(6);

  const broker = await startBroker();
  const client = await connect(broker.url);
  const others = ['lds-model', 'noise-prior', 'imm-baseline', 'resample-monitor'].map((type) => ({
    id: `a ${type}`,
    type,
  }));
  fs.writeFileSync(
    path.join(userDir, 'flows.json'),
    JSON.stringify(mqttFlow(broker.url, 'it', [...filterNodes('sensor', {}), ...others])),
  );
  const nodeRed = await launchNodeRed(userDir, {}, client, 'it');
  onTestFinished(() =>
    nodeRed
      .stop()
      .then(() => client.endAsync())
      .then(broker.stop),
  );
  const results = await client.collect('out/sensor');
  for (const reading of [5, 5.1, 4.9, 5, 5.1, 900]) client.publish('sensor', String(reading));
  await until(() => results.length === 6);
  expect(results[5].payload).toMatchObject({ status: 'outlier', value: expect.closeTo(5, 0.4) });
});
