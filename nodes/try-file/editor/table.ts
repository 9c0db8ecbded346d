/** A CSV file as people save it, and the same file with columns added. */
import Papa from 'papaparse';
import { series } from '../../../src/core/plain';
import { median } from '../../../src/math/scalar';

interface Row {
  cells: string[];
  /** As it is in the file, without its line break. */
  text: string;
}

export interface CsvTable {
  rows: Row[];
  names: string[];
  /** Places among the rows. `header` is −1 if there is none. */
  header: number;
  data: number[];
  delimiter: string;
  lineBreak: string;
  /** Whether it must be marked as UTF-8 when it is saved. */
  needsMark: boolean;
}

const DELIMITERS = ['\t', ';', '|', ','];
const ROWS_SEARCHED = 60;
const DATE_OR_TIME = /^\s*\d+[-/.:]\d+[-/.:]\d/;

function decode(bytes: Uint8Array): { text: string; needsMark: boolean } {
  const [first, second, third] = bytes;
  if (first === 0x50 && second === 0x4b && third === 3)
    throw new Error('This is a workbook or an archive. Save it as CSV first.');
  const wide =
    first === 0xff || (second === 0 && first !== 0) ? 'utf-16le' : first === 0xfe || first === 0 ? 'utf-16be' : '';
  try {
    return {
      text: new TextDecoder(wide || 'utf-8', { fatal: !wide }).decode(bytes),
      needsMark: Boolean(wide) || first === 0xef,
    };
  } catch {
    return { text: new TextDecoder('windows-1252').decode(bytes), needsMark: true };
  }
}

const filled = (cells: string[]) => cells.filter((cell) => cell.trim() !== '').length;
export const looksNumeric = (cell = ''): boolean => /^\s*[+\-−]?[.,]?\d[\d.,'’\s]*(e[+-]?\d+)?\s*$/i.test(cell);

/** The first that parts most rows. Commas in a lone column of numbers are decimal marks. */
function delimiterOf(text: string): string {
  const partsRows = (delimiter: string) => {
    const rows = Papa.parse<string[]>(text, { delimiter, preview: ROWS_SEARCHED, skipEmptyLines: 'greedy' }).data;
    const areDecimals = rows.slice(1).every((row) => /^-?\d+(,\d+)?$/.test(row.join())) && rows[0]?.length === 1;
    return !areDecimals && 2 * rows.filter(({ length }) => length > 1).length > rows.length;
  };
  return DELIMITERS.find(partsRows) ?? ';';
}

export function readTable(bytes: Uint8Array): CsvTable {
  const { text, needsMark } = decode(bytes);
  const delimiter = delimiterOf(text);
  const rows: Row[] = [];
  const lineBreak = /\r\n?|\n/.exec(text)?.[0] ?? '\n';
  let end = 0;
  Papa.parse<string[]>(text, {
    delimiter,
    // A file that was edited on two systems has lines that end in \n and in \r\n.
    newline: lineBreak === '\r' ? '\r' : '\n',
    step({ data, meta, errors }) {
      if (errors.some(({ code }) => code === 'MissingQuotes'))
        throw new Error(`Row ${rows.length + 1} opens a quote that is never closed.`);
      rows.push({ cells: data, text: text.slice(end, meta.cursor).replace(/\r?\n$|\r$/, '') });
      end = meta.cursor;
    },
  });
  // A title may hold a number too, but it is not as wide as the data. A header may have numbers as names, but few.
  const width = median(
    rows
      .slice(-ROWS_SEARCHED)
      .map(({ cells }) => filled(cells))
      .filter(Boolean),
  );
  const isData = ({ cells }: Row) =>
    cells.some((cell) => looksNumeric(cell)) &&
    2 * cells.filter((cell) => /^\s*[+\-−.]?\d/.test(cell)).length >= Math.min(width, 3);
  let first = rows.findIndex(
    (row, i) => isData(row) && isData(rows.slice(i + 1, i + 9).find(({ cells }) => filled(cells)) ?? row),
  );
  if (first < 0) throw new Error('This file has no column of numbers.');
  // The first rows may have a time and no value.
  while (first > 0 && DATE_OR_TIME.test(rows[first - 1].cells[0])) first--;
  // Of a title, a header and a row of units, the header is the first that has the most cells.
  const above = rows.slice(0, first).map(({ cells }) => (/^sep=/.test(cells[0]) ? 0 : filled(cells)));
  const most = above.reduce((a, b) => Math.max(a, b), 1);
  const header = width === 1 ? above.lastIndexOf(most) : above.indexOf(most);
  const data = rows.flatMap(({ cells }, i) => (i >= first && filled(cells) > 0 ? [i] : []));
  const columns = data.reduce((widest, i) => Math.max(widest, rows[i].cells.length), rows[header]?.cells.length ?? 0);
  const names = series(columns, (j) => rows[header]?.cells[j]?.trim() || `column ${j + 1}`);
  return { rows, names, header, data, delimiter, lineBreak, needsMark };
}

export const cellsIn = ({ rows, data }: CsvTable, column: number): string[] =>
  data.map((i) => rows[i].cells[column]?.trim() ?? '');

/** 1,234 alone could be either. The other cells of its column, or else the delimiter, say which. */
export function hasDecimalCommas({ delimiter }: CsvTable, cells: string[]): boolean {
  const numbers = cells.filter((cell) => cell.includes(',') && looksNumeric(cell));
  if (numbers.length === 0 || numbers.some((cell) => /,.*[.,]/.test(cell))) return false;
  return delimiter === ';' || numbers.some((cell) => !/^[+-]?[1-9]\d{0,2},\d{3}$/.test(cell));
}

/** `added` has the new cells of each row of data. All else is written as it came. */
export function withColumns(table: CsvTable, names: string[], added: string[][]): string {
  const { rows, header, data, delimiter, lineBreak } = table;
  const lines = rows.map(({ text }) => text);
  const extend = (i: number, cells: string[]) =>
    (lines[i] +=
      delimiter.repeat(1 + table.names.length - rows[i].cells.length) + Papa.unparse([cells], { delimiter }));
  if (header >= 0) extend(header, names);
  data.forEach((i, k) => extend(i, added[k]));
  return (table.needsMark ? '\uFEFF' : '') + lines.join(lineBreak);
}
