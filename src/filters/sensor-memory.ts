/**
 * What a stream's raw readings tell about the sensor, apart from any model: its resolution, and the error codes
 * it sends. One record per component, used where the noise is learnt.
 */
import { square } from '../math/scalar';

export interface SensorMemory {
  /** Readings so far. */
  count: number;
  /** The last reading, and how often in a row it has come. NaN before the first. */
  last: number;
  repeats: number;
  /** The smallest change seen, how often it was seen, and how many larger changes have come since. */
  least: number;
  leastCount: number;
  leastAge: number;
  /** The middle of the first such change, or NaN once one was seen elsewhere. */
  leastAt: number;
  /** The last change, and whether lone readings one such step up (1), down (2) or both (3) were seen. */
  change: number;
  flicker: number;
  /** The unit of the finest decimal place that the first readings used. */
  digit: number;
  /** The last estimate, and the distance from it beyond which a reading is far. */
  centre: number;
  reach: number;
  /** The estimate from before the current run of equal readings, if that run began far from it. */
  before: number;
  /** Far values that came and went again, and the readings since the last one went. NaN before the first. */
  codes: number[];
  sinceReturn: number;
  /** Readings in a row that lay well to one side of the estimate, signed by that side. */
  streak: number;
  /** Changes in a row, for as long as there have been only a few. Then NaN. */
  stirring: number;
  /** The sizes of the last few changes, repeats included. */
  recent: number[];
  /** Whether it has ever given one value several times in a row. */
  wasStill: boolean;
}

const CODES_KEPT = 6;
/** A known error code is withheld for this many readings in a row. After that it is taken to be real. */
const CODE_PATIENCE = 7;
/** A value that returns within this many of its own runs is part of a cycle. */
const CYCLE_RUNS = 4;
const WAKING_CHANGES = 5;
/** Equal readings in a row at which a sensor counts as still. */
const STILL = 8;
/** In squared steps. It is above the 1/12 of rounding, so that a flicker of one step is no surprise. */
const QUANTISED_NOISE = 0.13;
/** So many changes in a row, this much smaller than the noise, are beyond chance and beyond quick learning. */
const RECENT_CHANGES = 5;
const CALM_RATIO = 20;
const LEAP_RATIO = 10;
/** What is left of that 1/12 beside the filter's own variance. */
const SHARED_ROUNDING = 0.045;
const FAR_SIGMAS = 10;
/** The smallest change counts as the resolution once seen this often, and until this many others have passed. */
const RESOLUTION_SIGHTINGS = 4;
const RESOLUTION_MEMORY = 200;

export const newSensorMemory = (digit: number): SensorMemory => ({
  count: 0,
  last: NaN,
  repeats: 0,
  least: NaN,
  leastCount: 0,
  leastAge: 0,
  leastAt: 0,
  change: 0,
  flicker: 0,
  digit,
  centre: NaN,
  reach: NaN,
  before: NaN,
  codes: [],
  sinceReturn: NaN,
  streak: 0,
  stirring: 0,
  recent: [],
  wasStill: false,
});

/**
 * The unit of a number's last place, at most 1: as it was before a 32-bit float held it, and in binary if that is
 * shorter.
 */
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
function isQuantised({ least, leastCount, leastAt, flicker }: SensorMemory): boolean {
  return leastCount >= RESOLUTION_SIGHTINGS && (flicker === 3 || !(least > 0.05 * Math.abs(leastAt)));
}

const presumedStep = ({ least, digit }: SensorMemory) => (least < digit ? least : digit);

/** The least noise variance. Until the resolution is known it is kept far too small, so that glitches stand out. */
export const noiseFloor = (memory: SensorMemory): number =>
  isQuantised(memory) ? QUANTISED_NOISE * square(memory.least) : square(presumedStep(memory) / 100);

/** Equal readings share one rounding error, which no amount of them averages away. */
export function intervalFloor(memory: SensorMemory): number {
  const step = isQuantised(memory) ? memory.least : presumedStep(memory);
  return SHARED_ROUNDING * square(step) * (memory.repeats / (memory.repeats + STILL));
}

export const isStuck = ({ last, repeats }: SensorMemory, y: number): boolean => y === last && repeats >= STILL;

/** Whether a sensor that had only ever been still, so that no noise could be learnt, has come to life. */
export const hasWoken = (memory: SensorMemory): boolean =>
  memory.wasStill && memory.stirring > WAKING_CHANGES && !isQuantised(memory);

/**
 * Whether the last readings lie far too close together for the noise that has been learnt. Equal readings may be
 * cached ones, so they count only if the estimate has not come to them.
 */
export function hasCalmed({ recent, least }: SensorMemory, noise: number, missedSigmas: number): boolean {
  if (recent.length < RECENT_CHANGES || recent[RECENT_CHANGES - 1] * CALM_RATIO > noise) return false;
  const largest = Math.max(...recent);
  return CALM_RATIO * Math.max(largest, least) < noise && (largest > 0 || missedSigmas > 2.5);
}

/** Whether the last change dwarfs the two before it, so that the last reading is no place to start from. */
export const hasLeapt = ({ recent }: SensorMemory): boolean =>
  recent.length > 2 && recent[recent.length - 1] > LEAP_RATIO * Math.max(...recent.slice(-3, -1));

const isFar = ({ centre, reach }: SensorMemory, y: number) => Math.abs(y - centre) > reach;

export function isErrorCode(memory: SensorMemory, y: number): boolean {
  // Zero is also what a device reads when switched off, so only the first of a run is withheld.
  const patience = y === 0 ? 1 : CODE_PATIENCE;
  return memory.codes.includes(y) && isFar(memory, y) && (y !== memory.last || memory.repeats < patience);
}

function noteChange(memory: SensorMemory, y: number): void {
  const change = Math.abs(y - memory.last);
  const middle = (y + memory.last) / 2;
  if (change < 1e-13 * Math.abs(y)) return;
  // The steps of a steady ramp are alike too, but only a grid gives the very same value twice.
  const onGrid = memory.repeats > 1 || y - memory.last === -memory.change;
  if (!(change > 0.7 * memory.least) || memory.leastAge > RESOLUTION_MEMORY) {
    memory.least = change;
    memory.leastCount = 1;
    memory.leastAge = 0;
    memory.leastAt = middle;
    memory.flicker = 0;
  } else if (onGrid && change < 1.4 * memory.least) {
    memory.leastCount++;
    memory.leastAge = 0;
    if (Math.abs(middle - memory.leastAt) > change / 2 && Math.abs(middle - memory.leastAt) < 1.5 * change)
      memory.leastAt = NaN;
    if (memory.repeats === 1 && Math.abs(memory.change + y - memory.last) < change / 2)
      memory.flicker |= y < memory.last ? 1 : 2;
  } else memory.leastAge++;
  memory.change = y - memory.last;
}

function noteEndOfRun(memory: SensorMemory, y: number): void {
  const { last, before, codes, repeats, sinceReturn } = memory;
  const cameBack = Math.abs(y - before) < Math.abs(last - before) / 4;
  // Runs that take up a good part of the time are a machine switching on and off.
  const isReal = repeats > CODE_PATIENCE || (cameBack && repeats > 2 && sinceReturn <= CYCLE_RUNS * repeats);
  if (isReal || cameBack) memory.codes = codes.filter((code) => code !== last);
  if (cameBack && !isReal) memory.codes = [last, ...memory.codes].slice(0, CODES_KEPT);
  if (cameBack) memory.sinceReturn = 0;
  memory.before = isFar(memory, y) ? memory.centre : NaN;
}

export function noteReading(memory: SensorMemory, y: number): void {
  memory.count++;
  if (!Number.isNaN(memory.last) && memory.recent.push(Math.abs(y - memory.last)) > RECENT_CHANGES)
    memory.recent.shift();
  if (y !== memory.last && !Number.isNaN(memory.last)) {
    noteChange(memory, y);
    noteEndOfRun(memory, y);
  }
  memory.stirring =
    memory.stirring > WAKING_CHANGES ? NaN : y === memory.last ? 0 * memory.stirring : memory.stirring + 1;
  memory.repeats = y === memory.last ? memory.repeats + 1 : 1;
  memory.wasStill ||= memory.repeats >= WAKING_CHANGES;
  memory.sinceReturn++;
  memory.last = y;
}

export function noteEstimate(memory: SensorMemory, y: number, mean: number, sd: number): void {
  const side = Math.sign(y - mean);
  memory.centre = mean;
  memory.reach = FAR_SIGMAS * sd;
  memory.streak = !(Math.abs(y - mean) > sd) ? 0 : memory.streak * side > 0 ? memory.streak + side : side;
}
