/**
 * A meter's total. Its readings are exact or wrong, never noisy, so each is passed or held back. A plausible rise passes
 * at once. Anything else begins a run of doubtful readings, which is believed once it has shown enough.
 */
import { LIMITS } from '../core/limits';
import { recordOf } from '../core/schema';
import { lastDigit } from '../estimators/learning/resolution';
import { Z95 } from '../math/scalar';
import { all, MAYBE, withOptional } from '../state/schema';
import type { Quantity, Sample, Surroundings } from './quantity';

/** Doubtful readings in a row that do not fall. */
interface Run {
  first: number;
  last: number;
  count: number;
  rises: number;
  /** The fastest rise per second, and the seconds since the last reading. */
  peak: number;
  waited: number;
}

interface Meter {
  /** The last reading that passed, and the seconds since. NaN before the first. */
  last: number;
  waited: number;
  /** The fastest use per second lately, and the unit of the last digit. */
  peak: number;
  digit: number;
  /** All use so far. */
  used: number;
  run?: Run;
}

/** A rise is plausible up to this many times the fastest use so far, plus this many of the last digit. */
const PLAUSIBLE = { peaks: 5, digits: 3 };
/** In plausible rises. Up to `likely` a rise only needs confirming. Past `possible` it is another meter, and no use. */
const SIZE = { likely: 30, possible: 1000 };
/** Evidence for a run: rises that show it counting, readings past `confirm` at rest, and readings that settle all doubt. */
const EVIDENCE = { rises: 2, resting: 5, lasting: 30 };
/** The fastest use is forgotten over this many rises. */
const PEAK_MEMORY = 2000;

const allowance = ({ digit }: Meter, peak: number, seconds: number) =>
  PLAUSIBLE.peaks * peak * seconds + PLAUSIBLE.digits * digit;

/** A fall is a rise past the rollover, where there is one. A fall to 0 is more likely a dropout. */
const riseOf = (from: number, to: number, wrap: number) => (to < from && to > 0 && wrap ? to - from + wrap : to - from);

/** The power of ten by which a reading with a misplaced decimal point is off. 1 for any other reading. */
function misplacement({ last }: Meter, y: number, plausible: number): number {
  const factor = 10 ** Math.round(Math.log10(y / last));
  return Math.abs(y / factor - last) < Math.min(plausible, last / 10) ? factor : 1;
}

function extendRun(meter: Meter, y: number): Run {
  const { run, last } = meter;
  // Up from a dropout is no counting, and neither is a wild leap below the total.
  const leaps = run && run.first < last && y - run.last > SIZE.likely * allowance(meter, meter.peak, run.waited);
  if (!run || y < run.last || leaps || (run.first < last && y > last && run.rises === 0))
    return (meter.run = { first: y, last: y, count: 1, rises: 0, peak: 0, waited: 0 });
  if (y > run.last) run.rises++;
  if (run.waited > 0) run.peak = Math.max(run.peak, (y - run.last) / run.waited);
  run.last = y;
  run.count++;
  run.waited = 0;
  return run;
}

/** The use up to the first reading of a run, if the run is to be believed by now. */
function useBefore(meter: Meter, run: Run, { confirm, range: { wrap } }: Surroundings): number | undefined {
  const { last, waited } = meter;
  const usual = allowance(meter, meter.peak, waited);
  const plausible = allowance(meter, Math.max(meter.peak, run.peak), waited);
  const jump = run.first - last;
  const counts = run.rises >= EVIDENCE.rises && run.count >= confirm;
  const lasts = run.count >= confirm + EVIDENCE.lasting;
  if (misplacement(meter, run.first, usual) !== 1 && !lasts) return undefined;

  if (jump > 0) {
    const isUse = jump <= SIZE.possible * plausible;
    const isConfirmed = run.count >= confirm + (jump <= SIZE.likely * usual ? 0 : EVIDENCE.resting);
    return isUse && (counts || isConfirmed) ? jump : counts || lasts ? 0 : undefined;
  }
  if (!counts) return undefined;
  if (wrap && jump + wrap <= plausible) return jump + wrap;
  if (run.first < last / 2) return run.first <= SIZE.likely * plausible ? Math.max(run.first, 0) : 0;
  // After a slight fall the output waits for the meter to catch up.
  return lasts && last - run.last > SIZE.likely * usual ? 0 : undefined;
}

function pass(meter: Meter, y: number, use: number): number {
  if (use > 0 && meter.waited > 0) meter.peak = Math.max(use / meter.waited, meter.peak * (1 - 1 / PEAK_MEMORY));
  meter.last = y;
  meter.waited = 0;
  meter.used += use;
  meter.run = undefined;
  return use;
}

/** Returns the use if the reading passes. */
function take(meter: Meter, { counted: y, seconds }: Sample, surroundings: Surroundings): number | undefined {
  meter.waited += seconds;
  if (meter.run) meter.run.waited += seconds;
  if (!(Math.abs(y) <= LIMITS.magnitude)) return undefined;
  meter.digit = Math.min(meter.digit, lastDigit(y));
  if (Number.isNaN(meter.last)) return pass(meter, y, 0);

  const { run: before, last, peak } = meter;
  const rise = riseOf(last, y, surroundings.range.wrap);
  // A small counter that was reset soon counts past its old total.
  const isRecounting =
    before && before.rises > 0 && before.first < last / 2 && y - before.last <= allowance(meter, peak, before.waited);
  if (rise >= 0 && rise <= allowance(meter, peak, meter.waited) && !isRecounting) return pass(meter, y, rise);
  const run = extendRun(meter, y);
  const use = useBefore(meter, run, surroundings);
  return use === undefined ? undefined : pass(meter, y, use + run.last - run.first);
}

/** Later readings may show at once what `take` would find out in time. */
function takeKnowingMore(meter: Meter, sample: Sample, surroundings: Surroundings): number | undefined {
  const y = sample.counted;
  const trial: Meter = { ...meter, run: meter.run && { ...meter.run } };
  const use = take(trial, sample, surroundings);
  const { run } = trial;
  const now = { ...trial, run: run && { ...run } };
  let seen = 0;
  for (const next of Number.isNaN(y) ? [] : surroundings.later()) {
    const { used } = trial;
    const passes = take(trial, next, surroundings) !== undefined;
    // The total was still lower later on, so this rise was a glitch.
    if (use && next.counted >= meter.last && next.counted < y)
      return take(meter, { ...sample, counted: NaN }, surroundings);
    if (run && passes && run.last === next.counted && run.count > (now.run?.count ?? 0))
      return pass(Object.assign(meter, now), y, Math.max(trial.used - used - (next.counted - y), 0));
    if (passes || (run && trial.run !== run) || ++seen > EVIDENCE.lasting) break;
  }
  Object.assign(meter, now);
  return use;
}

const RUN = recordOf(all(MAYBE, 'first', 'last', 'count', 'rises', 'peak', 'waited'));

export const total: Quantity<Meter> = {
  size: 1,
  memory: {
    create: () => ({ last: NaN, waited: 0, peak: 0, digit: 1, used: 0 }),
    schema: withOptional(all(MAYBE, 'last', 'waited', 'peak', 'digit', 'used'), { run: RUN }),
  },
  judge(figures, meter, surroundings) {
    const { value } = figures;
    const counted = surroundings.isRepeat ? NaN : figures.counted;
    const use = takeKnowingMore(meter, { counted, value, seconds: surroundings.seconds }, surroundings);
    const unseen = meter.peak * meter.waited;
    const shift = meter.last - value;
    for (const step of figures.forecast ?? [])
      for (const name of ['value', 'lower', 'upper'] as const) step[name] = Math.max(step[name] + shift, meter.last);
    figures.value = figures.lower = meter.last;
    figures.upper = meter.last + unseen;
    figures.sd = unseen / (2 * Z95);
    figures.outlierProbability = Number(use === undefined && !Number.isNaN(counted));
    // A difference of two large readings has false digits at its end.
    figures.increase = use
      ? Number(use.toFixed(Math.min(Math.max(14 - Math.ceil(Math.log10(Math.abs(meter.last) + use)), 0), 100)))
      : 0;
    return use === undefined ? NaN : meter.used;
  },
};
