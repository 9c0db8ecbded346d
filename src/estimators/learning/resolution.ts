/** The step between the values that a sensor can give. It puts a floor under the learnt noise and under the interval. */
import { ranked, square } from '../../math/scalar';
import { noteOnGrid, stepOfGrid, type WaveringGrid } from './grid';

export interface Resolution {
  /** The last reading, how often in a row it has come, and the change that led to it. NaN before the first. */
  last: number;
  repeats: number;
  change: number;
  /** The unit of the finest decimal place that the first readings used. */
  digit: number;
  /** The smallest change, how often it was seen, and how many larger changes have come since. */
  least: number;
  leastCount: number;
  leastAge: number;
  /** The middle of the first such change, or NaN once the readings have shown a third level. */
  leastAt: number;
  /** Whether lone readings one such step up, and one such step down, were seen. */
  flickersUp: boolean;
  flickersDown: boolean;
  /** The sizes of the latest ordinary changes that were not 0, oldest first, and their lower quartile. */
  changes: number[];
  smallChange: number;
  /** A running mean of how much those differ from the change before. It is small where the signal is steep but even. */
  bend: number;
  grid?: WaveringGrid;
}

/** Equal readings in a row at which a sensor counts as still. */
const STILL = 8;
/** In squared steps. It is above the 1/12 of rounding, so that a flicker of one step is no surprise. */
const QUANTISED_NOISE = 0.13;
const UNKNOWN_STEP = 1e-4;
/** What is left of that 1/12 beside the filter's own variance. */
const SHARED_ROUNDING = 0.045;
/** The smallest change counts as the step once seen this often, and until this many others have passed. */
const SIGHTINGS = 4;
const MEMORY = 200;
/** The steps of a grid are equal within this share. */
const STEP_SLACK = 0.1;
/** The noise is at least this `share` of the lower quartile of so many ordinary changes, or else `ofBend` times their bend. */
export const CHANGES = { count: 16, share: 0.3, ofBend: 0.5 };

export const newResolution = (digit: number): Resolution => ({
  last: NaN,
  repeats: 0,
  change: 0,
  digit,
  least: NaN,
  leastCount: 0,
  leastAge: 0,
  leastAt: 0,
  flickersUp: false,
  flickersDown: false,
  changes: [],
  smallChange: 0,
  bend: 0,
  grid: undefined,
});

/** The unit of a number's last place, at most 1: as it was before a 32-bit float held it, and in binary if that is shorter. */
export function lastDigit(value: number): number {
  const short = Number(value.toPrecision(7));
  const [digits, exponent] = Math.abs(Math.fround(short) === value ? short : value)
    .toExponential()
    .split('e');
  const places = Math.max(Math.max(digits.length - 2, 0) - Number(exponent), 0);
  // Many sensors count in sixteenths or the like.
  return places > 2 && Number.isInteger(value * 2 ** places) && places <= 8 ? 2 ** -places : 10 ** -places;
}

/** Two levels far apart may be a switch or a glitch. A third level, or flicker both ways, makes them a grid. */
function isQuantised({ least, leastCount, leastAt, flickersUp, flickersDown }: Resolution): boolean {
  const isGrid = Number.isNaN(leastAt) || (flickersUp && flickersDown) || least <= 0.05 * Math.abs(leastAt);
  return leastCount >= SIGHTINGS && isGrid;
}

export function presumedStep(resolution: Resolution): number {
  const { least, digit } = resolution;
  return stepOfGrid(resolution.grid) || (least < digit || isQuantised(resolution) ? least : digit);
}

/** The least noise variance. Until the step is known it is kept far too small, so that glitches stand out. */
export function noiseFloor(resolution: Resolution): number {
  const isKnown = stepOfGrid(resolution.grid) > 0 || isQuantised(resolution);
  const ofStep = square(presumedStep(resolution)) * (isKnown ? QUANTISED_NOISE : UNKNOWN_STEP);
  return Math.max(ofStep, square(Math.min(CHANGES.share * resolution.smallChange, CHANGES.ofBend * resolution.bend)));
}

/** An equal reading says something about the noise only where that is so small that equal readings are to be expected. */
export const showsNoise = (resolution: Resolution, y: number, variance: number): boolean =>
  y !== resolution.last || variance < square(presumedStep(resolution));

/** Equal readings share one rounding error, which no amount of them averages away. */
export const intervalFloor = (resolution: Resolution): number =>
  SHARED_ROUNDING * square(presumedStep(resolution)) * (resolution.repeats / (resolution.repeats + STILL));

/** How far the signal may be from y at no cost. A value that repeats on a grid says only which step the signal is on. */
export const roundingSlack = (resolution: Resolution, y: number): number =>
  y === resolution.last && resolution.repeats >= STILL && isQuantised(resolution) ? resolution.least / 2 : 0;

/** Whether y only repeats a long run of equal readings, which says nothing about the noise. */
export const isStill = ({ last, repeats }: Resolution, y: number): boolean => y === last && repeats >= STILL;

/** Each further repeat of such a run tells less: its noise variance counts this many times. */
export const repeatDiscount = ({ repeats }: Resolution): number => Math.min(square(repeats / STILL), 100);

/** Enters the change to y, which is to be no glitch and no sudden step. Call before `noteReading`. */
export function noteOrdinaryChange(resolution: Resolution, y: number): void {
  const { changes, last } = resolution;
  const size = Math.abs(y - last);
  if (!(size > 0)) return;
  resolution.bend += (Math.min(Math.abs(y - last - resolution.change), 2 * size) - resolution.bend) / CHANGES.count;
  if (changes.push(size) > CHANGES.count) changes.shift();
  resolution.smallChange = changes.length < 4 ? 0 : ranked(changes, Math.floor(changes.length / 4) - 1);
}

function noteChange(resolution: Resolution, y: number): void {
  const { last, repeats, least, leastAt } = resolution;
  const change = y - last;
  const size = Math.abs(change);
  const middle = (y + last) / 2;
  if (size < 1e-13 * Math.abs(y)) return;
  // The steps of a steady ramp are alike too, but only a grid gives the very same value twice.
  const onGrid = repeats > 1 || change === -resolution.change;
  if (Number.isNaN(least) || size < (1 - STEP_SLACK) * least || resolution.leastAge > MEMORY) {
    resolution.least = size;
    resolution.leastCount = 1;
    resolution.leastAge = 0;
    resolution.leastAt = middle;
    resolution.flickersUp = resolution.flickersDown = false;
  } else if (onGrid && size < (1 + STEP_SLACK) * least) {
    resolution.leastCount++;
    resolution.leastAge = 0;
    const apart = Math.abs(middle - leastAt);
    if (apart > size / 2 && apart < 1.5 * size) resolution.leastAt = NaN;
    const returns = repeats === 1 && Math.abs(resolution.change + change) < size / 2;
    if (returns) resolution[change < 0 ? 'flickersUp' : 'flickersDown'] = true;
  } else {
    resolution.leastAge++;
    // Until it is proven, a change that is no whole number of steps speaks against the grid.
    const isOffGrid = Math.abs(size / least - Math.round(size / least)) > 2 * STEP_SLACK;
    if (isOffGrid && resolution.leastCount < SIGHTINGS) resolution.leastCount = 1;
  }
  resolution.change = change;
}

export function noteReading(resolution: Resolution, y: number): void {
  if (!Number.isNaN(resolution.last))
    resolution.grid = noteOnGrid(resolution.grid, y - resolution.last, resolution.smallChange);
  if (y !== resolution.last && !Number.isNaN(resolution.last)) noteChange(resolution, y);
  resolution.repeats = y === resolution.last ? resolution.repeats + 1 : 1;
  resolution.last = y;
}
