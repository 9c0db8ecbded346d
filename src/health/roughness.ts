/**
 * Whether a sensor is noisy, from its readings alone. A reading's zigzag is how far it sticks out past both of its
 * neighbours, so steps and ramps have none. Roughness is the zigzag that a given share of the latest readings exceed.
 */
import { beyond } from '../gate/memory';
import type { MonitorSettings } from './settings';

export interface Roughness {
  /** The latest readings, oldest first. */
  readings: number[];
  /** The roughness now, and the highest while the sensor was sound. */
  now: number;
  worst: number;
  /** The levels at which `worst` was measured. NaN before the first. */
  lowest: number;
  highest: number;
  /** The highest roughness of this window and of the one before. They count once a whole window has followed with no alarm. */
  recent: number;
  earlier: number;
  /** The level of that earlier window. */
  level: number;
  count: number;
}

export const newRoughness = (): Roughness => ({
  readings: [],
  now: 0,
  worst: 0,
  lowest: NaN,
  highest: NaN,
  recent: 0,
  earlier: 0,
  level: NaN,
  count: 0,
});

export const MOST_READINGS = 100;
/** A signal that moves fast is not called noisy for zigzags below this share of its changes. */
const OF_CHANGES = 0.2;
/** A short history has seen little, so the limit is twice as high after this many windows, and falls from there. */
const YOUNG = 4;
/** Noise makes zigzags of about the readings' whole scatter. Far smaller ones belong to the signal. */
const OF_SCATTER = 0.25;

const quantile = (values: Float64Array, share: number) => values.sort()[Math.floor(share * (values.length - 1))] ?? 0;

function measure(readings: number[], share: number) {
  const y = Float64Array.from(readings);
  const changes = y.subarray(1).map((value, i) => Math.abs(value - y[i]));
  const zigzags = y.subarray(2).map((next, i) => beyond(y[i + 1], y[i], next));
  return {
    zigzag: quantile(zigzags, 1 - share),
    least: OF_CHANGES * quantile(changes, 1 - share),
    level: quantile(y, 0.5),
    scatter: quantile(y, 0.75) - quantile(y, 0.25),
  };
}

/** Enters a reading. `step` is the sensor's smallest change. Returns 1 if the sensor is noisy, or else 0. */
export function noteRoughness(
  it: Roughness,
  y: number,
  { window, maxOutlierRate, maxNoiseRatio }: MonitorSettings,
  step: number,
  isNoisy: boolean,
): number {
  const length = Math.min(window, MOST_READINGS);
  it.readings.push(y);
  while (it.readings.length > length) it.readings.shift();
  if (it.readings.length < length) return Number(isNoisy);
  const { zigzag, least, level, scatter } = measure(it.readings, Math.min(maxOutlierRate, 0.5));
  const own = Math.max(zigzag, least, step || 0);
  it.now = zigzag;
  // Noise often grows with the level. At a level where it has not been before, the sensor cannot be judged.
  const isNewLevel = !(beyond(level, it.lowest, it.highest) <= Math.max(2 * own, scatter));
  const ratio = maxNoiseRatio * (1 + (YOUNG * length) / ++it.count);
  // Roughness wavers, so the alarm holds until it is nearer to its sound level than to the limit.
  const severity = zigzag / ((isNoisy ? Math.sqrt(ratio) : ratio) * it.worst) || 0;
  if (isNoisy || (severity >= 1 && it.worst > 0 && !isNewLevel && zigzag >= OF_SCATTER * scatter)) {
    it.recent = it.earlier = 0;
    return Number(severity >= 1);
  }
  it.recent = Math.max(it.recent, own);
  if (it.count % length === 0 || it.count < length) endWindow(it, level, it.count <= length);
  return 0;
}

/** The window before this one now counts as sound. The first does so at once, for want of any other. */
function endWindow(it: Roughness, level: number, isEarly: boolean): void {
  const isFirst = isEarly || it.worst === 0;
  const sound = isFirst ? level : it.level;
  it.worst = Math.max(it.worst, isFirst ? it.recent : it.earlier);
  if (!(sound >= it.lowest)) it.lowest = sound;
  if (!(sound <= it.highest)) it.highest = sound;
  [it.earlier, it.recent, it.level] = [it.recent, 0, level];
}

/** Whether the latest reading but one was a lone spike, given the reading y after it. */
export function wasSpike({ readings }: Roughness, y: number): boolean {
  const before = readings[readings.length - 2];
  return beyond(readings[readings.length - 1], before, y) > 3 * Math.abs(y - before);
}
