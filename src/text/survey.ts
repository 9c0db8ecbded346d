/** Where an object holds numbers, for errors and for the form's list of fields. */
import { isRecord } from '../core/plain';
import { longValue } from './long';
import { pathText, valueAt, type Path } from './path';

const PLACES_SEARCHED = 500;
const ENTRIES_SEARCHED = { named: 64, unnamed: 4 };

const isNumeric = (value: unknown) =>
  typeof value === 'number' ||
  longValue(value) !== undefined ||
  (typeof value === 'string' && /^\s*[+-]?\d[\d.,]{0,20}\s*$/.test(value));

/** Entries that have a name or an alias are found by it, since their places may shift. */
function entriesOf(list: unknown[]): [unknown, Path[number]][] {
  return list.slice(0, ENTRIES_SEARCHED.named).flatMap((entry, i): [unknown, Path[number]][] => {
    const name = valueAt(entry, ['name']);
    if (typeof name === 'string') return [[entry, { property: 'name', equals: name.slice(0, 100) }]];
    const alias = valueAt(entry, ['alias']);
    const number = typeof alias === 'number' ? alias : longValue(alias);
    if (number !== undefined) return [[entry, { property: 'alias', equals: String(number) }]];
    return i < ENTRIES_SEARCHED.unnamed ? [[entry, i]] : [];
  });
}

/** Nearest the top first. */
export function numericPaths(root: unknown, most: number): string[] {
  const found: string[] = [];
  const places: [unknown, Path][] = [[root, []]];
  for (const [value, path] of places) {
    if (isNumeric(value)) {
      const isLabel = path.at(-1) === 'alias' && typeof path.at(-2) === 'object';
      if (!isLabel && found.push(pathText(path).slice(0, 200)) === most) break;
      continue;
    }
    const room = PLACES_SEARCHED - places.length;
    if (Array.isArray(value))
      for (const [entry, step] of entriesOf(value).slice(0, room)) places.push([entry, [...path, step]]);
    else if (isRecord(value))
      for (const key of Object.keys(value).slice(0, room)) places.push([value[key], [...path, key]]);
  }
  return found;
}

export function describeNumericPaths(root: unknown): string {
  const found = numericPaths(root, 12);
  return found.length > 0 ? `it has numbers at ${found.join(', ')}` : 'it holds no numbers';
}
