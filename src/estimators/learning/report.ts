/**
 * The report is the estimate that leaves the learning filter. The particles weigh every explanation of a reading, and
 * their plain mean would move by a share of any spike. So it is made only of those that agree with the judge's verdict.
 */
import { moments } from '../../kalman/moments';
import { noiseVariance } from '../../kalman/observation';
import { factorise } from '../../math/matrix';
import { fill, largest, type Row } from '../../math/rows';
import { geometryOf } from '../../model/geometry';
import { FAR, type Comparison, type Verdict } from '../judge';
import { REPORTED, type LearningCloud } from './cloud';
import { REPORT } from './constants';
import type { Learning } from './learning';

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
const stays = (mean: Row, p: number, sd: number) => Math.abs(mean[p] - mean[REPORTED]) <= (FAR / 2) * sd;

/** Makes all particles eligible, except those that follow an excursion in a component that this reading lacks. */
export function beginChoice({ cloud: { bank, r, eligible }, system: { model }, step }: Learning): void {
  fill(eligible, 1, bank.count);
  for (let j = 0; j < model.m; j++) {
    if (step.judge.heldBack(j) === 0 || !Number.isNaN(step.y[j]) || geometryOf(model, step.interval).redundant)
      continue;
    bank.look(model.C[j]);
    const sd = Math.sqrt(bank.variance[REPORTED] + r[j][REPORTED]);
    narrow(eligible, bank.count, (p) => stays(bank.mean, p, sd));
  }
}

function weightOf({ bank, eligible, weight }: LearningCloud, holds: (p: number) => boolean): number {
  let sum = 0;
  for (let p = REPORTED + 1; p < bank.count; p++) if (holds(p)) sum += eligible[p] * weight[p];
  return sum;
}

const isFollowing = (mean: number, y: number, expected: number) => Math.abs(mean - y) < Math.abs(y - expected) / 2;

function oddsOf(cloud: LearningCloud, y: number, expected: number): number {
  const following = (p: number) => isFollowing(cloud.bank.mean[p], y, expected);
  return weightOf(cloud, following) / weightOf(cloud, (p) => !following(p));
}

/** The one way in which a verdict acts on the particles: it says which of them the report is made of. */
function applyVerdict({ cloud, system, step }: Learning, j: number, verdict: Verdict, comparison: Comparison): void {
  const { bank, weight, eligible, r } = cloud;
  const { mean, count } = bank;
  const { expected, distance, sd } = comparison;
  if (verdict === 'near') {
    // Of several sensors, a noisy one may move the report no further than the best one could.
    const { redundant } = geometryOf(system.model, step.interval);
    const best = redundant ? Math.min(sd, ...r.map((row) => Math.sqrt(bank.variance[REPORTED] + row[REPORTED]))) : sd;
    const half = (distance * best) / sd / 2;
    return narrow(eligible, count, (p) => Math.abs(mean[p] - expected - half) <= Math.abs(half) + REPORT.near * best);
  }
  if (verdict === 'follow') {
    const following = (p: number) => isFollowing(mean[p], step.y[j] - system.measurement.mean[j], expected);
    const odds = comparison.odds();
    narrow(eligible, count, following);
    if (odds > 0 && odds < 1) evenTheOdds(weight, count, following, odds);
    return;
  }
  const staying = (p: number) => stays(mean, p, Math.min(sd, Math.abs(distance) / FAR));
  // For these, the glitch began before this excursion: the last move that was reported never happened.
  const goingBack = (p: number) => !staying(p) && cloud.components[j].run[p] > step.judge.heldBack(j);
  const goesBack = verdict === 'burst' && weightOf(cloud, goingBack) > REPORT.backOdds * weightOf(cloud, staying);
  narrow(eligible, count, goesBack ? goingBack : staying);
}

/** Asks the judge about component j, once the particles have taken it in. */
export function choose(learning: Learning, j: number): void {
  const { cloud, system, step, confirm, isReal } = learning;
  const { bank, weight, r } = cloud;
  bank.look(system.model.C[j]);
  const y = step.y[j] - system.measurement.mean[j];
  const expected = bank.mean[REPORTED];
  // An excursion that has lasted may be the sensor's new noise level.
  const lasted = step.judge.heldBack(j) >= confirm;
  const noise = noiseVariance(step, j, Math.max(r[j][REPORTED], lasted ? r[j][largest(weight, bank.count)] : 0));
  const sd = Math.max(Math.sqrt(bank.variance[REPORTED] + noise), step.judge.leastSd(j));
  const comparison = {
    expected,
    distance: y - expected,
    sd,
    noise: Math.sqrt(noise),
    odds: () => oddsOf(cloud, y, expected),
  };
  applyVerdict(learning, j, step.judge.decide(j, comparison, isReal), comparison);
}

/** Makes the report the mixture of the eligible particles. With none, it stays the prediction from the last one. */
export function report({ cloud }: Learning): void {
  const { bank, weight, share, r } = cloud;
  const { count } = bank;
  let total = 0;
  for (let p = 0; p < count; p++) total += share[p] = cloud.eligible[p] * weight[p];
  if (!(total > 0)) return;
  for (let p = 0; p < count; p++) share[p] /= total;
  const { state, covariance } = moments(cloud, share);
  bank.assign(REPORTED, state, factorise(covariance));

  cloud.trail?.average(REPORTED, share, count);
  const lead = largest(share, count);
  cloud.pace[REPORTED] = cloud.pace[lead];
  for (const row of r) row[REPORTED] = row[lead];
}
