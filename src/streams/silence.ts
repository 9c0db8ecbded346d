/** What happens to a stream while nothing comes: `staleAfter` and `repeatAfter`. */
import { series } from '../core/plain';
import type { Reading } from '../estimators/types';
import { overtaken } from '../input/clock';
import { clamp } from '../math/scalar';
import type { Filtered } from '../output/filtered';
import { estimatesOf, tracksOf, type Plan, type Planner } from './plan';
import type { StreamSettings } from './settings';
import { intervalOf, type Stream } from './stream';

/** A gap in the stamps brings back at most this many of the repeats that a timer would have made. */
export const MOST_REPEATS = 8;

const isPast = (then: number, now: number, seconds = 0) => seconds > 0 && now - then >= 1000 * seconds;

/** For each component, whether its track has had no valid reading for `staleAfter` seconds. */
export function staleness({ components, tracks }: Stream, staleAfter: number, now: number): boolean[] {
  const stale = components.map(({ validAt, quiet }) => quiet >= staleAfter || isPast(validAt, now, staleAfter));
  return tracks.length > 1 || !stale.includes(false) ? stale : stale.fill(false);
}

/** The repeats that fall into the gap before a stamped reading, and then that reading. */
export function withRepeats(
  stream: Stream,
  plan: Plan,
  reading: Reading,
  { repeatAfter, staleAfter }: StreamSettings,
): Reading[] {
  if (!repeatAfter) return [reading];
  const span = Math.min(reading.dt, staleAfter || Infinity);
  const affordable = Math.floor(plan.contexts[0].mostPredictions / 2);
  const count = clamp(Math.ceil(span / repeatAfter) - 1, 0, Math.min(MOST_REPEATS, affordable));
  const y = stream.components.map(({ held }) => held);
  const repeats = series(count, () => ({ serial: stream.serial - 1, y, dt: repeatAfter, interval: reading.interval }));
  return [...repeats, { ...reading, dt: Math.max(reading.dt - count * repeatAfter, 0) }];
}

function repeat(stream: Stream, plan: Plan, due: boolean[], now: number): Filtered {
  const { components, senders } = stream;
  const interval = intervalOf(senders);
  const y = components.map(({ held }, j) => (due[j] ? held : NaN));
  const stamped = senders.some(({ clock }) => !Number.isNaN(clock.time));
  const since = now - Math.max(...components.map(({ countedAt }) => countedAt));
  const dt = stamped ? Math.max(since, 0) / 1000 : interval;
  const outcomes = plan.follow(plan.tracksNow(stream), [{ serial: ++stream.serial, y, dt, interval }]);
  stream.pending = undefined;
  stream.countedAt = now;
  stream.tracks = tracksOf(outcomes);
  components.forEach((component, j) => due[j] && (component.countedAt = now));
  for (const sender of senders) sender.clock = overtaken(sender.clock, dt);
  return {
    ...plan.resultOf(stream, y, y, estimatesOf(outcomes), now),
    seconds: Math.max(since, 0) / 1000,
    repeated: true,
  };
}

/**
 * Repeats the readings that are due, or else looks at a stream that has just gone stale. Nothing if neither is
 * called for.
 */
export function wake(
  stream: Stream,
  planner: Planner,
  { staleAfter, repeatAfter }: StreamSettings,
  now: number,
): Filtered | undefined {
  const { components, tracks } = stream;
  const waits = components.some(
    (it) => !it.reported && (isPast(it.validAt, now, staleAfter) || isPast(it.countedAt, now, repeatAfter)),
  );
  if (!waits) return undefined;
  const due = components.map(
    (it) => !Number.isNaN(it.held) && isPast(it.countedAt, now, repeatAfter) && !isPast(it.validAt, now, staleAfter),
  );
  const turnsStale =
    staleAfter && staleness(stream, staleAfter, now).some((stale, j) => stale && !components[j].reported);
  if (!due.includes(true) && !turnsStale) return undefined;

  // State that was stored with no timers set has no `lds`, so its tracks may not fit until a message brings one.
  const plan = planner.planFor(stream.lds, components.length, stream.fused);
  const fits = plan.fits(tracks);
  if (fits && due.includes(true)) return repeat(stream, plan, due, now);
  if (!turnsStale) return undefined;
  const y = due.map(() => NaN);
  const estimates = fits
    ? plan.recall(plan.tracksNow(stream), intervalOf(stream.senders))
    : plan.systems.map(() => undefined);
  return plan.resultOf(stream, y, y, estimates, now);
}
