/** A meter's total. Its readings are exact or wrong, never noisy, so each is passed or held back: see `meter.ts`. */
import { all, FLAG, MAYBE, storedAs } from '../core/stored-schema';
import { clamp, Z95 } from '../math/scalar';
import { pass, take, WAIT, type Count, type Meter } from './meter';
import type { Quantity, Sample, Surroundings } from './quantity';

const copyOfMeter = (meter: Meter): Meter => ({ ...meter, run: meter.run && { ...meter.run } });

/** Whether the next two readings are both below a stream's first one. */
function isCorruptStart(y: number, { later, periodicReset }: Surroundings): boolean {
  let lower = 0;
  for (const { counted } of periodicReset ? [] : later()) {
    if (counted >= y || counted === 0) return false;
    if (counted < y && ++lower === 2) return true;
  }
  return false;
}

/** Later readings may show at once what `take` would find out in time. */
function takeKnowingMore(meter: Meter, sample: Sample, surroundings: Surroundings): boolean {
  const y = sample.counted;
  const leaveOut = () => take(meter, { ...sample, counted: NaN }, surroundings);
  if (surroundings.accept || Number.isNaN(y)) return take(meter, sample, surroundings);
  if (Number.isNaN(meter.last) && isCorruptStart(y, surroundings)) return leaveOut();
  const trial = copyOfMeter(meter);
  const passes = take(trial, sample, surroundings);
  const { run } = trial;
  const now = copyOfMeter(trial);
  let seen = 0;
  for (const next of surroundings.later()) {
    const { used } = trial;
    const nextPasses = take(trial, next, surroundings);
    // The total was still lower later on, so this rise was a glitch.
    if (passes && !surroundings.periodicReset && y > next.counted && next.counted >= meter.last) return leaveOut();
    if (run && nextPasses && run.last === next.counted && run.count > (now.run?.count ?? 0)) {
      pass(Object.assign(meter, now), y, Math.max(trial.used - used - (next.counted - y), 0));
      return true;
    }
    if (nextPasses || (run && trial.run !== run) || ++seen > WAIT.fault) break;
  }
  Object.assign(meter, now);
  return passes;
}

/** A difference of two large numbers has false digits at its end. */
const withTrueDigits = (use: number, size: number) =>
  use && Number(use.toFixed(clamp(14 - Math.ceil(Math.log10(size)), 0, 100)));

const COUNT_SCHEMA = storedAs<Count>(all(MAYBE, 'first', 'last', 'count', 'rises', 'peak', 'waited'));

export const total: Quantity<Meter> = {
  size: 1,
  memory: {
    create: () => ({ last: NaN, waited: 0, peak: 0, digit: 1, used: 0 }),
    schema: storedAs<Meter>(all(MAYBE, 'last', 'waited', 'peak', 'digit', 'used'), {
      ...all(MAYBE, 'interval', 'withoutFall'),
      isUnconfirmed: FLAG,
      run: COUNT_SCHEMA,
    }),
  },
  judge(figures, meter, surroundings) {
    const { value } = figures;
    const { used } = meter;
    const counted = surroundings.isRepeat ? NaN : figures.counted;
    const passes = takeKnowingMore(meter, { counted, value, seconds: surroundings.seconds }, surroundings);
    const shown = meter.isUnconfirmed ? NaN : meter.last;
    const unseen = meter.peak * meter.waited;
    for (const step of figures.forecast ?? [])
      for (const name of ['value', 'lower', 'upper'] as const) step[name] = Math.max(step[name] + shown - value, shown);
    figures.value = figures.lower = shown;
    figures.upper = shown + unseen;
    figures.sd = (figures.upper - shown) / (2 * Z95);
    figures.outlierProbability = Number(!passes && !Number.isNaN(counted));
    figures.increase = withTrueDigits(meter.used - used, Math.abs(meter.last) + meter.used);
    return passes ? meter.used : NaN;
  },
};
