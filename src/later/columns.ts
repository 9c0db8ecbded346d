/** The columns of a log. People name them with any case, and files add spaces and a byte-order mark. */
import { LIMITS } from '../core/limits';
import { isRecord } from '../core/plain';
import type { Path } from '../text/path';

/** The columns are those of this many rows. */
const ROWS_SEARCHED = 200;
const MOST_LISTED = 20;

const plainName = (name: string) => name.replace(/[\s"]/g, '').toLowerCase();

export function columnsOf(list: ArrayLike<unknown>): string[] {
  const names = new Set<string>();
  for (let i = 0; i < Math.min(list.length, ROWS_SEARCHED) && names.size < LIMITS.listSearch; i++) {
    const row = list[i];
    if (isRecord(row)) for (const name of Object.keys(row)) names.add(name);
  }
  return [...names];
}

/** A path into a row, with its first step spelt as the column is. Nothing if there is no such column. */
export function inColumns(path: Path, columns: string[]): Path | undefined {
  const [first, ...rest] = path;
  if (typeof first !== 'string' || columns.includes(first)) return path;
  const column = columns.find((name) => plainName(name) === plainName(first));
  return column === undefined ? undefined : [column, ...rest];
}

function hintFor(columns: string[]): string {
  const separator = columns.length <= 2 && /[;\t|,]/.exec(columns[0])?.[0];
  if (separator)
    return `The file seems to be parted by ${separator === '\t' ? 'tabs' : `"${separator}"`}; choose that separator where it is read`;
  if (columns[0].includes('\0')) return 'The file seems to be UTF-16; choose that encoding where it is read';
  return 'If the file begins with a title, skip that row where it is read';
}

export function describeMissing(wanted: string[], columns: string[]): string {
  const found = columns.slice(0, MOST_LISTED).map((name) => JSON.stringify(name.replace('\uFEFF', '').slice(0, 60)));
  return `the log has no column ${wanted.join(' or ')}; its columns are ${found.join(', ')}. ${hintFor(columns)}`;
}

/** A line of spaces or separators, which is no reading at all. One empty cell alone is a missing reading. */
export function isBlankRow(row: unknown): boolean {
  if (!isRecord(row)) return false;
  for (const name in row) if (typeof row[name] !== 'string' || row[name].trim() !== '') return false;
  const cells = Object.values(row);
  return cells.length > 1 || Boolean(cells[0]);
}
