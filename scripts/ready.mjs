// Installs and builds whatever is missing or out of date, so that a fresh clone needs no other command.
import { execSync } from 'node:child_process';
import fs from 'node:fs';

const changedAt = (file) => fs.statSync(file, { throwIfNoEntry: false })?.mtimeMs ?? 0;
const newestIn = (folder) =>
  Math.max(...fs.readdirSync(folder, { recursive: true }).map((file) => changedAt(`${folder}/${file}`)));

if (
  changedAt('node_modules/.package-lock.json') < changedAt('package-lock.json') ||
  !fs.existsSync('node_modules/typescript')
) {
  execSync('npm ci --include=dev --no-audit --no-fund', { stdio: 'inherit' });
}
if (changedAt('resources/editor.js') < Math.max(...['src', 'nodes', 'docs'].map(newestIn))) {
  execSync('npm run --silent build', { stdio: 'inherit' });
}
