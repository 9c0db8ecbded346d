/** What happens to a stream while nothing comes: `staleAfter` and `repeatAfter`. */
import type { Input } from '../input/reader';
import type { Planner } from './plan';
import type { Component, Stream } from './stream';

const isPast = (then: number, now: number, seconds = 0) => seconds > 0 && now - then >= 1000 * seconds;

/** For each component, whether its track has had no valid reading for `staleAfter` seconds. */
export function staleness({ components, tracks }: Stream, staleAfter: number, now: number): boolean[] {
  const stale = components.map(({ validAt, quiet }) => quiet >= staleAfter || isPast(validAt, now, staleAfter));
  return tracks.length > 1 || !stale.includes(false) ? stale : stale.fill(false);
}

/** The input that a timer makes: the readings that are due to be repeated, or none for a stream that has just gone stale. */
export function timerInput(key: string, stream: Stream, planner: Planner, now: number): Input | undefined {
  const { components, tracks, fused, lds, shape } = stream;
  const { settings, reader } = planner.setup;
  const { staleAfter, repeatAfter } = settings;
  const waits = components.some(
    (it) => !it.reported && (isPast(it.validAt, now, staleAfter) || isPast(it.countedAt, now, repeatAfter)),
  );
  if (!waits) return undefined;
  const fits = planner.planFor(lds, components.length, fused).fits(tracks);
  const isDue = (it: Component) =>
    fits && isPast(it.countedAt, now, repeatAfter) && !isPast(it.validAt, now, staleAfter);
  const numbers = components.map((it) => (isDue(it) ? it.held : NaN));
  const first = numbers.findIndex(Number.isFinite);
  const turnsStale =
    staleAfter && staleness(stream, staleAfter, now).some((stale, j) => stale && !components[j].reported);
  if (first < 0 && !turnsStale) return undefined;
  const sensor = fused ? Math.max(first, 0) : undefined;
  return {
    key,
    numbers,
    shape,
    sensor,
    lds,
    places: reader.located({}).places,
    fromTimer: true,
    bad: false,
    retained: false,
  };
}
