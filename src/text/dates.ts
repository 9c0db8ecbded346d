/** Dates and times of day as people, loggers and spreadsheets write them. */
import { describe, Refusal } from '../core/errors';

export type DateOrder = 'dmy' | 'mdy';

/** Seconds since 1970. A local time that comes twice, when clocks go back, also has its `later` meaning. */
export interface Stamp {
  seconds: number;
  later?: number;
}

const TIME = String.raw`(?:(?:t|,?\s+|_)(\d\d?)(?:[:.]?(\d\d)(?:[:.]?(\d\d)(?:[.,](\d+))?)?)?\s*(?:([ap])\.?\s?m\.?)?\s*(z|(?:utc|gmt)?([+-])(\d\d?):?(\d\d)?|utc|gmt)?)?$`;
const YEAR_FIRST = new RegExp(String.raw`^(\d{4})(?:[-/.](\d\d?)[-/.](\d\d?)|(\d\d)(\d\d))${TIME}`, 'i');
const YEAR_LAST = new RegExp(String.raw`^(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4}|\d\d)${TIME}`, 'i');
const MONTHS = ['jan', 'feb', 'mar', 'apr', 'may', 'jun', 'jul', 'aug', 'sep', 'oct', 'nov', 'dec'];
/** `1 Mar 2024`, `01-Mar-24` and `March 1, 2024`, perhaps after the day of the week. */
const MONTH_NAMED = new RegExp(
  String.raw`^(?:[a-z]{3,9},? )??(?:(\d\d?)[- ]([a-z]{3,9})|([a-z]{3,9}) (\d\d?)),?[- ](\d{4}|\d\d)${TIME}`,
  'i',
);
/** What `Date` prints and mail headers hold, with a zone by name. */
const WITH_NAMED_ZONE = /^([a-z]{3},? )?(\d\d? [a-z]{3}|[a-z]{3} \d\d?,?) \d{4} \d\d:\d\d/i;
/** 202403011200, 20240301120005 and 20240301120005123. As milliseconds they would be in 1976, or after 2500. */
const COMPACT = /^(199\d|20\d\d)(\d\d)(\d\d)(\d\d)(\d\d)(?:(\d\d)\.?(\d{1,9})?)?$/;

const fullYear = (year: string) => Number(year) + (year.length > 2 ? 0 : Number(year) < 70 ? 2000 : 1900);

/** A date and time on this machine's clock. */
export function localStamp(wallClock: Date): Stamp {
  const seconds = new Date(wallClock.toISOString().slice(0, -1)).getTime() / 1000;
  const offsetAt = (time: number) => new Date(1000 * time).getTimezoneOffset();
  const shift = 60 * (offsetAt(seconds + 7200) - offsetAt(seconds));
  return shift > 0 && offsetAt(seconds + shift) !== offsetAt(seconds)
    ? { seconds, later: seconds + shift }
    : { seconds };
}

/** `time` holds the groups of `TIME`. Nothing for a date that does not exist. */
function stampOf(year: number, month: number, day: number, time: (string | undefined)[]): Stamp | undefined {
  const [
    hours = '0',
    minutes = '0',
    seconds = '0',
    fraction = '0',
    half,
    zone,
    sign,
    zoneHours = '0',
    zoneMinutes = '0',
  ] = time;
  if (half && Number(hours) > 12) return undefined;
  const hour = half ? (Number(hours) % 12) + (half.toLowerCase() === 'p' ? 12 : 0) : Number(hours);
  const daysInMonth = new Date(Date.UTC(year, month, 0)).getUTCDate();
  if (month < 1 || month > 12 || day < 1 || day > daysInMonth) return undefined;
  if (hour > 24 || Number(minutes) > 59 || Number(seconds) > 60) return undefined;

  const wallClock = new Date(Date.UTC(year, month - 1, day, hour, Number(minutes), Number(seconds)));
  const offset = (sign === '-' ? -60 : 60) * (60 * Number(zoneHours) + Number(zoneMinutes));
  const whole = zone ? { seconds: wallClock.getTime() / 1000 - offset } : localStamp(wallClock);
  const part = Number(`0.${fraction}`);
  return { seconds: whole.seconds + part, later: whole.later && whole.later + part };
}

export function compactDate(digits: string): Stamp | undefined {
  const parts = COMPACT.exec(digits);
  return parts ? stampOf(Number(parts[1]), Number(parts[2]), Number(parts[3]), parts.slice(4)) : undefined;
}

/** Nothing if the text is no date. */
export function dateIn(text: string, order: DateOrder | undefined, name: string): Stamp | undefined {
  let parts = YEAR_FIRST.exec(text);
  if (parts)
    return stampOf(Number(parts[1]), Number(parts[2] ?? parts[4]), Number(parts[3] ?? parts[5]), parts.slice(6));

  if ((parts = YEAR_LAST.exec(text))) {
    const [, first, mark, second, year] = parts;
    // A log whose first days happen to be clear would turn ambiguous later, so no day is guessed.
    if (mark !== '.' && !order) {
      const advice = 'set dateOrder to dmy or mdy, or put the year first';
      throw new Refusal(
        'INVALID_TIME',
        `${name} is ambiguous: ${describe(text)} may begin with the day or the month; ${advice}`,
      );
    }
    const [day, month] = mark === '.' || order === 'dmy' ? [first, second] : [second, first];
    return stampOf(fullYear(year), Number(month), Number(day), parts.slice(5));
  }

  if ((parts = MONTH_NAMED.exec(text))) {
    const month = MONTHS.indexOf((parts[2] ?? parts[3]).slice(0, 3).toLowerCase()) + 1;
    return stampOf(fullYear(parts[5]), month, Number(parts[1] ?? parts[4]), parts.slice(6));
  }
  return WITH_NAMED_ZONE.test(text) ? { seconds: Date.parse(text) / 1000 } : undefined;
}
