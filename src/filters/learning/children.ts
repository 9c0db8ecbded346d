/**
 * Each particle has a child for each cause that a reading may have. The children are weighed without being built,
 * from the parent's residual alone, and only as many as there were parents go on.
 */
import { LIMITS } from '../../core/limits';
import { ROOT_2PI } from '../../math/scalar';
import { resample } from '../resample';
import { EVENTS, SEATS } from './constants';
import { Cause, type Learning } from './context';
import type { Sighting } from './episodes';
import { crowding, readingsCounted } from './habits';

/** Children compete for seats within these groups. All but the first are rivals. */
const Group = { Settled: 0, Rival: 1, NewJump: 2, NewTurn: 3, Follower: 4 } as const;

// Children are listed by cause. By parent, they would repeat with a period that systematic resampling locks on to.
const CAUSES = 5;
const MOST_CHILDREN = CAUSES * LIMITS.particles;
const parentOf = new Int32Array(MOST_CHILDREN);
const causeOf = new Uint8Array(MOST_CHILDREN);
const groupOf = new Uint8Array(MOST_CHILDREN);
const weightOf = new Float64Array(MOST_CHILDREN);
const claimOf = new Float64Array(MOST_CHILDREN);
/** Where the list of each cause ends. It begins at cause × particles. */
const ends = new Int32Array(CAUSES);
const chosen = new Int32Array(LIMITS.particles);
const groupBoost = new Float64Array(5);

/** After `selectChildren`: how the particle in each seat explains the reading. */
export const causes = new Uint8Array(LIMITS.particles);

/** Returns the child's index. */
function addChild(parent: number, cause: number, group: number): number {
  const c = ends[cause]++;
  parentOf[c] = parent;
  groupOf[c] = group;
  return c;
}

/** Closes the gaps between the lists. Returns the number of children. */
function joinLists(size: number): number {
  let count = 0;
  for (let cause = 0; cause < CAUSES; cause++) {
    for (let c = cause * size; c < ends[cause]; c++, count++) {
      parentOf[count] = parentOf[c];
      groupOf[count] = groupOf[c];
      weightOf[count] = weightOf[c];
      causeOf[count] = cause;
    }
  }
  return count;
}

/** Student's t density with 3 degrees of freedom. */
function student(e: number, scale: number): number {
  const tail = 1 + ((e / scale) * (e / scale)) / 3;
  return 2 / (Math.PI * Math.sqrt(3)) / (scale * tail * tail);
}

/** Beyond this many variances the Gaussian's density is nothing beside the other causes'. */
const OUT_OF_REACH = 200;
/** No run of clean readings makes an event less likely than this. */
const LEAST_RATE = { outlier: 1e-3, move: 1e-4 };
/** The scale-free tail, 1 / |e|, levels off at this many standard deviations. */
const KNEE = 3;

/** `company` is the run of outliers of the component read just before, if the two tend to fail together. */
export function weighChildren(
  { cloud, habits, past }: Learning,
  j: number,
  { surprising, witnessed }: Sighting,
  company?: Float64Array,
): void {
  const { e, R, weight } = cloud;
  const h = cloud.bank.variance;
  const { rival } = habits;
  const { outliers, jumps, turns, burstRate, outlierSize, jumpSize, run, burst, momentum } = habits.components[j];
  const perReading = 1 / readingsCounted(past.age);
  for (let cause = 0; cause < CAUSES; cause++) ends[cause] = cause * e.length;
  for (let p = 0; p < e.length; p++) {
    const S = h[p] + R[p];
    const sd = Math.sqrt(S);
    const z2 = (e[p] * e[p]) / S;
    const stays = rival[p] === 0 ? Group.Settled : Group.Rival;
    const follows = surprising ? Group.Follower : stays;
    // A move that one sensor hints at waits for the others, which may be far more precise.
    const creeps = witnessed ? Group.Rival : stays;
    let w = weight[p];
    if (run[p] > 0) {
      // The longer a burst has lasted, the likelier it is to go on, unless it keeps to one side.
      const lean = Math.max(e[p] > 0 ? momentum[p] : -momentum[p], 0);
      const goesOn = run[p] === 1 ? burstRate[p] : run[p] / (run[p] + 1) / (1 + 2 * lean * lean);
      weightOf[addChild(p, Cause.Burst, stays)] = w * goesOn * student(e[p], Math.sqrt(S + burst[p]));
      w *= 1 - goesOn;
    }
    const outlier = company && company[p] > 0 ? EVENTS.company : outliers[p] * perReading + LEAST_RATE.outlier;
    const credit = 1 / (1 + crowding(outliers[p] * perReading));
    const jump = credit * (jumps[p] * perReading + LEAST_RATE.move);
    const turn = credit * (turns[p] * perReading + LEAST_RATE.move);
    if (z2 < OUT_OF_REACH) {
      const ordinary = Math.max(1 - outlier - jump - turn, 0.1);
      weightOf[addChild(p, Cause.Ordinary, follows)] = (w * ordinary * Math.exp(-0.5 * z2)) / (ROOT_2PI * sd);
    }
    if (z2 <= 1) continue;

    // An event is large by definition. Its size is like those seen before, or else any size at all.
    w *= 1 - 1 / z2;
    const anySize = 1 / (Math.abs(e[p]) + KNEE * sd);
    const width = Math.max(outlierSize[p], EVENTS.outlierSize * sd);
    const likeOutliers = 1 / (Math.PI * (width + (e[p] / width) * e[p]));
    const likeJumps = student(e[p], Math.max(jumpSize[p], EVENTS.moveSize * sd));
    weightOf[addChild(p, Cause.Outlier, stays)] = w * outlier * (likeOutliers + EVENTS.anySize * anySize);
    weightOf[addChild(p, Cause.Jump, surprising ? Group.NewJump : creeps)] =
      w * jump * (likeJumps + EVENTS.anySize * anySize);
    weightOf[addChild(p, Cause.Turn, surprising ? Group.NewTurn : creeps)] =
      w * turn * (likeJumps + EVENTS.anyTurn * anySize);
  }
}

/** A story that only the next reading can confirm must live to see it, however unlikely it is now. */
function reserveSeats(count: number): void {
  const least = [SEATS.settled, 0, SEATS.jump, SEATS.turn, SEATS.follower];
  let total = 0;
  groupBoost.fill(0);
  for (let c = 0; c < count; c++) {
    groupBoost[groupOf[c]] += claimOf[c];
    total += claimOf[c];
  }
  for (let g = 0; g < least.length; g++) groupBoost[g] = Math.max((least[g] * total) / groupBoost[g], 1);
  for (let c = 0; c < count; c++) claimOf[c] *= groupBoost[groupOf[c]];
}

/**
 * Seats go by the square root of the weight, which keeps unlikely children alive; each then carries its weight
 * over its claim, so the cloud stays unbiased. Returns the reading's log-likelihood.
 */
export function selectChildren({ cloud, habits: { rival }, random, settings }: Learning): number {
  const { size, ancestors, seats, weight } = cloud;
  const count = joinLists(size);
  let likelihood = Number.MIN_VALUE;
  let contested = 0;
  for (let c = 0; c < count; c++) {
    likelihood += weightOf[c];
    contested |= groupOf[c];
  }
  for (let c = 0; c < count; c++) claimOf[c] = Math.sqrt((weightOf[c] = weightOf[c] / likelihood + 1e-200));
  if (contested) reserveSeats(count);

  resample(settings.resampling, random, claimOf, count, ancestors);
  for (let i = 0; i < size; i++) ancestors[i] = parentOf[(chosen[i] = ancestors[i])];
  cloud.inherit();
  let total = 0;
  for (let i = 0; i < size; i++) {
    const c = chosen[i];
    total += weight[seats[i]] = weightOf[c] / claimOf[c];
    rival[seats[i]] = groupOf[c] === Group.Settled ? 0 : 1;
    causes[seats[i]] = causeOf[c];
  }
  const scale = 1 / total;
  for (let p = 0; p < size; p++) weight[p] *= scale;
  return Math.log(likelihood);
}
