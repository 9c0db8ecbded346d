/** What each cause does to a particle. `chances.ts` says how likely each one is. */
import { accuracyOf } from '../../kalman/observation';
import { safeVariance, square } from '../../math/scalar';
import { geometryOf } from '../../model/geometry';
import { Cause, causeAt, isGlitch } from './causes';
import { REPORTED, type LearningCloud } from './cloud';
import { EVENT_VARIANCE, EVIDENCE, MEMORY } from './constants';
import { learnsNoise, type Learning } from './learning';
import { isStill, noiseFloor, repeatDiscount, showsNoise } from './resolution';
import { applyNewScale, setNoiseLevel } from './scale';

/** Widens the state of the particles in which the signal has moved. Call with the residuals of component j in `cloud.e`. */
export function applyMoves(learning: Learning, j: number): void {
  const { cloud, system, step } = learning;
  const { bank, e, r, trail } = cloud;
  const { causes } = cloud.components[j];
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

/** For learning the noise, a squared residual counts as at most so many variances. */
const MOST_MISFIT = 12;
/** In readings: the scatter of a burst is a mean over at most `memory`, and counts as `worth` beside a new residual. */
const SCATTER = { memory: 6, worth: 3 };

/** The conjugate update of a variance, with a fading memory, for the part of the residual's variance that scales with it. */
function learnNoise(
  cloud: LearningCloud,
  j: number,
  p: number,
  ofProcess: boolean,
  ofSensor: boolean,
  stated: number,
): void {
  const { bank, e, R } = cloud;
  const r = cloud.r[j];
  const { evidence } = cloud.components[j];
  const S = bank.variance[p] + R[p];
  const part = ((ofProcess ? bank.variance[p] : 0) + (ofSensor ? R[p] : 0)) / S;
  evidence[p] = Math.min(evidence[p] + 1, MEMORY.noise);
  r[p] *= 1 + (part * (Math.min(square(e[p]) / S, MOST_MISFIT) - 1)) / evidence[p];
  // Beside a given noise, r only scales the paces, whose list must reach up to that noise.
  if (r[p] < stated) r[p] *= 1 + 1 / evidence[p];
}

function beginGlitch({ e, R, components }: LearningCloud, j: number, p: number): void {
  const { run, scatter } = components[j];
  scatter[p] = square(e[p]);
  R[p] = Math.max(R[p], EVENT_VARIANCE.outlier * scatter[p]);
  run[p] = 0;
}

function holdGlitch({ e, R, components }: LearningCloud, j: number, p: number): void {
  R[p] = IGNORED;
  components[j].scatter[p] = square(e[p]);
}

function continueBurst({ e, R, components }: LearningCloud, j: number, p: number): void {
  const { run, scatter } = components[j];
  const e2 = square(e[p]);
  R[p] = Math.max(R[p], (SCATTER.worth * scatter[p] + e2) / (SCATTER.worth + 1));
  scatter[p] += (e2 - scatter[p]) / (Math.min(run[p], SCATTER.memory) + 1);
}

/** Sets the noise variance `cloud.R` of this reading by its cause, and learns the noise level from ordinary readings. */
export function applyNoise(learning: Learning, j: number): void {
  const { cloud, system, step } = learning;
  const { bank, e, R } = cloud;
  const r = cloud.r[j];
  const { causes, run, scatter } = cloud.components[j];
  const { resolution } = step.records[j];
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
    if (cause === Cause.Ordinary && still) R[p] *= repeatDiscount(resolution);
    else if (cause === Cause.Ordinary && !step.jumps?.[j] && showsNoise(resolution, step.y[j], r[p]))
      learnNoise(cloud, j, p, scalesProcess, learnt, stated);
    else if (cause === Cause.Outlier) beginGlitch(cloud, j, p);
    else if (cause === Cause.Held) holdGlitch(cloud, j, p);
    else if (cause === Cause.Burst || cause === Cause.Louder) continueBurst(cloud, j, p);
    if (cause === Cause.Louder) setNoiseLevel(learning, j, p, Math.max(r[p], scatter[p]), EVIDENCE.louder);
    if (trailed) trailed[p] = isGlitch(cause) ? leftOut(p) : Math.log(R[p]);
    if (isGlitch(cause)) run[p]++;
    else run[p] = scatter[p] = 0;
    r[p] = safeVariance(Math.max(r[p], floor));
  }
}
