// npm run bench -- [PART ...]: each part runs in a process of its own, with its peers beside it.
import { execFileSync } from 'node:child_process';
import os from 'node:os';
import { fileURLToPath } from 'node:url';

const PARTS = ['message', 'mqtt', 'streams', 'gateway', 'saving', 'log', 'sizes'];
const asked = process.argv.slice(2);
if (asked.some((part) => !PARTS.includes(part))) {
  console.error(`The parts are ${PARTS.join(', ')}.`);
  process.exit(1);
}
console.log(`Node ${process.version}, ${os.cpus().length} × ${os.cpus()[0].model}`);
for (const part of asked.length > 0 ? asked : PARTS) {
  execFileSync(process.execPath, ['--expose-gc', fileURLToPath(new URL(`speed/${part}.mjs`, import.meta.url))], {
    stdio: 'inherit',
  });
}
