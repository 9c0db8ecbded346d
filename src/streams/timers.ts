/** What happens to a stream while nothing comes: `staleAfter` and `repeatAfter`. */
import type { Input } from '../input/reader';
import type { QuantityName } from '../quantities';
import type { Planner } from './plan';
import { repeatsEvery } from './settings';
import { intervalOf, isStamped, type Component, type Stream } from './stream';

const isPast = (then: number, now: number, seconds = 0) => seconds > 0 && now - then >= 1000 * seconds;

/** For each component, whether its track has had no valid reading for `staleAfter` seconds. */
export function staleness({ components, tracks, fused }: Stream, staleAfter: number, now: number): boolean[] {
  const stale = components.map(({ validAt, quiet }) => quiet >= staleAfter || isPast(validAt, now, staleAfter));
  return (tracks.length > 1 && !fused) || !stale.includes(false) ? stale : stale.fill(false);
}

/** A stream has fallen silent after this many usual intervals, and this many seconds at least. */
export const SILENCE = { intervals: 3, seconds: 1 };

export const patienceFor = (interval: number): number => Math.max(SILENCE.intervals * interval, SILENCE.seconds);

/** A stream keeps a steady beat if this share of its readings come on time. */
const STEADY = 0.6;

/** For `repeatAfter` `auto`: whether the silence of a source that sends only changes confirms its last reading. */
function isConfirmedBySilence(
  stream: Stream,
  { isHeldBack, countedAt }: Component,
  quantity: QuantityName,
  now: number,
): boolean {
  // A total is exact or wrong, and a wrong one would be booked as use.
  if (!isHeldBack || stream.onTime >= STEADY || quantity === 'total') return false;
  return isPast(countedAt, now, patienceFor(isStamped(stream) ? intervalOf(stream.senders) : stream.arrivalGap));
}

/** The input that a timer makes: the readings that are due to be repeated, or none for a stream that has just gone stale. */
export function timerInput(key: string, stream: Stream, planner: Planner, now: number): Input | undefined {
  const { components, tracks, fused, lds, shape } = stream;
  const { settings, reader, publishing } = planner.setup;
  const { staleAfter } = settings;
  const confirms = settings.repeatAfter === 'auto';
  const isDue = (it: Component, j: number) =>
    !isPast(it.validAt, now, staleAfter) &&
    (confirms
      ? isConfirmedBySilence(stream, it, (publishing[j] ?? publishing[0]).quantity, now)
      : isPast(it.countedAt, now, repeatsEvery(settings)));
  if (
    stream.isRetired ||
    !components.some((it, j) => !it.reported && (isPast(it.validAt, now, staleAfter) || isDue(it, j)))
  )
    return undefined;

  const fits = planner.planFor(lds, components.length, fused).fits(tracks);
  const due = components.map((it, j) => (fits && isDue(it, j) ? it.held : NaN));
  const first = due.findIndex(Number.isFinite);
  const turnsStale =
    staleAfter && staleness(stream, staleAfter, now).some((stale, j) => stale && !components[j].reported);
  if (first < 0 && !turnsStale) return undefined;
  const sensor = fused ? Math.max(first, 0) : undefined;
  return {
    origin: 'timer',
    key,
    // Fused sensors are repeated one at a time, as they are read.
    numbers: fused ? due.map((y, j) => (j === sensor ? y : NaN)) : due,
    shape,
    sensor,
    lds,
    places: reader.placesOf(stream.foundFields),
    accept: (confirms && first >= 0) || undefined,
    bad: false,
    retained: false,
  };
}
