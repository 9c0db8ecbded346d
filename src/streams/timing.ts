/** Where a reading stands in its stream's time: how long after the last one, or late, or sent before. */
import { Refusal } from '../core/errors';
import { resolve, returnsFromStray, tick, type Clock, type Tick } from '../input/clock';
import type { Input } from '../input/reader';
import type { InputSettings } from '../input/settings';
import { clamp } from '../math/scalar';
import { doubtAboutUptime, isUptime } from '../text/time';
import { intervalOf, type Stream } from './stream';

export interface Timing extends Tick {
  /** Seconds since 1970, where there is a clock. */
  time?: number;
  /** Which of the stream's senders it is from. */
  sender: number;
  /** Whether this stamp shows that the last one was a stray. */
  strayed: boolean;
  /** The clocks of all senders before this reading. */
  clocks: Clock[];
}

/** Changes nothing. `period` is that of the model: until a gap has been seen, it is the length of a step. */
export function timingOf(
  { senders, pending }: Stream,
  input: Input,
  period: number | undefined,
  { timeUnit, time: name }: InputSettings,
): Timing {
  const s = input.sensor ?? 0;
  const time = input.time && resolve(senders[s].clock, input.time);
  // A counter that grows until it looks like a date does so by chance.
  const doubt =
    time !== undefined && timeUnit === 'auto' && Number.isNaN(senders[s].clock.time) && doubtAboutUptime(time);
  if (doubt) throw new Refusal('INVALID_TIME', `msg.${name} is ambiguous: ${time} ${doubt}`);

  const strayed = pending?.sender === s && returnsFromStray(senders[s].clock, time);
  const clocks = strayed ? pending.clocks : senders.map(({ clock }) => clock);
  const own = clocks[s];
  const { clock, dt, doubtful } = tick(
    period && own.gaps === 0 ? { ...own, interval: clamp(period, 1e-6, 1e12) } : own,
    time,
  );
  const timing = { clock, dt, doubtful, time, strayed, clocks, sender: s };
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
 */
export function rowTime(time: number | undefined, now: number, last: number): number {
  const isDate = time !== undefined && !isUptime(time);
  const own = isDate ? Math.round(1000 * time) : now;
  // A replay without dates comes faster than a row per millisecond, and so runs ahead of the clock for a while.
  return own <= last && last - own < (isDate ? 1000 : 600_000) ? last + 1 : own;
}
