// npm run reproduce -- [SEEDS]: runs the paper's studies, and rewrites the table and the plots of docs/paper.md.
import fs from 'node:fs';
import { format, resolveConfig } from 'prettier';
import { mean, range, rmse } from '../test/support/numbers.mjs';
import { bootRuntime } from '../test/support/runtime.mjs';
import { svgPlot } from './plot.mjs';
import { deployStudy, FILTERS, STUDIES } from './studies.mjs';
import { figure, markdownTable } from './table.mjs';

const PAGE = 'docs/paper.md';
/** The paper has figures for this study alone. */
const PAPER = { '6 turning target': 'RBPF 69.71 (191.87), IMM 65.33 (164.95)' };
const COLOURS = { 'printed priors': '#d62728', 'well-sized priors': '#2ca02c', 'learnt scales': '#1f77b4' };
const STEPS_PLOTTED = 200;

function rawErrors({ messages }) {
  const [readings, truth] = [
    messages.flatMap(({ estimate }) => estimate.reading),
    messages.flatMap((msg) => msg.truth),
  ];
  return {
    rmse: rmse(readings, truth),
    maxError: Math.max(...readings.map((reading, k) => Math.abs(reading - truth[k]))),
  };
}

/** A track is drawn as a map, and a single value against its steps. */
function plotOf(run) {
  const points = (name, of) =>
    run[name].messages.slice(0, STEPS_PLOTTED).map((msg) => (Array.isArray(of(msg)) ? of(msg) : [msg.step, of(msg)]));
  return svgPlot([
    { name: 'readings', colour: '#9aa5b1', dots: true, points: points('IMM', ({ estimate }) => estimate.reading) },
    ...Object.entries(COLOURS).map(([name, colour]) => ({
      name,
      colour,
      points: points(name, ({ estimate }) => estimate.value),
    })),
    { name: 'truth', colour: '#111', points: points('IMM', ({ truth }) => truth) },
  ]);
}

const seeds = Number(process.argv[2] ?? 20);
if (!(Number.isInteger(seeds) && seeds > 0)) {
  console.error(`The number of seeds must be a whole number above 0, got "${process.argv[2]}".`);
  process.exit(1);
}
const runtime = await bootRuntime();
const [rows, pictures] = [[], []];
for (const study of STUDIES) {
  const title = study.replace(/^\d+ /, '');
  process.stdout.write(`${title} `);
  const runOnce = await deployStudy(runtime, study);
  const runs = [];
  for (const seed of range(seeds)) {
    runs.push(await runOnce(seed + 1));
    process.stdout.write('.');
  }
  console.log();
  const cell = (errors) =>
    `${figure(mean(errors.map((each) => each.rmse)))} (${figure(mean(errors.map(({ maxError }) => maxError)))})`;
  rows.push([
    title,
    cell(runs.map(({ IMM }) => rawErrors(IMM))),
    ...FILTERS.map((name) => cell(runs.map((run) => run[name]))),
    PAPER[study] ?? '',
  ]);
  const image = `images/study-${study[0]}.svg`;
  fs.writeFileSync(`docs/${image}`, plotOf(runs[0]));
  pictures.push(
    `### ${title[0].toUpperCase()}${title.slice(1)}\n\n![Readings, estimates and truth of the first run](${image})`,
  );
}
await runtime.stop();

const table = markdownTable(['Study', 'Raw readings', ...FILTERS, 'The paper'], rows);
const results = [
  `RMSE, and in brackets the largest error of a run, both averaged over ${seeds} runs.`,
  table,
  ...pictures,
].join('\n\n');
const page = fs
  .readFileSync(PAGE, 'utf8')
  .replace(/(<!-- results -->)[^]*/, (_, marker) => `${marker}\n\n${results}\n`);
fs.writeFileSync(PAGE, await format(page, { ...(await resolveConfig(PAGE)), parser: 'markdown' }));
console.log(`\n${table}\n\nWritten to ${PAGE}.`);
