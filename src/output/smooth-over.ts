/** The `smoothOver` setting: two exponential means in a row calm a wobble that the filter rightly follows. */
import { Z95 } from '../math/scalar';
import type { Figures, Sample, Surroundings } from '../quantities/quantity';
import { all, MAYBE, storedAs } from '../state/schema';

export interface Means {
  first: number;
  second: number;
}

export const MEANS = storedAs<Means>(all(MAYBE, 'first', 'second'));

export const newMeans = (): Means => ({ first: NaN, second: NaN });

/** Each mean has a time constant of a quarter of `span`, so together they lag by half of it. */
function advance(means: Means, { value, seconds }: Omit<Sample, 'counted'>, span: number): void {
  if (Number.isNaN(value)) return;
  if (Number.isNaN(means.first + means.second)) means.first = means.second = value;
  const gain = 1 - Math.exp((-4 * seconds) / span);
  means.first += gain * (value - means.first);
  means.second += gain * (means.first - means.second);
}

export function smoothOver(figures: Figures, means: Means, span: number, { seconds, later }: Surroundings): void {
  if (Number.isNaN(figures.value)) return;
  advance(means, { value: figures.value, seconds }, span);
  // Later readings make up for the lag.
  const ahead = { ...means };
  let lag = span / 2;
  for (const sample of later()) {
    if ((lag -= sample.seconds) < 0) break;
    advance(ahead, sample, span);
  }
  // The two means differ by half of what the second one lags.
  figures.sd = Math.hypot(figures.sd, ahead.first - ahead.second);
  figures.value = ahead.second;
  figures.lower = figures.value - Z95 * figures.sd;
  figures.upper = figures.value + Z95 * figures.sd;
}
