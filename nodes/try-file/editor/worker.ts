/** Reads and cleans a file off the editor's thread, and keeps the results. The tab starts a new worker for each try. */
import { messageOf } from '../../../src/core/errors';
import { linesOf } from '../../../src/output/lines';
import { extremes } from '../../live-view/extremes';
import type { TimedLine } from '../../live-view/protocol';
import { addedCells, addedNames, clean, guessColumns, readingsIn, type Cleaned, type FileReading } from './clean';
import type { Choice, FileRequest, FileResponse } from './protocol';
import { cellsIn, hasDecimalCommas, readTable, withColumns } from './table';

/** The first rows are shown before the rest is done. */
const FIRST_ROWS = 3000;
const MOST = { points: 4000, outliers: 30, bytes: 100e6 };

const tell = (response: FileResponse) => postMessage(response);

let lines: TimedLine[] = [];
let saved: (() => string) | undefined;

function linesFor(readings: FileReading[], results: Cleaned[]): TimedLine[] {
  const hasTime = readings.some(({ time }) => time !== undefined);
  const all = results.flatMap(({ payload, estimate }, i) => {
    const seconds = hasTime ? readings[i].time : i + 1;
    return seconds === undefined
      ? []
      : [
          {
            ...linesOf(estimate, undefined)[0],
            value: payload,
            ess: null,
            reason: estimate.reason,
            seconds,
            number: 0,
          },
        ];
  });
  all.sort((a, b) => a.seconds - b.seconds).forEach((line, i) => (line.number = i + 1));
  return all;
}

function show(range = { min: -Infinity, max: Infinity }): void {
  const from = Math.max(
    lines.findLastIndex(({ seconds }) => seconds <= range.min),
    0,
  );
  const to = lines.findIndex(({ seconds }) => seconds >= range.max) + 1 || lines.length;
  const columns = (['reading', 'value'] as const).map((name) => (i: number) => lines[i][name] ?? NaN);
  const thinned = () => extremes(from, to, MOST.points / 8, (i) => lines[i].seconds, columns).map((i) => lines[i]);
  tell({ kind: 'lines', lines: to - from > MOST.points ? thinned() : lines.slice(from, to) });
}

async function tryFile(file: Blob, choice: Choice): Promise<void> {
  if (file.size > MOST.bytes)
    throw new Error(`This file has ${Math.round(file.size / 1e6)} MB; the limit is ${MOST.bytes / 1e6}.`);
  const table = readTable(new Uint8Array(await file.arrayBuffer()));
  const guess = guessColumns(table);
  const { column = guess.column, time = guess.time } = choice;
  tell({ kind: 'columns', names: table.names, column, time });
  const readings = readingsIn(table, column, time, choice.dateOrder);
  if (readings.length > 2 * FIRST_ROWS) {
    lines = linesFor(readings, clean(readings.slice(0, FIRST_ROWS), choice));
    tell({ kind: 'progress', rows: FIRST_ROWS, total: readings.length });
    show();
  }
  const results = clean(readings, choice);
  lines = linesFor(readings, results);
  saved = () => {
    const cells = cellsIn(table, column);
    const usesCommas =
      hasDecimalCommas(table, cells) ||
      (table.delimiter === ';' && table.names.length > 1 && !cells.some((cell) => cell.includes('.')));
    const added: string[][] = [];
    readings.forEach((reading, i) => (added[reading.place] = addedCells(results[i], reading, usesCommas ? ',' : '.')));
    return withColumns(table, addedNames(table.names[column]), added);
  };
  const outliers = results.flatMap(({ estimate }, i) =>
    estimate.status === 'outlier' ? [`Row ${readings[i].row}: ${estimate.reason}`] : [],
  );
  const faults = readings.flatMap(({ fault }) => fault ?? []);
  const late = results.filter(({ estimate }) => estimate.status === 'late').length;
  const summary = [
    `Rows: ${readings.length}. Outliers: ${outliers.length}${outliers.length > MOST.outliers ? `; the first ${MOST.outliers} are listed below` : ''}.`,
    late > 0 && `Rows that are out of order, and not used: ${late}.`,
    faults.length > 0 && `Rows that could not be read, and count as missing: ${faults.length}. ${faults[0]}.`,
  ];
  tell({ kind: 'done', summary: summary.filter(Boolean).join(' '), outliers: outliers.slice(0, MOST.outliers) });
}

addEventListener('message', ({ data }: MessageEvent<FileRequest>) => {
  if (data.kind === 'view') show(data.range);
  else if (data.kind === 'save') tell({ kind: 'file', file: new Blob([saved?.() ?? ''], { type: 'text/csv' }) });
  else
    tryFile(data.file, data.choice).catch((error: unknown) =>
      tell({ kind: 'fault', text: messageOf(error), needsDateOrder: messageOf(error).includes('dateOrder') }),
    );
});
