/** Helpers for plain data. */

export type Plain = Record<string, unknown>;

export const isRecord = (value: unknown): value is Plain =>
  typeof value === 'object' &&
  value !== null &&
  !Array.isArray(value) &&
  !ArrayBuffer.isView(value) &&
  !(value instanceof Date);

export function series<T>(length: number, at: (index: number) => T): T[] {
  // A list that grows by `push` keeps room for 17 entries.
  const list = new Array<T>(length);
  for (let i = 0; i < length; i++) list[i] = at(i);
  return list;
}

/** Whether `value` equals the JSON `known`. Only `known` is walked, so `value` may be anything. */
export function sameJson(known: unknown, value: unknown): boolean {
  if (typeof known !== 'object' || known === null) return known === value;
  if (Array.isArray(known)) {
    if (!Array.isArray(value) || value.length !== known.length) return false;
    for (let i = 0; i < known.length; i++) if (!sameJson(known[i], value[i])) return false;
    return true;
  }
  if (!isRecord(value)) return false;
  let count = 0;
  for (const key in known) {
    if (!sameJson((known as Plain)[key], value[key])) return false;
    count++;
  }
  for (const key in value) if (value[key] !== undefined) count--;
  return count === 0;
}

export const copyJson = <T>(value: T): T => JSON.parse(JSON.stringify(value)) as T;

/** Sets a key that came from outside, which may be `__proto__`. */
export function put(target: object, key: string | number, value: unknown): void {
  if (key === '__proto__')
    Object.defineProperty(target, key, { value, enumerable: true, writable: true, configurable: true });
  else (target as Plain)[key] = value;
}

/** Equal entry by entry, with NaN equal to NaN. */
export const sameList = <T>(a: readonly T[], b: readonly T[]): boolean =>
  a.length === b.length && a.every((value, i) => Object.is(value, b[i]));
