// Builds dist/ (the runtime, and each node's HTML with its shared parts filled in) and resources/ (the editor's script, and the docs).
import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import { createRequire } from 'node:module';
import { build } from 'esbuild';
import { buildDocs } from './docs.mjs';

const read = (file) => fs.readFileSync(file, 'utf8');
const withParts = (html) =>
  html.replace(/<!-- include ([\w-]+) -->/g, (_, part) => withParts(read(`nodes/editor/parts/${part}.html`)));

for (const folder of ['dist', 'resources']) fs.rmSync(folder, { recursive: true, force: true });
execFileSync(process.execPath, [createRequire(import.meta.url).resolve('typescript/bin/tsc')], { stdio: 'inherit' });

const { nodes, plugins } = JSON.parse(read('package.json'))['node-red'];
for (const script of Object.values({ ...nodes, ...plugins })) {
  const page = script.replace(/js$/, 'html');
  fs.writeFileSync(page, withParts(read(page.replace('dist/', ''))));
}

await build({
  entryPoints: ['nodes/editor/index.ts'],
  outfile: 'resources/editor.js',
  bundle: true,
  minify: true,
  target: 'es2022',
  globalName: 'Rbpf',
  loader: { '.css': 'text' },
  // Every node's page asks for this script, and it runs once.
  banner: { js: 'if (!window.Rbpf) {' },
  footer: { js: '}' },
});
const withoutNode = './nodes/try-file/editor/without-node.ts';
await build({
  entryPoints: ['nodes/try-file/editor/worker.ts'],
  outfile: 'resources/try-file.js',
  bundle: true,
  minify: true,
  target: 'es2022',
  alias: { 'node:v8': withoutNode, 'node:crypto': withoutNode },
});
buildDocs();
