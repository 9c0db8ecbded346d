/** Numbers, lists and matrices as people type or paste them: JSON, MATLAB, NumPy, or cells from a spreadsheet. */
import { describe, Refusal } from '../core/errors';
import { numberIn } from './decode';

const MULTIPLE_OF_PI = /^(\d*)\s*\*?\s*(?:pi|π)$/i;

export function typedNumber(text: string, name: string): number {
  const pi = MULTIPLE_OF_PI.exec(text);
  const value = pi ? Number(pi[1] || 1) * Math.PI : numberIn(text, name, 'INVALID_SETTINGS');
  if (value === undefined) throw new Refusal('INVALID_SETTINGS', `${name} must be a number, got ${describe(text)}`);
  return value;
}

/** A comma is a decimal mark only where tabs or spaces alone already part the cells, as in "0,5 1,5". */
function cellsOf(row: string): string[] {
  const decimalCommas = /\d\s+[-+−\d]/.test(row) && !/,\s|\s,|\./.test(row);
  return row.split(decimalCommas ? /\s+/ : /[\s,]+/).filter(Boolean);
}

/** Rows end at a line break, a semicolon or a closing bracket. With several lines, inner semicolons part cells. */
export function typedRows(text: string, name: string): number[][] {
  const bare = text.replace(/^(\w+\s*=\s*)?((np\.)?array\()?/, '').replace(/\)$/, '');
  const lines = bare.split(/[\r\n]+/);
  const isCsv = lines.length > 1 && !bare.includes('[') && lines.every((line) => /;\s*\S/.test(line));
  const rows = isCsv ? lines.map((line) => line.split(';')) : bare.split(/[\r\n;[\]]/).map(cellsOf);
  return rows
    .filter((row) => row.length > 0)
    .map((row) => row.map((cell) => typedNumber(cell.trim(), `each entry of ${name}`)));
}

/** A list of words and numbers, each still as text. A lone comma between digits is a decimal mark. */
export function typedEntries(text: string): string[] {
  const bare = text
    .replace(/["'[\]]/g, '')
    .replace(/\s%/g, '%')
    .replace(/(±|\+\/?-)\s/g, '$1')
    .trim();
  const commasPart = /[.[]/.test(text) || (!/[;\s]/.test(bare) && /,.*,/.test(bare));
  return bare.split(commasPart ? /\s*[,;]\s*|\s+/ : /\s*(?:;|(?<!\d),|,(?!\d))\s*|\s+/);
}

/** In brackets commas part entries, as in JSON. Outside, a lone comma between digits could be either. */
export function typedList(text: string, name: string): number[] {
  if (/^[+-]?\d+,\d+$/.test(text)) {
    const meanings = `${text.replace(',', '.')} for one number, or "${text.replace(',', ', ')}" for two`;
    throw new Refusal('INVALID_SETTINGS', `${name} is ambiguous: write ${meanings}`);
  }
  const parted = !text.includes('[') && /[;\n]/.test(text) && !/,\s|\./.test(text);
  return typedRows(parted ? text.replace(/[;\s]+/g, ' ') : text, name).flat();
}
