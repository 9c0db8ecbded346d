/** A time stamp in any of its spellings, as seconds since 1970, to the microsecond. */
import { describe, Refusal } from '../core/errors';
import { isText, numberIn, saysNoValue, textOf } from './decode';
import { longValue } from './value';

export const PER_SECOND = { s: 1, ms: 1e3, us: 1e6, ns: 1e9 };
export type TimeUnit = keyof typeof PER_SECOND | 'auto';

/** The last second that a Date can hold. */
export const LAST_SECOND = 8.64e12;

export const toMicroseconds = (seconds: number): number => Math.round(seconds * 1e6) / 1e6;

/** Each unit takes the sizes at which it means a year from 1973 to 5138; seconds also take all smaller ones. */
function secondsOf(count: number, unit: TimeUnit): number {
  const size = Math.abs(count);
  return (
    count / PER_SECOND[unit !== 'auto' ? unit : size < 1e11 ? 's' : size < 1e14 ? 'ms' : size < 1e17 ? 'us' : 'ns']
  );
}

const ISO =
  /^(\d{4})[-/]?(\d\d)[-/]?(\d\d)(?:[t ]\s*(\d\d?):?(\d\d)(?::?(\d\d)(?:[.,](\d+))?)?\s*(z|utc|gmt|([+-])(\d\d):?(\d\d)?)?)?$/i;
/** What `Date` itself prints, and mail and HTTP headers. */
const SPELT_OUT = /^([a-z]{3},? )?(\d\d? [a-z]{3}|[a-z]{3} \d\d?,?) \d{4} \d\d:\d\d/i;
const DAY_AND_MONTH = /^\d\d?[./-]\d\d?[./-]\d{2,4}\b/;
const LONGEST_TIME = 100;

/** Without a zone, the time is this machine's local time. */
function isoSeconds(parts: RegExpExecArray): number {
  const [year, month, day, hour, minute, second] = parts.slice(1, 7).map((part = '0') => Number(part));
  const [fraction = '0', zone, sign, zoneHours = '0', zoneMinutes = '0'] = parts.slice(7);
  const daysInMonth = new Date(Date.UTC(year, month, 0)).getUTCDate();
  if (month < 1 || month > 12 || day < 1 || day > daysInMonth || hour > 24 || minute > 59 || second > 60) return NaN;
  const fields = [year, month - 1, day, hour, minute, second] as const;
  const offset = (sign === '-' ? -60 : 60) * (60 * Number(zoneHours) + Number(zoneMinutes));
  return (zone ? Date.UTC(...fields) : new Date(...fields).getTime()) / 1000 - offset + Number(`0.${fraction}`);
}

function textSeconds(text: string, unit: TimeUnit, name: string): number {
  if (text.length > LONGEST_TIME) return NaN;
  const count = numberIn(text, name, 'INVALID_TIME');
  if (count !== undefined) return secondsOf(count, unit);
  const iso = ISO.exec(text);
  if (iso) return isoSeconds(iso);
  if (DAY_AND_MONTH.test(text)) {
    const advice = 'put the year first, as in 2024-03-01T12:00:00Z';
    throw new Refusal(
      'INVALID_TIME',
      `${name} is ambiguous: ${describe(text)} may begin with the day or the month; ${advice}`,
    );
  }
  return SPELT_OUT.test(text) ? Date.parse(text) / 1000 : NaN;
}

/** Nothing where there is no stamp. */
export function readTime(value: unknown, unit: TimeUnit, name: string): number | undefined {
  if (value === undefined || value === null) return undefined;
  let seconds: number;
  if (isText(value)) {
    const text = textOf(value, name).replace(/^"(.*)"$/, '$1');
    if (saysNoValue(text)) return undefined;
    seconds = textSeconds(text, unit, name);
  } else if (value instanceof Date) seconds = value.getTime() / 1000;
  else seconds = secondsOf(typeof value === 'number' ? value : (longValue(value) ?? NaN), unit);
  if (Math.abs(seconds) <= LAST_SECOND) return toMicroseconds(seconds);
  const spellings = 'epoch seconds, ms, µs or ns, a Date, or text such as 2024-03-01T12:00:00Z';
  throw new Refusal('INVALID_TIME', `${name} must be a time (${spellings}), got ${describe(value)}`);
}
