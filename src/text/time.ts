/** A time stamp in any of its spellings, as seconds since 1970, to the microsecond. */
import { describe, Refusal } from '../core/errors';
import { compactDate, dateIn, localStamp, type DateOrder, type Stamp } from './dates';
import { isText, numberIn, saysNoValue, textOf } from './decode';
import { longValue } from './long';

const PER_SECOND = { s: 1, ms: 1e3, us: 1e6, ns: 1e9 };

export interface TimeFormat {
  /** `days` are a spreadsheet's serial dates. */
  timeUnit: keyof typeof PER_SECOND | 'days' | 'auto';
  dateOrder?: DateOrder;
}

/** The last second that a Date can hold. */
export const LAST_SECOND = 8.64e12;
const LONGEST_TIME = 100;
const DAY = 86_400;
/** Serial dates: that of 1 January 1970, and the years 2000 to 2050. */
const SERIAL = { epoch: 25_569, from: 36_526, to: 55_153 };

export const toMicroseconds = (seconds: number): number => Math.round(seconds * 1e6) / 1e6;

/** A stamp in the 1970s counts from a device's power-on, and is no date. */
export const isUptime = (seconds: number): boolean => seconds > -DAY && seconds < 3652 * DAY;

/** Spreadsheets cut their decimals short, so a time near a whole second is that second. */
function serialDate(days: number): Stamp {
  const exact = (days - SERIAL.epoch) * DAY;
  const seconds = Math.abs(exact - Math.round(exact)) < 0.05 ? Math.round(exact) : exact;
  return Math.abs(seconds) < 1e11 ? localStamp(new Date(1000 * seconds)) : { seconds: NaN };
}

/** With `auto`, each unit takes the sizes at which it means a year from 1973 to 5138, and seconds all smaller ones. */
function countedStamp(count: number, unit: TimeFormat['timeUnit'], digits?: string): Stamp {
  if (unit === 'days') return serialDate(count);
  if (unit !== 'auto') return { seconds: count / PER_SECOND[unit] };
  const size = Math.abs(count);
  const mayBeCompact =
    size > 1e11 && (size < 2.1e11 || (size > 1e13 && size < 2.1e13) || (size > 1e16 && size < 2.1e16));
  const date = mayBeCompact ? compactDate(digits ?? String(count)) : undefined;
  return date ?? { seconds: count / PER_SECOND[size < 1e11 ? 's' : size < 1e14 ? 'ms' : size < 1e17 ? 'us' : 'ns'] };
}

/** Whether a number is of the size of a spreadsheet's date. */
export const isSerialDate = (count: number): boolean => count >= SERIAL.from && count < SERIAL.to;

/** Why a count of seconds since power-on may be a date instead, and what to do about it. */
export function doubtAboutUptime(count: number): string | undefined {
  if (isSerialDate(count)) {
    // Stamps are kept to six decimals.
    const decimals = String(count).split('.')[1]?.length ?? 0;
    const miss = Math.abs(count * DAY - Math.round(count * DAY));
    const isSerial = decimals > 3 && miss <= DAY / 10 ** decimals;
    return isSerial ? 'may be a spreadsheet date; if so, set timeUnit to days' : undefined;
  }
  const isDay = count > 1.99e7 && count < 2.1e7 && Number.isInteger(count) && compactDate(`${count}0000`);
  return isDay ? 'may be a date; if so, write it with dashes' : undefined;
}

function textStamp(text: string, { timeUnit, dateOrder }: TimeFormat, name: string): Stamp | undefined {
  if (text.length > LONGEST_TIME) return undefined;
  const count = numberIn(text, name, 'INVALID_TIME');
  return count === undefined ? dateIn(text.replace(/\s+/g, ' '), dateOrder, name) : countedStamp(count, timeUnit, text);
}

/** Nothing where there is no stamp. */
export function readTime(value: unknown, format: TimeFormat, name: string): Stamp | undefined {
  if (value === undefined || value === null) return undefined;
  let stamp: Stamp | undefined;
  if (isText(value)) {
    const text = textOf(value, name).replace(/^"(.*)"$/, '$1');
    if (saysNoValue(text)) return undefined;
    stamp = textStamp(text, format, name);
  } else if (value instanceof Date) stamp = { seconds: value.getTime() / 1000 };
  else stamp = countedStamp(typeof value === 'number' ? value : (longValue(value) ?? NaN), format.timeUnit);
  if (stamp && Math.abs(stamp.seconds) <= LAST_SECOND) {
    return { seconds: toMicroseconds(stamp.seconds), later: stamp.later && toMicroseconds(stamp.later) };
  }
  const spellings = 'epoch seconds, ms, µs or ns, a Date, or text such as 2024-03-01T12:00:00Z';
  throw new Refusal('INVALID_TIME', `${name} must be a time (${spellings}), got ${describe(value)}`);
}

/** Whether a value can only be a time: a Date, or text such as 2024-03-01T12:00:00Z. */
export const isIsoTime = (value: unknown): boolean =>
  (value instanceof Date && Number.isFinite(value.getTime())) ||
  (typeof value === 'string' &&
    /^\d{4}-\d\d-\d\dT[\d:.]{5,18}(Z|[+-]\d\d:?\d\d)$/.test(value) &&
    dateIn(value, undefined, 'the time') !== undefined);
