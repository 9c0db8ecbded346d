/**
 * Tells a copy of a reading from a new reading that has the same value. There are two kinds of copy:
 * - A resend comes far inside the usual time between readings. Radios and zigbee2mqtt send these.
 * - A cached value is read again before it has been updated. It shows as runs of equal values of a regular length,
 *   where the changes between the runs are too varied for a steady sensor.
 */
import { median } from '../math/scalar';

/** What is known of the repeats of one field. Times are in seconds. */
export interface Repeats {
  /** The last value, how often it has come without resends, and when it first came. NaN before the first. */
  value: number;
  run: number;
  changedAt: number;
  /** When it last came other than as a resend, when it was last no copy, and when it was last due. */
  seenAt: number;
  countedAt: number;
  dueAt: number;
  /** The gaps before the last few changes. */
  gaps: number[];
  /** The smallest change, and a running mean of the changes. */
  leastChange: number;
  usualChange: number;
  /** The length and duration of the latest runs. Empty while nothing repeats. */
  runs: number[];
  spans: number[];
  /** The value of the last run. A value that rests again and again, such as standby power, is no cached one. */
  restingValue: number;
}

export const newRepeats = (): Repeats => ({
  value: NaN,
  run: 0,
  changedAt: NaN,
  seenAt: NaN,
  countedAt: NaN,
  dueAt: NaN,
  gaps: [],
  leastChange: 0,
  usualChange: 0,
  runs: [],
  spans: [],
  restingValue: NaN,
});

export const KEPT = { gaps: 3, runs: 8 };
/** In usual gaps: an equal value within `resend` is a copy, and one within `soon` confirms nothing. */
const WITHIN = { resend: 0.1, soon: 0.5 };
/**
 * Runs are regular if this share of at least so many `runs` have one length, give or take a reading or the `slack`.
 * Those may differ from one another by one reading, or by the `spread`.
 */
const REGULAR = { share: 0.75, runs: 4, slack: 0.1, spread: 0.4 };
/** The usual change, in smallest changes, from which regular runs are taken for cached values. */
const VARIED = 1.3;

/** When a message came. Its arrival says nothing of gaps under a second, because replays come that fast. */
export interface Moment {
  seconds: number;
  isArrival: boolean;
}

function since(then: number, { seconds, isArrival }: Moment): number {
  const gap = seconds - then;
  return gap >= (isArrival ? 1 : 0) ? Math.round(1e6 * gap) / 1e6 : 0;
}

function remember(list: number[], value: number, most: number): void {
  if (list.push(value) > most) list.shift();
}

/** The longest of the usual values, or 0 if they are not regular. Longer ones are updates that changed nothing. */
function periodOf(values: number[], leastSlack: number): number {
  const centre = median(values);
  const slack = Math.max(REGULAR.slack * centre, leastSlack);
  const usual = values.filter((value) => Math.abs(value - centre) <= slack);
  const longest = Math.max(...usual);
  const isEven = longest - Math.min(...usual) <= Math.max(centre * REGULAR.spread, leastSlack);
  const isMultiple = (value: number) => Math.abs(value - centre * Math.max(Math.round(value / centre), 1)) <= slack;
  const areMost = usual.length >= Math.max(REGULAR.runs, REGULAR.share * values.length);
  return isEven && areMost && values.every(isMultiple) ? longest : 0;
}

function isCached({ run, runs, spans, countedAt, leastChange, usualChange }: Repeats, moment: Moment): boolean {
  if (runs.length < REGULAR.runs || runs.includes(1) || usualChange < VARIED * leastChange) return false;
  const [count, seconds] = [periodOf(runs, 1), periodOf(spans, 0)];
  return count > 0 ? run % count !== 0 : since(countedAt, moment) < seconds;
}

function noteChange(repeats: Repeats, value: number, moment: Moment): void {
  const { run, runs, spans, leastChange, usualChange } = repeats;
  const change = Math.abs(value - repeats.value);
  if (!(change < Infinity)) return;
  remember(repeats.gaps, since(repeats.dueAt, moment), KEPT.gaps);
  // The first run may have begun before the stream did.
  if (leastChange > 0 && (run > 1 || runs.length > 0)) {
    remember(runs, repeats.value === repeats.restingValue ? 1 : run, KEPT.runs);
    remember(spans, since(repeats.changedAt, moment), KEPT.runs);
    if (runs.every((length) => length === 1)) runs.length = spans.length = 0;
  }
  if (run > 1) repeats.restingValue = repeats.value;
  repeats.leastChange = Math.min(leastChange || change, change);
  // A spike counts for little.
  repeats.usualChange = usualChange ? usualChange + (Math.min(change, 3 * usualChange) - usualChange) / 8 : change;
}

/** `soon` is an equal value that comes long before the next reading is due. It is a reading, but it confirms nothing. */
export type Novelty = 'new' | 'soon' | 'copy';

/** Enters a value. `moment.seconds` is NaN where time is not used. A total rests for as long as it likes, so it is never cached. */
export function noveltyOf(repeats: Repeats, value: number, moment: Moment, isTotal = false): Novelty {
  const { seconds } = moment;
  if (value !== repeats.value) {
    noteChange(repeats, value, moment);
    repeats.value = value;
    repeats.run = 1;
    repeats.changedAt = repeats.seenAt = repeats.countedAt = repeats.dueAt = seconds;
    return 'new';
  }
  const usual = median(repeats.gaps);
  const isWithin = (share: number, then: number) => seconds >= then && seconds - then < share * usual;
  if (isWithin(WITHIN.resend, repeats.seenAt)) return 'copy';
  const [cached, soon] = [!isTotal && isCached(repeats, moment), isWithin(WITHIN.soon, repeats.dueAt)];
  repeats.run++;
  repeats.seenAt = seconds;
  if (!soon) repeats.dueAt = seconds;
  if (cached) return 'copy';
  repeats.countedAt = seconds;
  return soon ? 'soon' : 'new';
}
