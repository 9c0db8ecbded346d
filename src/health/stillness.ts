/** Whether a sensor is stuck. Nights, rests and clipping are still too, but at values that it is known to rest at. */
import { sameList } from '../core/plain';
import { beyond, noteBelieved } from '../gate/memory';
import type { Vector } from '../math/matrix';
import type { Observation } from './observation';

export interface Stillness {
  /** The span of the believed readings before the present run, and its smallest change. NaN before the first. */
  lowest: number;
  highest: number;
  step: number;
  /** The values at which it has been still for long, and from which it has come back. Newest last. */
  rests: number[];
  /** Whether the last reading was no outlier. */
  isBelieved?: true;
}

export const newStillness = (): Stillness => ({ lowest: NaN, highest: NaN, step: NaN, rests: [] });

export const MOST_RESTS = 8;
/** A sensor that is often still is stuck only after this many times its longest earlier run. */
const LONGER_RUN = 3;
/** 0 is a value to rest at for a signal that goes past it by no more than this share of its span. */
const PAST_ZERO = 0.05;
/** A sensor may clip at its highest or lowest. A leap past those by this many times their span is a failure instead. */
const LEAP = 3;

function mayRestAt({ lowest, highest, rests }: Stillness, y: number): boolean {
  if (y === 0 && Math.min(-lowest, highest) <= PAST_ZERO * (highest - lowest)) return true;
  const isLeap = rests.length === 0 && beyond(y, lowest, highest) > LEAP * (highest - lowest);
  return rests.includes(y) || (lowest < highest && (y <= lowest || y >= highest) && !isLeap);
}

/** The figures of the present run of equal readings. */
interface Run {
  reading: Vector;
  run: number;
  longestRun: number;
}

/** Enters a reading. Returns how far the condition has gone: at 1 the sensor is stuck. */
export function noteStillness(
  it: Stillness,
  figures: Run,
  { reading, status }: Observation,
  stuckAfter: number,
): number {
  const limit = () => Math.max(stuckAfter, LONGER_RUN * figures.longestRun);
  const [y, last] = [reading[0], figures.reading[0]];
  if (!sameList(reading, figures.reading)) {
    const change = Math.abs(y - last);
    // A run that ends with the smallest step was a slow signal, however long it was.
    const wasSound = figures.run < limit() || change < 1.5 * it.step;
    if (wasSound && !mayRestAt(it, last)) figures.longestRun = Math.max(figures.longestRun, figures.run);
    if (figures.run >= stuckAfter && Number.isFinite(last))
      it.rests = [...it.rests.filter((rest) => rest !== last), last].slice(-MOST_RESTS);
    if (change > 0 && !(change >= it.step)) it.step = change;
    if (it.isBelieved && Number.isFinite(last)) noteBelieved(it, last);
    figures.run = 0;
  }
  figures.reading = reading;
  it.isBelieved = status !== 'outlier' || undefined;
  return ++figures.run > 1 && stuckAfter > 0 && !mayRestAt(it, y) ? figures.run / limit() : 0;
}
