/**
 * Tells a copy of a reading from a new reading that has the same value. There are two kinds of copy:
 * - A resend comes far inside the usual time between readings. Radios and zigbee2mqtt send these.
 * - A cached value is read again before it has been updated. It shows as runs of equal values, where the changes
 *   between the runs are too varied for a steady sensor.
 */
import { median } from '../math/scalar';

/** What is known of the repeats of one field. Times are in seconds. */
export interface Repeats {
  /** The last value, how often it has come without resends, and when it first came. NaN before the first. */
  value: number;
  run: number;
  changedAt: number;
  /** When it last came other than as a resend, and when it last counted. */
  seenAt: number;
  countedAt: number;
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
  gaps: [],
  leastChange: 0,
  usualChange: 0,
  runs: [],
  spans: [],
  restingValue: NaN,
});

export const KEPT = { gaps: 3, runs: 8 };
/** A resend comes within this share of the usual gap. */
const RESEND = 0.1;
/** Runs are regular if they are within this share of their median. */
const REGULAR = 0.25;
/** The usual change, in smallest changes, from which regular and irregular runs are taken for cached values. */
const VARIED = { regular: 1.3, irregular: 8 };
/** Irregular runs hide at most this many repeats, so that a switch to a constant is soon believed. */
const MOST_IRREGULAR = 5;
/** A run of more than this many median runs shows a value that really rests, as a meter's does at night. */
const RESTING = 10;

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
  const slack = Math.max(REGULAR * centre, leastSlack);
  const usual = values.filter((value) => Math.abs(value - centre) <= slack);
  const shorter = values.filter((value) => value < centre - slack);
  return usual.length >= Math.max(3, values.length / 2) && shorter.length <= 1 ? Math.max(...usual) : 0;
}

function isCached({ run, runs, spans, countedAt, leastChange, usualChange }: Repeats, moment: Moment): boolean {
  const repeated = runs.filter((length) => length > 1).length;
  if (repeated < 3 || usualChange < VARIED.regular * leastChange) return false;
  if (repeated === runs.length) {
    const count = periodOf(runs, 1);
    if (count > 0) return run % count !== 0;
    const seconds = periodOf(spans, 0);
    if (seconds > 0) return since(countedAt, moment) < seconds;
  }
  const [usual, longest] = [median(runs), Math.max(...runs)];
  const areShort = usual <= MOST_IRREGULAR && longest <= RESTING * usual;
  return areShort && usualChange >= VARIED.irregular * leastChange && run < Math.min(longest, MOST_IRREGULAR + 1);
}

function noteChange(repeats: Repeats, value: number, moment: Moment): void {
  const { run, runs, spans, leastChange, usualChange } = repeats;
  const change = Math.abs(value - repeats.value);
  if (!(change < Infinity)) return;
  remember(repeats.gaps, since(repeats.seenAt, moment), KEPT.gaps);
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

/** Enters a value, and says whether it is a copy. `moment.seconds` is NaN where time is not used. */
export function isCopy(repeats: Repeats, value: number, moment: Moment): boolean {
  let copy = false;
  if (value !== repeats.value) {
    noteChange(repeats, value, moment);
    repeats.value = value;
    repeats.run = 1;
    repeats.changedAt = repeats.seenAt = moment.seconds;
  } else {
    const gap = moment.seconds - repeats.seenAt;
    const usual = median(repeats.gaps);
    copy = gap >= 0 && gap < RESEND * usual;
    if (!copy) {
      copy = isCached(repeats, moment);
      repeats.run++;
      repeats.seenAt = moment.seconds;
    }
  }
  if (!copy) repeats.countedAt = moment.seconds;
  return copy;
}
