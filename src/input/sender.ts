/** What is known of one sender of a stream, to tell a new reading from one that has come before. */
import { LIMITS } from '../core/limits';
import { sameList } from '../core/plain';
import type { Vector } from '../math/matrix';
import { NEW_CLOCK, type Clock } from './clock';
import type { Input } from './reader';

export interface Sender {
  clock: Clock;
  /** The last reading that counted, and the last one that had the retain flag. */
  last: Vector;
  lastRetained: Vector;
  /** Whether its live messages carry the retain flag, as they may on MQTT 5. */
  retainsLive: boolean;
  /** Retained duplicates in a row. */
  replays: number;
  /** The time of its last row for a database or chart, in milliseconds. NaN for none. */
  rowAt: number;
  /** Spans of its own time in which no reading came, in seconds, oldest first. The first may be open at its start. */
  outages: [from: number, to: number][];
}

export const newSender = (): Sender => ({
  clock: NEW_CLOCK,
  last: [],
  lastRetained: [],
  retainsLive: false,
  replays: 0,
  rowAt: NaN,
  outages: [],
});

/** A broker replays once per connection. So many in a row are a steady sensor whose messages carry the flag. */
const MOST_REPLAYS = 10;

/** `stamp` is the sender's own, not the time of arrival. `first` is for the first message since the node started. */
export function isDuplicate(
  sender: Sender,
  { numbers, retained }: Input,
  stamp: number | undefined,
  first: boolean,
): boolean {
  if (stamp !== undefined) return stamp === sender.clock.time && sameList(numbers, sender.last);
  const mayBeReplay = retained && (first || (!sender.retainsLive && sender.replays < MOST_REPLAYS));
  return mayBeReplay && (sameList(numbers, sender.last) || sameList(numbers, sender.lastRetained));
}

export function noteDuplicate(sender: Sender, { retained }: Input, first: boolean): void {
  if (retained && !first) sender.replays++;
}

export function noteCounted(sender: Sender, { numbers, retained }: Input, first: boolean): void {
  sender.retainsLive = retained && (sender.retainsLive || !first);
  sender.last = numbers;
  if (retained) sender.lastRetained = numbers;
  sender.replays = 0;
}

/** Past `most` outages the shortest is forgotten, but never one of the `newest`. One is this many `intervals` long. */
export const OUTAGES = { most: 6, newest: 2, intervals: 1.5 };

/** Call with the clock from before a reading that counts, and that reading's stamp. */
export function noteOutage(sender: Sender, { time, interval, gaps }: Clock, stamp: number): void {
  if (Number.isNaN(time) || stamp < time) sender.outages = [[NaN, stamp]];
  else if (gaps > 0 && stamp - time > OUTAGES.intervals * interval && stamp - time <= LIMITS.gap) {
    // Any that reach past `time` were made by a stray stamp.
    const outages = (sender.outages = [...sender.outages.filter(([, to]) => to <= time), [time, stamp]]);
    const lengths = outages.slice(0, -OUTAGES.newest).map(([from, to]) => to - from || Infinity);
    if (outages.length > OUTAGES.most) outages.splice(lengths.indexOf(Math.min(...lengths)), 1);
  }
}

/** The outage that a stamp falls into, if there is one. */
export const outageAt = ({ outages }: Sender, stamp: number): Sender['outages'][number] | undefined =>
  outages.find(([from, to]) => !(stamp <= from) && stamp < to);
