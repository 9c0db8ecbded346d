/**
 * What a sensor has shown so far: its glitches, jumps and turns, grouped by size. This sets the chance and the likely
 * size of the next ones. A reading is entered a few readings late, when its cause has become clear.
 */
import { square } from '../../math/scalar';
import { Cause, causeAt, isGlitch } from './causes';
import { MEMORY, PRIOR } from './constants';

/** What the filter found in one component of a reading. */
export interface Finding {
  /** The latest causes according to the heaviest particle, packed as in `causes.ts`. */
  causes: number;
  reading: number;
  /** The residual, if some particle took it for an outlier, a jump or a turn. Otherwise 0. */
  surprise: number;
  /** How fast the signal moves according to that particle: see `paces.ts`. */
  speed: number;
}

/** Events of one cause and of about one size. */
export interface EventGroup {
  cause: Cause;
  size: number;
  /** It fades over `MEMORY.events` readings. */
  count: number;
  /** For glitches: the longest, in readings. */
  longest: number;
}

/** Its first residual and the level that it left, its bad readings in a row and shortly before, and whether they changed sides. */
interface Glitch {
  residual: number;
  level: number;
  length: number;
  earlier: number;
  swings: boolean;
}

export interface History {
  /** Readings entered, or waiting to be. */
  age: number;
  groups: EventGroup[];
  /** Fading counts of the outliers that went on as a burst, and that held their value. */
  bursts: number;
  holds: number;
  /** The signal's speed when it was last looked at, and a fading count of the times that it had changed much. */
  speed: number;
  paceChanges: number;
  /** The surprising readings that wait to be entered, as [age, residual, reading]. */
  waiting: [number, number, number][];
  /** The glitch that is being entered. */
  glitch?: Glitch;
  /** The bad readings of the last glitch and of those shortly before it, and the age at which it ended. */
  cluster: [count: number, end: number];
}

export const MOST_GROUPS = 12;
/** Sizes this alike count as the same. It is a ratio of about 1.6 for joining a group, and of 3 for "that size". */
const ALIKE = { sameGroup: 0.8, sameSize: 0.33 };
const FORGOTTEN = 0.05;
/** Glitches this few readings apart count as one long one. */
const CLUSTER_GAP = 3;
/** A speed that differs by this factor counts as a change of pace. */
const NEW_PACE = 20;

export const newHistory = (): History => ({
  age: 0,
  groups: [],
  bursts: 0,
  holds: 0,
  speed: 0,
  paceChanges: 0,
  waiting: [],
  cluster: [0, 0],
});

/** 1 for equal sizes, and close to exp(−ln²(a / b)). */
const likeness = (a: number, b: number) => 1 / square(square(1 + (a / b + b / a - 2) / 4));

/** The sum of a count that grows by one with each reading, and fades over `memory` readings. */
const readingsIn = ({ age }: History, memory: number) =>
  memory * (1 - Math.exp(-Math.max(age - MEMORY.verdict, 0) / memory));

function countOf({ groups }: History, cause: Cause): number {
  let count = 0;
  for (const group of groups) if (group.cause === cause) count += group.count;
  return count;
}

/** The events of a cause that were of about this size. */
export function countAlike({ groups }: History, cause: Cause, size: number): number {
  let count = 0;
  for (const group of groups) if (group.cause === cause) count += group.count * likeness(size, group.size);
  return count;
}

/** The sizes of glitch that were seen only once. The next is of yet another size about as often (Good and Turing). */
export function countLoneSizes({ groups }: History): number {
  let count = 0;
  for (const group of groups) if (group.cause === Cause.Outlier && group.count <= 1) count += group.count;
  return count;
}

/** Chances for the next reading, and the number of readings that they rest on. */
export function ratesOf(history: History): {
  readings: number;
  jumps: number;
  events: number;
  burst: number;
  held: number;
} {
  const readings = PRIOR.worth + readingsIn(history, MEMORY.events);
  const outliers = countOf(history, Cause.Outlier);
  const jumps = countOf(history, Cause.Jump);
  const seen = outliers + jumps + countOf(history, Cause.Turn);
  return {
    readings,
    jumps,
    events: (seen + PRIOR.worth * (PRIOR.outlier + PRIOR.jump)) / readings,
    burst: (history.bursts + 2 * PRIOR.burst) / (outliers + 2),
    held: (history.holds + 2 * PRIOR.held) / (outliers + 2),
  };
}

/** The chance of a change to one given other pace. */
export const paceChance = (history: History): number =>
  (PRIOR.pace * (1 + history.paceChanges)) / (PRIOR.worth + readingsIn(history, MEMORY.events));

const isAbout = (size: number, group: EventGroup) => likeness(size, group.size) > ALIKE.sameSize;

const glitchesLike = ({ groups }: History, size: number) =>
  groups.filter((group) => group.cause === Cause.Outlier && isAbout(size, group));

/** The most readings that a glitch of about this size has lasted. */
export const longestGlitch = (history: History, size: number): number =>
  Math.max(0, ...glitchesLike(history, size).map(({ longest }) => longest));

function enterEvent({ groups }: History, cause: Cause, residual: number): EventGroup {
  const size = Math.abs(residual);
  let group = groups.find((it) => it.cause === cause && likeness(size, it.size) > ALIKE.sameGroup);
  if (!group) {
    if (groups.length === MOST_GROUPS) groups.sort((a, b) => b.count - a.count).pop();
    groups.push((group = { cause, size, count: 0, longest: 0 }));
  }
  group.size += (size - group.size) / ++group.count;
  return group;
}

/** What stayed on one side for longer than a glitch may was the signal. As a glitch, it would teach the filter to expect more. */
function enterGlitch(history: History, { residual, length, earlier, swings }: Glitch, longest: number): void {
  if (!swings && length > longest) {
    // It began, and it ended.
    enterEvent(history, Cause.Jump, residual).count++;
    for (const like of glitchesLike(history, Math.abs(residual))) like.longest = Math.max(like.longest - 1, 1);
    return;
  }
  const group = enterEvent(history, Cause.Outlier, residual);
  group.longest = Math.max(group.longest, earlier + length);
}

function fade(history: History): void {
  const kept = 1 - 1 / MEMORY.events;
  let forgotten = false;
  for (const group of history.groups) {
    group.count *= kept;
    forgotten ||= group.count < FORGOTTEN;
  }
  history.bursts *= kept;
  history.holds *= kept;
  history.paceChanges *= kept;
  if (forgotten) history.groups = history.groups.filter(({ count }) => count >= FORGOTTEN);
}

/** Notes the latest reading, and enters the one from `MEMORY.verdict` readings before. */
export function noteFinding(history: History, { causes, reading, surprise, speed }: Finding, longest: number): void {
  const { waiting, glitch } = history;
  const age = ++history.age;
  if (surprise !== 0) waiting.push([age, surprise, reading]);
  fade(history);
  if (age % MEMORY.verdict === 0) {
    if (speed > NEW_PACE * history.speed || NEW_PACE * speed < history.speed) history.paceChanges++;
    history.speed = speed;
  }

  const cause = causeAt(causes, MEMORY.verdict);
  const isDue = waiting.length > MEMORY.verdict || waiting[0]?.[0] <= age - MEMORY.verdict;
  const [, residual = 0, y = NaN] = (isDue && waiting.shift()) || [];
  if (glitch && isGlitch(cause)) {
    glitch.swings ||= (y - glitch.level) * glitch.residual < 0;
    if (++glitch.length === 2 && cause !== Cause.Outlier) history[cause === Cause.Burst ? 'bursts' : 'holds']++;
    return;
  }
  // A glitch ends where it began. If the signal went elsewhere, it was the start of that move.
  if (glitch && cause !== Cause.Jump && cause !== Cause.Turn) {
    enterGlitch(history, glitch, longest);
    history.cluster = [glitch.earlier + glitch.length, age];
  }
  const earlier = age - history.cluster[1] <= CLUSTER_GAP ? history.cluster[0] : 0;
  history.glitch =
    residual && cause === Cause.Outlier
      ? { residual, level: y - residual, length: 1, earlier, swings: false }
      : undefined;
  if (residual && (cause === Cause.Jump || cause === Cause.Turn)) enterEvent(history, cause, residual);
}
