// Peak memory of a Node-RED with a heap of 256 MB, 10,000 streams and the file store, through an outage and a restart.
import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { EPOCH } from '../../test/support/drive.mjs';
import { range, seeded } from '../../test/support/numbers.mjs';
import { bootRuntime, scratchFolder } from '../../test/support/runtime.mjs';
import { figure, printTable } from '../table.mjs';

const STREAMS = 10_000;
/** The minutes at which every sensor reports. */
const STAGES = { '30 readings each, then an outage': [...range(30), 600], 'After a restart': [601, 602] };
const [script, folder, stage] = process.argv.slice(1);

async function runStage() {
  const config = { dir: folder, flushInterval: 5 };
  const runtime = await bootRuntime({ contextStorage: { default: { module: 'localfilesystem', config } } });
  await runtime.deploy([{ id: 'filter', type: 'rbpf-filter' }]);
  const { normal } = seeded(stage);
  for (const minute of STAGES[stage]) {
    for (let s = 0; s < STREAMS; s++) {
      const msg = { topic: `plant/${s}`, payload: 20 + normal(), timestamp: EPOCH + 60 * minute };
      const error = await runtime.post('filter', msg);
      // Node-RED delivers what a node has sent only when the event loop turns.
      if (s % 200 === 0) await sleep(0);
      if (error || (minute > 10 && msg.estimate.status === 'warming-up')) throw error ?? new Error('a stream was lost');
    }
  }
  await sleep(12_000);
  await runtime.stop();
  console.log(process.resourceUsage().maxRSS / 1000);
}

if (stage) await runStage();
else {
  const store = scratchFolder();
  const rows = Object.keys(STAGES).map((name) => {
    const peak = execFileSync(process.execPath, ['--max-old-space-size=256', script, store, name], {
      encoding: 'utf8',
    });
    const { size } = fs.statSync(path.join(store, 'context', 'tab', 'filter.json'));
    return [name, figure(Number(peak)), figure(size / STREAMS / 1000)];
  });
  printTable(
    '10,000 streams in a heap of 256 MB',
    ['Stage', 'Peak memory of the process, MB', 'Stored kB per stream'],
    rows,
  );
}
