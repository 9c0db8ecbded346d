/** Text as devices and people send it: bytes or strings, marked or padded, numbers in any common spelling, JSON. */
import { describe, messageOf, Refusal, type ErrorCode } from '../core/errors';
import { LIMITS } from '../core/limits';

/** Node's Buffer, as opposed to a typed array of readings. */
const isBuffer = (value: unknown): value is Uint8Array => value instanceof Uint8Array && 'readUInt8' in value;

export const isText = (value: unknown): value is string | Uint8Array => typeof value === 'string' || isBuffer(value);

function encodingOf([first, second]: Uint8Array): string {
  if (first === 0xff && second === 0xfe) return 'utf-16le';
  return first === 0xfe && second === 0xff ? 'utf-16be' : 'utf-8';
}

/** Without byte-order mark, surrounding white space, or the zero bytes that end a C string. */
export function textOf(value: string | Uint8Array, name: string, limit: number = LIMITS.textLength): string {
  if (value.length > limit) {
    throw new Refusal('LIMIT_EXCEEDED', `${name} is ${value.length} characters long; the limit is ${limit}`);
  }
  const text = typeof value === 'string' ? value : new TextDecoder(encodingOf(value)).decode(value);
  let end = text.length;
  while (text.charCodeAt(end - 1) === 0) end--;
  return text.slice(0, end).trim();
}

const LONGEST_NUMBER = 400;
const PLAIN = /^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i;
const AMBIGUOUS = /^[+-]?[1-9]\d{0,2},\d{3}$/;
/** Groups of three digits with one kind of separator, then perhaps a decimal mark of another kind. */
const GROUPED = /^[+-]?[1-9]\d{0,2}([,.'’\s])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d+)?$/;

/** The number that trimmed text spells, or nothing if it spells none. */
export function numberIn(text: string, name: string, code: ErrorCode): number | undefined {
  if (text.length > LONGEST_NUMBER) return undefined;
  if (PLAIN.test(text)) return Number(text);
  if (AMBIGUOUS.test(text)) {
    const meanings = `${text.replace(',', '')} or ${text.replace(',', '.')}`;
    throw new Refusal(code, `${name} is ambiguous: ${describe(text)} may be ${meanings}; write it as one of those`);
  }
  const signed = text.replace('−', '-');
  const separator = PLAIN.test(signed) ? undefined : GROUPED.exec(signed)?.[1];
  const plain = (separator ? signed.replaceAll(separator, '') : signed).replace(',', '.');
  return PLAIN.test(plain) ? Number(plain) : undefined;
}

const NO_VALUE = /^(|[+-]?(nan|inf|infinity)|none|null|undefined|unavailable|unknown|n\/a)$/i;

/** Whether trimmed text is one of the ways in which devices say that they have no value. */
export const saysNoValue = (text: string): boolean => NO_VALUE.test(text);

/** A JSON string, to be kept, or a bare word that Python and some firmware write where JSON has only null. */
const STRING_OR_NON_NUMBER = /("(?:[^"\\]|\\.?)*(?:"|$))|-?\b(?:nan|inf|infinity|none)\b/gis;

export const looksLikeJson = (text: string): boolean => /^[[{"]/.test(text);

export function jsonIn(text: string, name: string, code: ErrorCode): unknown {
  try {
    return JSON.parse(text);
  } catch (error) {
    try {
      return JSON.parse(text.replace(STRING_OR_NON_NUMBER, (_, quoted?: string) => quoted ?? 'null'));
    } catch {
      throw new Refusal(code, `${name} is not valid JSON: ${messageOf(error)}`);
    }
  }
}
