// How long the event loop stands still while 10,000 streams are saved to the file store.
import fs from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { seeded } from '../../test/support/numbers.mjs';
import { bootRuntime, until } from '../../test/support/runtime.mjs';
import { longestPause } from '../measure.mjs';
import { printTable } from '../table.mjs';

const { running } = createRequire(import.meta.url)('../../dist/nodes/runtime/wire.js');
const { normal } = seeded(1);
const runtime = await bootRuntime({
  contextStorage: { default: { module: 'localfilesystem', config: { flushInterval: 3 } } },
});
await runtime.deploy([
  { id: 'filter', type: 'rbpf-filter' },
  { id: 'plain', type: 'change', rules: [] },
]);
const wiring = running.get('filter');
const contextOf = (id) => runtime.RED.nodes.getNode(id).context();
const fileOf = (id) => path.join(runtime.userDir, 'context', 'tab', `${id}.json`);
const written = (id) => until(() => fs.existsSync(fileOf(id)), 60_000).then(() => sleep(200));

for (let k = 0; k < 300_000; k++)
  wiring.processor.handle({ topic: `sensor ${k % 10_000}`, payload: normal() }, Date.now());
globalThis.gc();
wiring.announce({});
const packing = await longestPause(() => until(() => contextOf('filter').get('state'), 60_000));
const flushing = await longestPause(() => written('filter'));
// The same data, put there by another node, shows what the store itself needs.
contextOf('plain').set('state', contextOf('filter').get('state'));
const alone = await longestPause(() => written('plain'));

printTable(
  `Saving 10,000 streams (${Math.round(fs.statSync(fileOf('filter')).size / 1e6)} MB) to the file store`,
  ['Stage', 'Longest pause, ms'],
  [
    ['The node packs its streams', packing.toFixed(0)],
    ['The store writes them', flushing.toFixed(0)],
    ['The store writes the same data for another node', alone.toFixed(0)],
  ],
);
await runtime.stop();
