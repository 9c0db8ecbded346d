/**
 * What is reported. The particles weigh every explanation of a reading, and their plain mean would move by a share of
 * any spike. So the report is made either of the particles that stay near the last report, or of those that follow the
 * reading. `follows` decides which. Nothing else holds a reading back.
 */
import { factorise } from '../../math/matrix';
import { fill, largest, type Row } from '../../math/rows';
import { geometryOf } from '../../model/geometry';
import { moments } from '../summary';
import { noiseVariance } from '../types';
import { RECURRING, REPORT } from './constants';
import { longestGlitch, recurringShare, type History } from './history';
import { REPORTED } from './rows';
import type { Learning } from './step';

/** Readings in a row that lie far from the reported estimate. */
export interface Excursion {
  length: number;
  /** How many of the latest lie on one side, agree with one another, and move away evenly. */
  oneSided: number;
  agreeing: number;
  receding: number;
  /** The readings since the excursion changed sides or tripled in size, as it does when a spike comes on top. */
  ofThisSize: number;
  /** The latest, less the estimate. */
  distance: number;
  /** How much further away it is than the one before. */
  growth: number;
}

/**
 * Whether to report the particles that follow an excursion. `odds` is their weight over that of the others, and `sd` is
 * that of the predicted reading.
 */
export function follows(excursion: Excursion, history: History, confirm: number, odds: number, sd: number): boolean {
  const { length, oneSided, agreeing, receding, ofThisSize } = excursion;
  const size = Math.abs(excursion.distance);
  if (confirm === 1) return true;
  if (confirm > 2 && ofThisSize < confirm) return false;
  const isOverdue = oneSided >= confirm + REPORT.longestWait && ofThisSize > 1;
  if (isOverdue || recurringShare(history, size) > RECURRING.followed) return true;

  // A change must outlast this sensor's glitches of that size, and what came before it in this excursion.
  const glitch = longestGlitch(history, size);
  const isStep = agreeing >= confirm && agreeing > Math.max(glitch, length - agreeing);
  const isRamp = receding > confirm && receding > Math.max(glitch, length - receding);
  // The larger a glitch is, the more harm it does if it gets through.
  const isLikely = odds > (REPORT.odds * size) / (size + REPORT.halfOdds * sd);
  return isStep || isRamp || isLikely;
}

/** `change` is from the last reading to this one. `sd` is that of the predicted reading. */
function extend(excursion: Excursion | undefined, distance: number, change: number, sd: number): Excursion {
  if (!excursion)
    return { length: 1, oneSided: 1, agreeing: 1, receding: 1, ofThisSize: 1, distance, growth: Math.abs(distance) };
  const sameSide = distance * excursion.distance > 0;
  const growth = Math.abs(distance) - (sameSide ? Math.abs(excursion.distance) : 0);
  const slack = Math.max(REPORT.agreement * sd, REPORT.agreementShare * Math.abs(distance));
  const agrees = sameSide && Math.min(Math.abs(change), Math.abs(distance - excursion.distance)) < slack;
  // The second reading of a ramp may be many times as far as the first. Later ones are not, unless they are spikes.
  const { least, most } = REPORT.rampGrowth;
  const isEven = growth > least * excursion.growth && (growth < most * excursion.growth || excursion.receding === 1);
  const recedes = sameSide && growth > 0 && isEven;
  return {
    length: excursion.length + 1,
    oneSided: sameSide ? excursion.oneSided + 1 : 1,
    agreeing: agrees ? excursion.agreeing + 1 : 1,
    receding: recedes ? excursion.receding + 1 : 1,
    ofThisSize: sameSide && growth < 2 * Math.abs(excursion.distance) ? excursion.ofThisSize + 1 : 1,
    distance,
    growth,
  };
}

function narrow(eligible: Row, count: number, holds: (p: number) => boolean): void {
  for (let p = REPORTED + 1; p < count; p++) if (!holds(p)) eligible[p] = 0;
}

/** A change that is reported must not be taken back for want of weight, so its particles get half of it. */
function evenTheOdds(weight: Row, count: number, following: (p: number) => boolean, odds: number): void {
  let total = 0;
  for (let p = REPORTED + 1; p < count; p++) total += weight[p] *= following(p) ? 1 : odds;
  for (let p = REPORTED + 1; p < count; p++) weight[p] /= total;
}

/** Whether particle p stays near the last report, in the component last looked at. */
const stays = (mean: Row, p: number, sd: number) => Math.abs(mean[p] - mean[REPORTED]) <= (REPORT.far / 2) * sd;

/** Makes all particles eligible, except those that follow an excursion in a component that this reading lacks. */
export function beginChoice({ cloud: { bank, r }, rows: { eligible }, system: { model }, step }: Learning): void {
  fill(eligible, 1, bank.count);
  for (let j = 0; j < model.m; j++) {
    if (!step.sensors[j].excursion || !Number.isNaN(step.y[j]) || geometryOf(model, step.interval).redundant) continue;
    bank.look(model.C[j]);
    const sd = Math.sqrt(bank.variance[REPORTED] + r[j][REPORTED]);
    narrow(eligible, bank.count, (p) => stays(bank.mean, p, sd));
  }
}

/** Narrows `rows.eligible` by component j, once the particles have taken it in. Returns the excursion that goes on. */
export function choose(
  { cloud, rows, system, step, confirm, isPlausible }: Learning,
  j: number,
): Excursion | undefined {
  const { bank, weight, r } = cloud;
  const { eligible } = rows;
  const { history, resolution } = step.sensors[j];
  // Sensors of one quantity share an excursion, which ends when any of them agrees with the estimate.
  const { redundant } = geometryOf(system.model, step.interval);
  const before = step.sensors[redundant ? 0 : j].excursion;
  bank.look(system.model.C[j]);
  const { mean, count } = bank;
  const y = step.y[j] - system.measurement.mean[j];
  const expected = mean[REPORTED];
  const distance = y - expected;

  // An excursion that has lasted may be the sensor's new noise level.
  const lasted = before !== undefined && before.length >= confirm;
  const noise = noiseVariance(step, j, Math.max(r[j][REPORTED], lasted ? r[j][largest(weight, count)] : 0));
  const sd = Math.sqrt(bank.variance[REPORTED] + noise);

  if (Math.abs(distance) <= REPORT.far * sd) {
    // Of several sensors, a noisy one may move the report no further than the best one could.
    const best = redundant ? Math.min(sd, ...r.map((row) => Math.sqrt(bank.variance[REPORTED] + row[REPORTED]))) : sd;
    const half = (distance * best) / sd / 2;
    narrow(eligible, count, (p) => Math.abs(mean[p] - expected - half) <= Math.abs(half) + REPORT.near * best);
    return undefined;
  }

  const excursion = extend(before, distance, step.y[j] - resolution.last, sd);
  const weightOf = (holds: (p: number) => boolean) => {
    let sum = 0;
    for (let p = REPORTED + 1; p < count; p++) if (holds(p)) sum += eligible[p] * weight[p];
    return sum;
  };
  const following = (p: number) => Math.abs(mean[p] - y) < Math.abs(distance) / 2;
  const staying = (p: number) => stays(mean, p, sd);

  const odds = weightOf(following) / weightOf((p) => !following(p));
  const judged = redundant ? { ...excursion, agreeing: 1, receding: 1 } : excursion;
  if (isPlausible || follows(judged, history, confirm, odds, sd)) {
    narrow(eligible, count, following);
    if (odds > 0 && odds < 1) evenTheOdds(weight, count, following, odds);
    return undefined;
  }
  // For these, the glitch began before this excursion: the last move that was reported never happened.
  const goingBack = (p: number) => !staying(p) && rows.components[j].run[p] > excursion.length;
  const goesBack = excursion.length > excursion.oneSided && weightOf(goingBack) > REPORT.odds * weightOf(staying);
  narrow(eligible, count, goesBack ? goingBack : staying);
  return excursion;
}

/** Makes the report the mixture of the eligible particles. With none, it stays the prediction from the last one. */
export function report({ cloud, rows }: Learning): void {
  const { bank, weight, share, r } = cloud;
  const { count } = bank;
  let total = 0;
  for (let p = 0; p < count; p++) total += share[p] = rows.eligible[p] * weight[p];
  if (!(total > 0)) return;
  for (let p = 0; p < count; p++) share[p] /= total;
  const { state, covariance } = moments(cloud, share);
  bank.assign(REPORTED, state, factorise(covariance));

  cloud.trail?.assign(REPORTED, cloud.trail.means(share, count));
  const lead = largest(share, count);
  rows.pace[REPORTED] = rows.pace[lead];
  for (const row of r) row[REPORTED] = row[lead];
}
