/** A selected child acts on its cause: it widens the noise that is to blame, and learns from the reading. */
import { clamp } from '../../math/scalar';
import { geometryOf, type Geometry } from '../../model/geometry';
import { causes } from './children';
import { BLAME, EVENTS, STEERING, TREND } from './constants';
import { Cause, type Learning } from './context';
import { fadeCounts } from './habits';
import { drivesRate, drivesTrend } from './scales';
import { steerScales } from './steering';

/** A burst of this many readings is the new noise, if its mean sign is below `ONE_SIDED`. */
const LONGEST_BURST = 12;
const ONE_SIDED = 0.7;

/** A running geometric mean, in which one extreme size counts for no more than `most` times the mean. */
const blendSize = (mean: number, size: number, most: number, gain: number) =>
  mean * clamp(size / mean, 1e-6, most) ** gain;

function adoptOutlier({ cloud: { e, R, bank }, habits }: Learning, j: number, p: number): void {
  const { outliers, outlierSize, run, burst } = habits.components[j];
  const usual = Math.max(outlierSize[p], EVENTS.outlierSize * Math.sqrt(bank.variance[p] + R[p]));
  outlierSize[p] = blendSize(usual, Math.abs(e[p]), 30, Math.max(EVENTS.outlierGain, 1 / ++outliers[p]));
  run[p] = 1;
  burst[p] = e[p] * e[p];
  R[p] = Math.max(R[p], BLAME.noise * burst[p]);
}

/** A burst that goes on and on is the sensor's new noise, unless it keeps to one side. */
function adoptBurst(
  { cloud: { e, R, r, q }, habits, system }: Learning,
  geometry: Geometry,
  j: number,
  p: number,
): void {
  const { run, burst, energy, momentum } = habits.components[j];
  R[p] = Math.max(R[p], (3 * burst[p] + e[p] * e[p]) / 4);
  burst[p] += (e[p] * e[p] - burst[p]) / (Math.min(run[p], 6) + 1);
  momentum[p] += STEERING.gain * (Math.sign(e[p]) - momentum[p]);
  if (++run[p] < LONGEST_BURST || Math.abs(momentum[p]) > ONE_SIDED || !system.measurement.learnt) return;
  r[j][p] = Math.max(r[j][p], burst[p]);
  for (let k = 0; system.process.learnt && k < q.length; k++) {
    if (geometry.noiseGain[j][k] > 0 && drivesTrend(system, k)) q[k][p] *= TREND.inNewNoise;
  }
  run[p] = 0;
  energy[p] = 1;
}

function adoptMove(
  { cloud: { e, R, bank }, habits, system }: Learning,
  geometry: Geometry,
  j: number,
  p: number,
): void {
  const { jumps, turns, jumpSize, run } = habits.components[j];
  const e2 = e[p] * e[p];
  const usual = Math.max(jumpSize[p], EVENTS.moveSize * Math.sqrt(bank.variance[p] + R[p]));
  (causes[p] === Cause.Jump ? jumps : turns)[p]++;
  jumpSize[p] = blendSize(usual, Math.abs(e[p]), 1000, Math.max(EVENTS.moveGain, 1 / (1 + jumps[p] + turns[p])));
  run[p] = 0;
  if (causes[p] === Cause.Jump) return bank.widen(p, geometry.jump[j], BLAME.jump * e2);

  bank.widen(p, geometry.jump[j], BLAME.turnValue * e2);
  bank.widen(p, geometry.turn[j], BLAME.turnRate * e2);
  for (let k = 0; k < habits.surge.length; k++) {
    const gain = geometry.noiseGain[j][k];
    const share = drivesRate(system, k) ? BLAME.surgeRate : BLAME.surgeValue;
    if (gain > 0) habits.surge[k][p] = clamp((share * e2) / gain, habits.surge[k][p], 1e250);
  }
}

/** Returns whether any covariance was widened. */
export function adoptCauses(learning: Learning, j: number): boolean {
  const { cloud, habits, system, step, past } = learning;
  const geometry = geometryOf(system.model, step.interval);
  const { run, burstRate, outliers } = habits.components[j];
  let widened = false;
  fadeCounts(habits.components[j], past.age);
  if (!step.stuck?.[j]) steerScales(learning, geometry, j);
  for (let p = 0; p < cloud.size; p++) {
    const cause = causes[p];
    if (run[p] === 1) {
      const wentOn = cause === Cause.Burst ? 1 : 0;
      burstRate[p] = clamp(burstRate[p] + (wentOn - burstRate[p]) / (outliers[p] + 2), 0.005, 0.9);
    }
    if (cause === Cause.Ordinary) run[p] = 0;
    else if (cause === Cause.Outlier) adoptOutlier(learning, j, p);
    else if (cause === Cause.Burst) adoptBurst(learning, geometry, j, p);
    else {
      adoptMove(learning, geometry, j, p);
      widened = true;
    }
  }
  return widened;
}
