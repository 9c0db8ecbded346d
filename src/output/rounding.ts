/** The `round` setting: the payload is a multiple of a step, and does not flicker between two of them. */
import { all, MAYBE, storedAs } from '../core/stored-schema';
import { clamp } from '../math/scalar';
import type { Figures, Range } from '../quantities/quantity';
import { inRange } from '../quantities/value';

export interface Rounding {
  /** The last output and reading. NaN for none. */
  shown: number;
  reading: number;
  /** The largest step that all readings lie on: in the window before, and in this one so far. */
  earlier: number;
  lately: number;
  changes: number;
}

export const ROUNDING = storedAs<Rounding>(all(MAYBE, 'shown', 'reading', 'earlier', 'lately', 'changes'));

/** A step that is found divides this one. */
const COARSEST = 10;
/** In changes of the reading. */
const WINDOW = 40;
/** In steps: how far past a boundary the estimate must be. It is two standard deviations, within these limits. */
const MARGIN = { least: 0.1, most: 0.3 };
/** No sensor counts as many `steps`, so such digits come from arithmetic. */
const COMPUTED = { steps: 1e11, stepsPerInterval: 20 };

export const newRounding = (): Rounding => ({ shown: NaN, reading: NaN, earlier: 1, lately: COARSEST, changes: 0 });

/** Without the false digits that arithmetic leaves at the end. */
const tidy = (x: number) => Number(x.toPrecision(15));

const decimalsOf = (x: number) => {
  const [digits, exponent] = Math.abs(x).toExponential().split('e');
  return Math.max(digits.length - 2, 0) - Number(exponent);
};

/** The greatest common divisor of a step and a number, as they are written in decimals. */
function commonStep(step: number, number: number): number {
  const steps = Math.abs(number / step);
  if (Math.abs(steps - Math.round(steps)) <= 1e-9 * Math.min(steps, 1)) return step;
  const short = Number(number.toPrecision(7));
  const x = Math.fround(short) === number ? short : tidy(number);
  const unit = 10 ** -Math.min(Math.max(decimalsOf(step), decimalsOf(x)), 100);
  let [a, b] = [Math.round(step / unit), Math.round(Math.abs(x) / unit)];
  if (!Number.isSafeInteger(a) || !Number.isSafeInteger(b)) return unit;
  while (b > 0) [a, b] = [b, a % b];
  return tidy(a * unit);
}

/** Enters a reading that was believed. */
export function noteStep(rounding: Rounding, reading: number): void {
  if (reading === rounding.reading || Number.isNaN(reading)) return;
  rounding.reading = reading;
  rounding.lately = commonStep(rounding.lately, reading);
  if (++rounding.changes < WINDOW) return;
  rounding.earlier = rounding.lately;
  rounding.lately = COARSEST;
  rounding.changes = 0;
}

/** The step of the readings. Computed readings have none, and keep the digits that their interval makes worth showing. */
function autoStep({ earlier, lately }: Rounding, { value, lower, upper }: Figures): number {
  const step = commonStep(earlier, lately);
  const worthShowing = 10 ** Math.floor(Math.log10((upper - lower) / COMPUTED.stepsPerInterval));
  const isComputed = Math.max(Math.abs(value), upper - lower) > COMPUTED.steps * step;
  return isComputed && worthShowing > step ? worthShowing : step;
}

export function rounded(rounding: Rounding, setting: number | 'auto', figures: Figures, range: Range): number {
  const { value, sd } = figures;
  const step = setting === 'auto' ? autoStep(rounding, figures) : setting;
  const steps = Math.round(value / step);
  if (!(Math.abs(steps) < 1e14)) return value;
  const margin = clamp((2 * sd) / step, MARGIN.least, MARGIN.most);
  const lastSteps = Math.round(rounding.shown / step);
  const stays = Math.abs(value / step - lastSteps) < 0.5 + margin;
  rounding.shown = tidy(step * (stays ? lastSteps : steps));
  const kept = inRange(rounding.shown, range);
  // Adding zero turns −0 into 0.
  return (kept === rounding.shown ? kept : Number(kept.toPrecision(12))) + 0;
}
