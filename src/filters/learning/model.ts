/**
 * The model of how a reading arises. For each cause it says how likely that makes the reading (`weighCauses`), and what
 * it does to a particle (`applyMoves` and `applyNoise`).
 */
import { largest } from '../../math/rows';
import { safeVariance, square } from '../../math/scalar';
import { geometryOf } from '../../model/geometry';
import { isStill, noiseFloor, repeatDiscount, roundingSlack } from '../resolution';
import { accuracyOf } from '../types';
import { Cause, causeAt, isGlitch } from './causes';
import type { Children } from './children';
import { EVENT_VARIANCE, MEMORY, PRIOR, REPORT, TRIED } from './constants';
import { anySize, heavyTailed, ordinaryDensity } from './densities';
import type { Learning } from './step';
import { countAlike, countLoneSizes, ratesOf } from './history';
import { REPORTED } from './rows';
import { applyNewScale, setNoiseLevel, weighNewScale } from './scale';

/** In usual intervals. Shorter gaps are common where readings come at random times. */
const LONG_GAP = 10;
/** A held glitch may wander by this share of its size. */
const HELD_SLACK = 0.075;

const learnsNoise = ({ system, step }: Learning, j: number) =>
  system.measurement.learnt && (step.accuracyIsFloor || !accuracyOf(step, j));

/**
 * Offers each particle's children for component j, weighted by the chance of the cause times the density of the
 * reading. `before` is the component that was read before it in this reading, or −1.
 */
export function weighCauses(learning: Learning, j: number, before: number, children: Children): void {
  const { cloud, rows, system, step, confirm, isPlausible } = learning;
  const { bank, weight, e, R } = cloud;
  const { evidence, causes, run, scatter } = rows.components[j];
  const { history, resolution } = step.sensors[j];
  const rates = ratesOf(history);
  const change = step.y[j] - resolution.last;
  const slack = roundingSlack(resolution, step.y[j]);
  const learnt = learnsNoise(learning, j);
  const isObject = system.model.motion?.startsWith('constant');
  // The signal also jumps while nobody reads it.
  const unseenJump = 1 - 1 / (1 + PRIOR.jump * Math.max(step.gap - LONG_GAP, 0));
  const ordinary = Math.max(1 - rates.events, 0.2) * (1 - unseenJump);
  const neighbour = before >= 0 && system.measurement.failsTogether ? rows.components[before].causes : undefined;
  const lead = largest(weight, bank.count);
  // A value that lasts is the signal, unless other sensors say that it is not.
  const longestHeld = geometryOf(system.model, step.interval).redundant ? Infinity : confirm + REPORT.longestWait;

  for (let p = REPORTED + 1; p < bank.count; p++) {
    const S = bank.variance[p] + R[p];
    const z2 = square(Math.max(Math.abs(e[p]) - slack, 0)) / S;
    let w = weight[p];

    if (run[p] > 0 && !isPlausible) {
      const last = causeAt(causes[p]);
      const goesOn = last === Cause.Outlier ? rates.burst : last === Cause.Burst ? run[p] / (run[p] + 1) : 0;
      const burst = Math.min(goesOn, PRIOR.stillBursting);
      const mayLast = last === Cause.Held && run[p] < longestHeld;
      const held = last === Cause.Outlier ? rates.held : mayLast ? PRIOR.stillHeld * (1 - 1 / run[p]) : 0;
      const inBurst = w * burst * heavyTailed(e[p], S + scatter[p]);
      // A held glitch keeps its value, or its distance from the signal, or roughly so.
      const shift = Math.abs(e[p]) - Math.sqrt(scatter[p]);
      const loose = 2 * R[p] + square(HELD_SLACK * e[p]);
      const steady = (heavyTailed(change, 2 * R[p]) + heavyTailed(shift, S + R[p]) + heavyTailed(change, loose)) / 3;
      children.offer(p, Cause.Burst, inBurst);
      children.offer(p, Cause.Held, w * held * steady * (1 - 4 / z2));
      // A noise level that rests on few readings is sooner wrong.
      const louder = (PRIOR.louder * MEMORY.noise) / evidence[p];
      if (learnt && run[p] >= Math.max(3, confirm)) children.offer(p, Cause.Louder, inBurst * louder);
      w *= Math.max(1 - burst - held, 0.02);
    }

    children.offer(p, Cause.Ordinary, w * ordinary * ordinaryDensity(z2, S, evidence[p]));
    if (p === lead && learnt) children.offer(p, Cause.NewScale, w * weighNewScale(learning, j, p, z2));

    if (z2 > TRIED.beyond) {
      const size = Math.abs(e[p]);
      const unknown = w * (1 - 1 / z2) * anySize(size, Math.sqrt(S));
      const perSeen = (w * (1 - 1 / z2)) / (3.5 * size * rates.readings);
      const prior = (unknown * PRIOR.worth) / rates.readings;
      const jumps = countAlike(history, Cause.Jump, size);
      // A jump or two do not show that the next surprise of their size is no glitch.
      const outliers = countAlike(history, Cause.Outlier, size) + Math.min(jumps, 1) / Math.max(rates.jumps, 1);
      const turns = countAlike(history, Cause.Turn, size);
      const shared = neighbour ? causeAt(neighbour[p]) : Cause.Ordinary;
      const alongside = unknown * PRIOR.shared;
      const ofNewSize = prior * PRIOR.outlier + (unknown * countLoneSizes(history)) / rates.readings;
      const outlier = ofNewSize + perSeen * outliers + (isGlitch(shared) ? alongside : 0);
      if (!isPlausible) children.offer(p, Cause.Outlier, outlier);
      children.offer(
        p,
        Cause.Jump,
        prior * PRIOR.jump + perSeen * jumps + unknown * unseenJump + (shared === Cause.Jump ? alongside : 0),
      );
      children.offer(
        p,
        Cause.Turn,
        prior * (isObject ? PRIOR.manoeuvre : PRIOR.turn) + perSeen * turns + (shared === Cause.Turn ? alongside : 0),
      );
    }
  }
}

/** Widens the state of the particles in which the signal has moved. Call with the residuals of component j in `cloud.e`. */
export function applyMoves(learning: Learning, j: number): void {
  const { cloud, rows, system, step } = learning;
  const { bank, e, r, trail } = cloud;
  const { causes } = rows.components[j];
  const { jump, turn } = geometryOf(system.model, step.interval);
  for (let p = REPORTED + 1; p < bank.count; p++) {
    const cause = causeAt(causes[p]);
    if (cause !== Cause.Jump && cause !== Cause.Turn && cause !== Cause.NewScale) continue;
    const e2 = square(e[p]);
    const [ofJump, ofTurn] =
      cause === Cause.Jump
        ? [EVENT_VARIANCE.jump * e2, 0]
        : cause === Cause.Turn
          ? [EVENT_VARIANCE.turnValue * e2, EVENT_VARIANCE.turnRate * e2]
          : [e2 + r[j][p], 0];
    bank.widen(p, jump[j], ofJump);
    if (ofTurn > 0) bank.widen(p, turn[j], ofTurn);
    if (cause === Cause.NewScale) applyNewScale(learning, j, p);
    if (!trail) continue;
    trail.newest.jump[j][p] = Math.sqrt(ofJump);
    trail.newest.turn[j][p] = Math.sqrt(ofTurn);
  }
}

/** So large a noise variance makes a Kalman filter ignore the reading. */
const IGNORED = 1e300;
/** For the smoother, a glitch has this many times its squared residual as its variance. */
const LEFT_OUT = 4;

/** Sets the noise variance `cloud.R` of this reading by its cause, and learns the noise level from ordinary readings. */
export function applyNoise(learning: Learning, j: number): void {
  const { cloud, rows, system, step } = learning;
  const { bank, e, R } = cloud;
  const r = cloud.r[j];
  const { evidence, causes, run, scatter } = rows.components[j];
  const { resolution } = step.sensors[j];
  const learnt = learnsNoise(learning, j);
  const floor = learnt ? noiseFloor(resolution) : 0;
  const stated = square(accuracyOf(step, j) ?? 0);
  const still = isStill(resolution, step.y[j]);
  // Of several sensors, each learns its noise from its own part of the residual.
  const scalesProcess = system.process.learnt && !(learnt && geometryOf(system.model, step.interval).redundant);
  const trailed = cloud.trail?.newest.noise[j];
  const leftOut = (p: number) => Math.log(safeVariance(Math.max(LEFT_OUT * square(e[p]), r[p])));
  if (trailed) trailed[REPORTED] = leftOut(REPORTED);
  R[REPORTED] = IGNORED;
  e[REPORTED] = 0;

  for (let p = REPORTED + 1; p < bank.count; p++) {
    const cause = causeAt(causes[p]);
    const e2 = square(e[p]);
    if (cause === Cause.Ordinary && still) {
      R[p] *= repeatDiscount(resolution);
    } else if (cause === Cause.Ordinary) {
      // The conjugate update of a variance, with a fading memory, for the part of S that scales with it.
      const S = bank.variance[p] + R[p];
      const part = ((scalesProcess ? bank.variance[p] : 0) + (learnt ? R[p] : 0)) / S;
      evidence[p] = Math.min(evidence[p] + 1, MEMORY.noise);
      const g = 1 + (part * (Math.min(e2 / S, 12) - 1)) / evidence[p];
      r[p] *= g;
      // Beside a given noise, r only scales the paces, whose list must reach up to that noise.
      if (r[p] < stated) r[p] *= 1 + 1 / evidence[p];
    } else if (cause === Cause.Outlier) {
      R[p] = Math.max(R[p], EVENT_VARIANCE.outlier * e2);
      scatter[p] = e2;
      run[p] = 0;
    } else if (cause === Cause.Held) {
      R[p] = IGNORED;
      scatter[p] = e2;
    } else if (cause === Cause.Burst || cause === Cause.Louder) {
      R[p] = Math.max(R[p], (3 * scatter[p] + e2) / 4);
      scatter[p] += (e2 - scatter[p]) / (Math.min(run[p], 6) + 1);
      if (cause === Cause.Louder) setNoiseLevel(learning, j, p, Math.max(r[p], scatter[p]), 5);
    }
    if (trailed) trailed[p] = isGlitch(cause) ? leftOut(p) : Math.log(R[p]);
    if (isGlitch(cause)) run[p]++;
    else run[p] = scatter[p] = 0;
    r[p] = safeVariance(Math.max(r[p], floor));
  }
}
