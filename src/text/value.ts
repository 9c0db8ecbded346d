/** From whatever a message holds to numbers. NaN stands for "no value". */
import { describe, Refusal, type ErrorCode } from '../core/errors';
import { LIMITS } from '../core/limits';
import { isRecord, series } from '../core/plain';
import { isText, jsonIn, looksLikeJson, numberIn, saysNoValue, textOf } from './decode';
import { longValue } from './long';

/** Text and bytes that hold JSON become what they spell. Anything else stays as it is. */
export function unwrapJson(value: unknown, name: string, code: ErrorCode = 'INVALID_READING'): unknown {
  if (!isText(value)) return value;
  const text = textOf(value, name);
  return looksLikeJson(text) ? jsonIn(text, name, code) : text;
}

function numberOf(value: unknown, name: string, code: ErrorCode): number | undefined {
  if (typeof value === 'number') return value;
  if (value === undefined || value === null) return NaN;
  if (!isText(value))
    return isRecord(value) && !('unsigned' in value) && typeof value !== 'bigint' ? undefined : longValue(value);
  const text = textOf(value, name);
  return numberIn(text, name, code) ?? (saysNoValue(text) ? NaN : undefined);
}

export function readNumber(value: unknown, name: string, code: ErrorCode = 'INVALID_READING'): number {
  const number = numberOf(value, name, code);
  if (number === undefined) throw new Refusal(code, `${name} must be a number, got ${describe(value)}`);
  // Adding zero turns −0, which JSON cannot store, into 0.
  return Number.isFinite(number) ? number + 0 : NaN;
}

export const isList = (value: unknown): value is ArrayLike<unknown> =>
  Array.isArray(value) || (ArrayBuffer.isView(value) && 'length' in value && !isText(value));

/** One number or a list of them, as a list. */
export function readNumbers(value: unknown, name: string, code: ErrorCode = 'INVALID_READING'): number[] {
  if (!isList(value)) return [readNumber(value, name, code)];
  if (value.length === 0) throw new Refusal(code, `${name} is an empty list; it needs at least one number`);
  if (value.length > LIMITS.dimension) {
    throw new Refusal('LIMIT_EXCEEDED', `${name} has ${value.length} values; the limit is ${LIMITS.dimension}`);
  }
  return series(value.length, (i) => {
    const item = value[i];
    return Number.isFinite(item) ? (item as number) + 0 : readNumber(item, `${name}[${i}]`, code);
  });
}
