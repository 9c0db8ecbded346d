/** A sender's clock: how much time passed between its readings, and which of its stamps to believe. */
import { LIMITS } from '../core/limits';
import { clamp } from '../math/scalar';
import type { Stamp } from '../text/dates';
import { toMicroseconds } from '../text/time';

/** All in seconds. */
export interface Clock {
  /** The last stamp believed, and the one before it. NaN for none. */
  time: number;
  before: number;
  /** The usual time between stamps, and how many gaps it rests on. */
  interval: number;
  gaps: number;
  /** How far the filter has been taken past `time`: by messages with no stamp, by repeats, by other sensors. */
  ahead: number;
  /** Readings in a row with the stamp `time`. */
  standing: number;
  /** Late stamps in a row that ran forward, and the last of them. */
  lateRun: number;
  lateTime: number;
}

export const NEW_CLOCK: Clock = {
  time: NaN,
  before: NaN,
  interval: 1,
  gaps: 0,
  ahead: 0,
  standing: 0,
  lateRun: 0,
  lateTime: NaN,
};

export interface Tick {
  clock: Clock;
  /** Seconds to take the filter on; nothing for a late reading. */
  dt?: number;
  /** Whether the gap is so long that the stamp may yet prove a stray. */
  doubtful?: boolean;
}

/** Gaps of more than this many intervals, either way, are far. */
const FAR = 20;
/** A far gap of this many intervals that is also past `LIMITS.gap` is a clock being set. */
const RESET = 1000;
/** Late stamps in a row that make a new clock: where only the last stamp disagrees or the hour repeats, far behind, and a little behind. */
const PATIENCE = { lastStamp: 2, far: 3, near: 8 };
/** Readings with one stamp after which the clock is taken to have stopped. */
const STOPPED = 10;
const INTERVAL_MEMORY = 16;
const HOUR = 3600;

/** A running geometric mean, in which one odd gap counts for little once the first few are in. */
function nextInterval({ interval, gaps }: Clock, gap: number): number {
  if (gaps === 0 || gap === interval) return gap;
  const most = gaps < 4 ? 100 : 4;
  return interval * clamp(gap / interval, 1 / most, most) ** (1 / Math.min(gaps + 1, INTERVAL_MEMORY));
}

const setTo = ({ interval, gaps }: Clock, time: number, before = NaN): Clock => ({
  ...NEW_CLOCK,
  time,
  before,
  interval,
  gaps,
});

/** The clock after the filter has been taken `dt` on without a stamp of this sender's. */
export const overtaken = (clock: Clock, dt: number): Clock =>
  Number.isNaN(clock.time) ? clock : { ...clock, ahead: toMicroseconds(clock.ahead + dt) };

function backward(clock: Clock, stamp: number, isBacklog: boolean): Tick {
  if (isBacklog && !(stamp > clock.before)) return { clock };
  const lateRun = stamp >= clock.lateTime ? clock.lateRun + 1 : 1;
  const far = clock.time - stamp > FAR * clock.interval;
  // Where clocks go back in autumn, the stamps go on as usual from an hour before.
  const hourBack = Math.abs(stamp + HOUR - clock.time - lateRun * clock.interval) <= clock.interval;
  const patience = stamp > clock.before || hourBack ? PATIENCE.lastStamp : far ? PATIENCE.far : PATIENCE.near;
  if (lateRun < patience) return { clock: { ...clock, lateRun, lateTime: stamp } };
  return { clock: setTo(clock, stamp), dt: clock.interval };
}

/** `isBacklog` says that an earlier stamp is known to be a late reading, and not a new clock. */
export function tick(clock: Clock, stamp: number | undefined, isBacklog = false): Tick {
  const { time, interval, gaps } = clock;
  if (stamp === undefined) return { clock: overtaken(clock, interval), dt: interval };
  if (Number.isNaN(time)) return { clock: setTo(clock, stamp), dt: interval };
  const gap = toMicroseconds(stamp - time);
  if (gap < 0) return backward(clock, stamp, isBacklog);
  if (gap === 0) {
    const dt = clock.standing < STOPPED ? 0 : interval;
    return { clock: { ...overtaken(clock, dt), standing: clock.standing + 1, lateRun: 0, lateTime: NaN }, dt };
  }
  if (gap > Math.max(LIMITS.gap, RESET * interval))
    return { clock: setTo(clock, stamp, time), dt: interval, doubtful: true };
  const next = setTo(clock, stamp, time);
  next.interval = nextInterval(clock, gap);
  next.gaps = Math.min(gaps + 1, INTERVAL_MEMORY);
  return {
    clock: next,
    dt: Math.max(toMicroseconds(gap - clock.ahead), 0),
    doubtful: gaps > 0 && gap > FAR * interval,
  };
}

/** Of the two meanings of a local time in the repeated autumn hour, the one that carries the stream on. */
export function resolve({ time, interval }: Clock, { seconds, later }: Stamp): number {
  return later !== undefined && Math.abs(later - time - interval) < Math.abs(seconds - time - interval)
    ? later
    : seconds;
}

/** Whether a stamp carries on from before the last one, which was then a stray. */
export const returnsFromStray = ({ time, before }: Clock, stamp: number | undefined): boolean =>
  stamp !== undefined && stamp > before && stamp - before < (time - stamp) / 4;
