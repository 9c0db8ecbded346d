/** Where a reading stands in its stream's time: how long after the last one, or late, or sent before. */
import { resolve, returnsFromStray, tick, type Clock, type Tick } from '../input/clock';
import type { Input } from '../input/reader';
import { outageAt } from '../input/sender';
import type { InputSettings } from '../input/settings';
import { clamp } from '../math/scalar';
import { doubtAboutUptime, isUptime } from '../text/time';
import { intervalOf, type Stream } from './stream';

export interface Timing extends Tick {
  /** Seconds since 1970, where there is a clock. */
  time?: number;
  /** Which of the stream's senders it is from. */
  sender: number;
  /** Whether it is from a time at which the stream has had no reading. */
  fillsGap?: boolean;
  advice?: string;
  /** Whether this stamp shows that the last one was a stray. */
  strayed: boolean;
  /** The clocks of all senders before this reading. */
  clocks: Clock[];
}

/** Live readings go on until none has come for this many intervals. After that, late ones may be a new clock. */
const LIVE_INTERVALS = 10;

/** Changes nothing. `period` is that of the model: until a gap has been seen, it is the length of a step. */
export function timingOf(
  { senders, pending, countedAt }: Stream,
  input: Input,
  period: number | undefined,
  { timeUnit, time: name }: InputSettings,
  now: number,
): Timing {
  const s = input.sensor ?? 0;
  const time = input.time && resolve(senders[s].clock, input.time);
  // A counter that grows until it looks like a date does so by chance.
  const doubt =
    time !== undefined && timeUnit === 'auto' && Number.isNaN(senders[s].clock.time) && doubtAboutUptime(time);

  const strayed = pending?.sender === s && returnsFromStray(senders[s].clock, time);
  const clocks = strayed ? pending.clocks : senders.map(({ clock }) => clock);
  const own = clocks[s];
  const outage = time !== undefined && time < own.time ? outageAt(senders[s], time) : undefined;
  const goesOn = now - countedAt < 1000 * LIVE_INTERVALS * own.interval;
  const isBacklog = outage !== undefined && !Number.isNaN(outage[0]) && goesOn;
  const { clock, dt, doubtful } = tick(
    period && own.gaps === 0 ? { ...own, interval: clamp(period, 1e-6, 1e12) } : own,
    time,
    isBacklog,
  );
  const advice = doubt ? `msg.${name} is ${time}, and is taken as seconds since power-on. It ${doubt}` : undefined;
  const timing = {
    fillsGap: outage !== undefined && !isUptime(time ?? 0),
    advice,
    clock,
    dt,
    doubtful,
    time,
    strayed,
    clocks,
    sender: s,
  };
  if (clocks.length > 1 && time !== undefined && Number.isNaN(own.time)) {
    // The first stamp of a fused sensor is placed by the others' clocks.
    const since = Math.min(...clocks.map((other) => time - other.time - other.ahead).filter(Number.isFinite));
    timing.dt = since > 0 && since <= intervalOf(senders) ? since : 0;
  }
  return timing;
}

/**
 * The time of a reading for a database or chart, in milliseconds: its stamp if that is a date, or else its arrival.
 * A database keeps one row per time, so a new reading at the time of the `last` row comes just after it.
 * `goesOn` says that its stamp is later than the one before.
 */
export function rowTime(time: number | undefined, now: number, last: number, goesOn: boolean): number {
  const isDate = time !== undefined && !isUptime(time);
  const own = isDate ? Math.round(1000 * time) : now;
  // Readings that come faster than one per millisecond run ahead of their clock for a while.
  return own <= last && last - own < (isDate && !goesOn ? 1000 : 600_000) ? last + 1 : own;
}
