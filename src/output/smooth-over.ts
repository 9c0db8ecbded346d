/** The `smoothOver` setting: two exponential means in a row calm a wobble that the filter rightly follows. */
import { all, MAYBE, storedAs } from '../core/stored-schema';
import { Z95 } from '../math/scalar';
import type { Figures, Sample, Surroundings } from '../quantities/quantity';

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

/** The means, taken on through so many later samples and seconds. */
export interface Ahead extends Means {
  count: number;
  seconds: number;
}

export const newAhead = (): Ahead => ({ first: NaN, second: NaN, count: 0, seconds: 0 });

/** Later readings make up for the lag. Each result of a log goes on from where the one before left `ahead`. */
function lookAhead(ahead: Ahead, means: Means, span: number, { seconds, later }: Surroundings): Means {
  if (ahead.count === 0) Object.assign(ahead, means, { seconds: 0 });
  else Object.assign(ahead, { count: ahead.count - 1, seconds: ahead.seconds - seconds });
  for (const sample of later(ahead.count)) {
    if (ahead.seconds + sample.seconds > span / 2) break;
    advance(ahead, sample, span);
    ahead.seconds += sample.seconds;
    ahead.count++;
  }
  return ahead;
}

export function smoothOver(
  figures: Figures,
  means: Means,
  span: number,
  surroundings: Surroundings,
  sofar?: Ahead,
): void {
  if (surroundings.accept) means.first = means.second = figures.value;
  advance(means, { value: figures.value, seconds: surroundings.seconds }, span);
  const ahead = sofar ? lookAhead(sofar, means, span, surroundings) : means;
  if (Number.isNaN(figures.value)) return;
  // The two means differ by half of what the second one lags.
  figures.sd = Math.hypot(figures.sd, ahead.first - ahead.second);
  figures.value = ahead.second;
  figures.lower = figures.value - Z95 * figures.sd;
  figures.upper = figures.value + Z95 * figures.sd;
}
