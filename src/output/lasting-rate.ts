/**
 * The lasting rate, and the time until it leads to the `reach` setting. Straight lines are fitted over several memories.
 * The longest that agrees with all shorter ones is used, so a daily wobble averages out and a new rate is still found.
 * A refill begins a new stretch, with its own height and the same slope.
 */
import { all, MAYBE, storedAs, upTo } from '../core/stored-schema';
import { square, wrapped, Z95 } from '../math/scalar';
import type { Figures, TimeToReach } from '../quantities/quantity';

/** A least-squares line with fading weights. */
interface Fit {
  /** Of the present stretch: its weight, the mean age of its points in seconds, and their mean level. */
  weight: number;
  age: number;
  level: number;
  /** Over all stretches: the sums of squares and products around their means. */
  tt: number;
  ty: number;
  /** Mean squares: of the points' distance from the line, and of its slope's from that of the next longer fit. */
  scatter: number;
  wobble: number;
}

export interface Trend {
  fits: Fit[];
  count: number;
  /** The side of the target that the value is on, and the direction in which it last crossed it. 0 for none. */
  side: number;
  crossed: number;
}

/** In readings. */
const MEMORIES = [8, 32, 128, 512, 2048];
/** In standard deviations: of a refill from the line, and of two slopes that disagree. */
const LIMIT = { refill: 5, agreement: 3 };

const FIT = storedAs<Fit>(all(MAYBE, 'weight', 'age', 'level', 'tt', 'ty', 'scatter', 'wobble'));
export const TREND = storedAs<Trend>({
  fits: { ...upTo(MEMORIES.length, FIT), minItems: MEMORIES.length },
  ...all(MAYBE, 'count', 'side', 'crossed'),
});

export const newTrend = (): Trend => ({
  fits: MEMORIES.map(() => ({ weight: 0, age: 0, level: 0, tt: 0, ty: 0, scatter: 0, wobble: 0 })),
  count: 0,
  side: 0,
  crossed: 0,
});

const slopeOf = ({ tt, ty }: Fit) => (tt > 0 ? ty / tt : 0);
const missOf = (fit: Fit, level: number) => (fit.weight > 0 ? level - fit.level - slopeOf(fit) * fit.age : 0);
const varianceOf = ({ scatter, tt, wobble }: Fit) => scatter / tt + wobble;

/** One large value counts for little, once there are a few. */
const meanSquare = (mean: number, x: number, count: number) =>
  mean + ((count > 16 && mean > 0 ? Math.min(square(x), 9 * mean) : square(x)) - mean) / count;

function addPoint(fit: Fit, level: number, memory: number, count: number): void {
  const kept = 1 - 1 / memory;
  const before = kept * fit.weight;
  const rise = level - fit.level;
  fit.scatter = meanSquare(fit.scatter, missOf(fit, level), Math.min(count, 4 * memory));
  fit.weight = before + 1;
  fit.tt = kept * fit.tt + (before / fit.weight) * square(fit.age);
  fit.ty = kept * fit.ty + (before / fit.weight) * fit.age * rise;
  fit.level += rise / fit.weight;
  fit.age *= before / fit.weight;
}

/** The index of the longest fit whose slope agrees with those of all shorter ones. */
function lasting({ fits }: Trend): number {
  const agree = (short: Fit, long: Fit) =>
    square(slopeOf(short) - slopeOf(long)) <= square(LIMIT.agreement) * varianceOf(short);
  let best = 0;
  while (best + 1 < fits.length && fits.every((fit, i) => i > best || agree(fit, fits[best + 1]))) best++;
  return best;
}

/** `level` is NaN where there is none. `toGo` is the way from it to the target; NaN where nothing is a refill. */
export function noteLevel(trend: Trend, level: number, seconds: number, toGo: number): void {
  const { fits } = trend;
  for (const fit of fits) fit.age += seconds;
  if (Number.isNaN(level)) return;
  const fit = fits[lasting(trend)];
  const miss = missOf(fit, level);
  const isFar = trend.count > 4 && square(miss) > square(LIMIT.refill) * fit.scatter;
  const isRefill = isFar && !Number.isNaN(toGo) && (miss * toGo < 0 || miss * slopeOf(fit) < 0);
  trend.count++;
  fits.forEach((each, i) => {
    if (isRefill) each.weight = 0;
    addPoint(each, level, MEMORIES[i], trend.count);
  });
  for (let i = 0; i + 1 < fits.length; i++)
    fits[i].wobble = meanSquare(
      fits[i].wobble,
      slopeOf(fits[i]) - slopeOf(fits[i + 1]),
      Math.min(trend.count, 16 * MEMORIES[i]),
    );
  if (!fits.every(({ tt, ty, scatter, wobble }) => Number.isFinite(tt + ty + scatter + wobble)))
    Object.assign(trend, newTrend());
}

export function setRate(figures: Figures, trend: Trend): void {
  const best = lasting(trend);
  const { scatter, tt } = trend.fits[best];
  const isKnown = trend.count > 2 && tt > 0;
  // A fit wobbles about half as much as the next shorter one.
  const wobble = best > 0 ? trend.fits[best - 1].wobble / 4 : trend.fits[0].wobble;
  figures.rate = isKnown ? slopeOf(trend.fits[best]) : NaN;
  figures.rateSd = isKnown ? Math.sqrt(scatter / tt + wobble) : NaN;
}

/** A value that has crossed the target, and goes on that way, has reached it. `wrap` is the turn of an angle, or 0. */
export function timeToReach(
  { value, sd, rate = NaN, rateSd = NaN }: Figures,
  trend: Trend,
  target: number,
  wrap: number,
): TimeToReach {
  const toGo = wrap ? (rate < 0 ? -wrapped(value - target, wrap) : wrapped(target - value, wrap)) : target - value;
  const side = -Math.sign(toGo) || 0;
  if (side !== 0 && trend.side === -side && !wrap) trend.crossed = side;
  trend.side = side || trend.side;
  if (toGo === 0 || (trend.crossed * toGo < 0 && trend.crossed * rate >= 0))
    return { expected: 0, earliest: 0, latest: 0 };
  const spread = Math.sqrt(square(sd) + trend.fits[lasting(trend)].scatter);
  const time = (z: number) => {
    const [distance, speed] = [Math.abs(toGo) - z * spread, Math.sign(toGo) * rate + z * rateSd];
    return distance <= 0 ? 0 : speed > 0 && distance / speed < Infinity ? distance / speed : null;
  };
  return { expected: time(0), earliest: time(Z95), latest: time(-Z95) };
}
