/**
 * The rule for a meter's total. A reading that follows on from the total passes at once. Any other is held back, and
 * begins a new count. If a reading follows on from the old total again, the new count was a glitch. Otherwise it is
 * believed after `readingsNeeded`.
 */
import { LIMITS } from '../core/limits';
import { lastDigit } from '../estimators/learning/resolution';
import { wrapped } from '../math/scalar';
import type { Sample, Surroundings } from './quantity';

/** Readings in a row that follow on from one another, but not from the total. */
export interface Count {
  first: number;
  last: number;
  count: number;
  rises: number;
  /** The fastest rise per second, and the seconds since the last reading. */
  peak: number;
  waited: number;
}

export interface Meter {
  /** The last reading that passed, and the seconds since. NaN before the first. */
  last: number;
  waited: number;
  /** The fastest use per second lately, and the unit of the last digit. */
  peak: number;
  digit: number;
  /** All use so far. */
  used: number;
  /** The usual seconds between readings. Readings that come sooner count as this far apart. */
  interval?: number;
  /** Whether `last` is a first reading of 0, which may be a dropout. */
  isUnconfirmed?: true;
  /** After a fall that was no reset: where the total would be without it. A leap back up to there is no use. */
  withoutFall?: number;
  run?: Count;
}

export type Terms = Pick<Surroundings, 'confirm' | 'range' | 'periodicReset' | 'accept'>;

/** A reading follows on if it has risen by at most this many times the fastest use, plus this many of the last digit. */
const FOLLOWS = { peaks: 5, digits: 3 };
/** In such rises. A larger one than `leap` is a leap. One past `otherMeter` that also doubles the total is no use. */
const SIZE = { leap: 30, otherMeter: 1000 };
/** Readings beyond `confirm`: for a leap or a fall, and for what looks like a fault. A meter `rises` to show it counts. */
export const WAIT = { leap: 3, fault: 30, rises: 2 };
/** In rises, and in readings. */
const MEMORY = { peak: 2000, interval: 8 };

const spanOf = ({ interval = 0 }: Meter, seconds: number) => Math.max(seconds, interval);

const allowance = (meter: Meter, peak: number, seconds: number) =>
  FOLLOWS.peaks * peak * spanOf(meter, seconds) + FOLLOWS.digits * meter.digit;

/** With `wrap`, a fall is a rise past the top. A signed counter goes on far below 0; a 0 or a −1 is a dropout. */
const riseOf = (from: number, to: number, wrap: number) =>
  wrap && to < from && (to > 0 || to < -wrap / 4) ? wrapped(to - from, wrap) : to - from;

/** Whether the count is the total with its decimal point in the wrong place. */
function isMisplaced({ last }: Meter, { first }: Count, usual: number): boolean {
  const factor = 10 ** Math.round(Math.log10(first / last));
  return factor !== 1 && Math.abs(first / factor - last) < Math.min(usual, last / 10);
}

/** The use up to the first reading of a new count. */
function useBefore(meter: Meter, run: Count, { range }: Terms): number {
  const { last, withoutFall = last } = meter;
  const usual = allowance(meter, Math.max(meter.peak, run.peak), meter.waited);
  const jump = riseOf(last, run.first, range.wrap);
  const isLeap = jump > SIZE.leap * usual;
  if (jump < 0 || (run.first < last && isLeap)) return isReset(meter, run) ? Math.max(run.first, 0) : 0;
  if (!isLeap) return jump;
  const use = Math.max(run.first - withoutFall, 0);
  const isOtherMeter = meter.isUnconfirmed || (use > withoutFall && use > SIZE.otherMeter * usual);
  return isOtherMeter ? 0 : use;
}

/** Whether a lower count has begun from 0. */
const isReset = (meter: Meter, run: Count) =>
  run.first < meter.last / 2 && run.first <= SIZE.leap * allowance(meter, Math.max(meter.peak, run.peak), meter.waited);

function readingsNeeded(meter: Meter, run: Count, terms: Terms): number {
  const { confirm } = terms;
  const usual = allowance(meter, meter.peak || run.peak, meter.waited);
  const counts = run.rises >= WAIT.rises;
  if (meter.isUnconfirmed) return Math.max(confirm, 2);
  if (isMisplaced(meter, run, usual)) return confirm + WAIT.fault;
  // A dropout may last for any time, but it does not count up.
  if (run.first < meter.last) return counts && !terms.periodicReset ? confirm + WAIT.leap : Infinity;
  if (run.first - meter.last <= SIZE.leap * usual) return confirm;
  return confirm + (counts || useBefore(meter, run, terms) > 0 ? WAIT.leap : WAIT.fault);
}

function continues(meter: Meter, run: Count, y: number): boolean {
  const jumpRate = Math.max(run.first - meter.last, 0) / (spanOf(meter, meter.waited) || 1);
  const pace = Math.max(run.peak, jumpRate * run.count, SIZE.leap * meter.peak);
  const isBack = run.first < meter.last && y > meter.last && run.rises === 0;
  return y >= run.last && !isBack && (pace === 0 || y - run.last <= allowance(meter, pace, run.waited));
}

function countOn(meter: Meter, y: number): Count {
  const { run } = meter;
  if (!run || !continues(meter, run, y))
    return (meter.run = { first: y, last: y, count: 1, rises: 0, peak: 0, waited: 0 });
  run.rises += Number(y > run.last);
  run.peak = Math.max(run.peak, (y - run.last) / spanOf(meter, run.waited) || 0);
  return Object.assign(run, { last: y, count: run.count + 1, waited: 0 });
}

export function pass(meter: Meter, y: number, use: number): true {
  const seconds = spanOf(meter, meter.waited);
  if (use > 0 && seconds > 0) meter.peak = Math.max(use / seconds, meter.peak * (1 - 1 / MEMORY.peak));
  meter.withoutFall =
    meter.withoutFall !== undefined && meter.withoutFall + use > y ? meter.withoutFall + use : undefined;
  meter.last = y;
  meter.waited = 0;
  meter.used += use;
  meter.run = meter.isUnconfirmed = undefined;
  return true;
}

function believe(meter: Meter, run: Count, terms: Terms): true {
  const before = useBefore(meter, run, terms);
  if (run.first < meter.last && before === 0 && !isReset(meter, run)) meter.withoutFall ??= meter.last;
  return pass(meter, run.last, before + run.last - run.first);
}

function noteTime(meter: Meter, seconds: number): void {
  meter.waited += seconds;
  if (meter.run) meter.run.waited += seconds;
  if (Number.isNaN(meter.last) || !(seconds > 0)) return;
  const { interval = seconds } = meter;
  meter.interval = interval + (Math.min(seconds, 4 * interval) - interval) / MEMORY.interval;
}

/** Whether the reading passes. Use is added to `meter.used`. */
export function take(meter: Meter, { counted: y, seconds }: Sample, terms: Terms): boolean {
  noteTime(meter, seconds);
  if (!(Math.abs(y) <= LIMITS.magnitude)) return false;
  meter.digit = Math.min(meter.digit, lastDigit(y));
  if (Number.isNaN(meter.last)) {
    pass(meter, y, 0);
    if (y === 0 && !terms.accept) meter.isUnconfirmed = true;
    return !meter.isUnconfirmed;
  }
  if (terms.periodicReset && meter.run && meter.run.first < meter.last && y < meter.last) {
    const { last, waited } = meter.run;
    pass(meter, last, Math.max(last, 0));
    meter.waited = waited;
  }
  const { run, last, peak } = meter;
  const rise = riseOf(last, y, terms.range.wrap);
  // A small counter that was reset soon counts past its old total.
  const isRecounting =
    run &&
    run.rises > 0 &&
    isReset(meter, run) &&
    y - run.last <= allowance(meter, Math.max(peak, run.peak), run.waited);
  if (rise >= 0 && rise <= allowance(meter, peak, meter.waited) && !isRecounting) return pass(meter, y, rise);
  if (terms.accept) return pass(meter, y, 0);
  const count = countOn(meter, y);
  return count.count >= readingsNeeded(meter, count, terms) && believe(meter, count, terms);
}
