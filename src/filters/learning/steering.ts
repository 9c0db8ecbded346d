/**
 * Ordinary residuals steer the scales. If they are too large or too small, so are the noises, each by its part in
 * them. If they keep their sign, the filter is lagging, and process noise grows.
 */
import { square } from '../../math/scalar';
import type { Geometry } from '../../model/geometry';
import { accuracyOf } from '../types';
import { causes } from './children';
import { BLAME, STEERING, TREND } from './constants';
import { Cause, type Learning } from './context';
import { drivesTrend, growth } from './scales';

export function steerScales({ cloud, habits, system, step, past }: Learning, { noiseGain }: Geometry, j: number): void {
  const { e, R, spare: push } = cloud;
  const h = cloud.bank.variance;
  const r = cloud.r[j];
  const { momentum, bias, energy } = habits.components[j];
  // At first the variances are plain running means.
  const [early, earlyR] = [1 / (past.age + 9), 1 / ((step.counts?.[j] ?? past.age) + 9)];
  const learnsR = system.measurement.learnt && !accuracyOf(step, j);
  for (let p = 0; p < e.length; p++) {
    push[p] = 1;
    if (causes[p] !== Cause.Ordinary) continue;
    const precision = 1 / (h[p] + R[p]);
    const K = h[p] * precision;
    const z = e[p] * Math.sqrt(precision);
    const excess = Math.min(z * z, 10) - 1;
    const lag = z * momentum[p];
    const slowLag = z * bias[p];
    momentum[p] += STEERING.gain * (z - momentum[p]);
    bias[p] += STEERING.slowGain * (z - bias[p]);
    energy[p] += STEERING.gain * (excess + 1 - energy[p]);
    // At a low gain, what the residuals have in common is lag. It must not hide that the sensor has calmed down.
    const scatter = Math.max(energy[p] - square(momentum[p]) * (1 - K * K), 0);
    const hush = scatter < STEERING.calm ? STEERING.hush * (scatter / STEERING.calm - 1) : 0;
    // At a gain near 1 the size of a residual says nothing of the sensor, but a zigzag shows noise being chased.
    const zigzag = 0.5 * (Math.abs(lag) - lag) * square(K * K * K);
    if (learnsR)
      r[p] *= growth(STEERING.noise * (1 - K) * excess + earlyR * (excess + STEERING.zigzag * zigzag) + hush);
    const quick = h[p] / (h[p] + STEERING.lagKnee * R[p]);
    const blame = hush === 0 ? 0 : h[p] / (h[p] + STEERING.hushKnee * R[p]);
    const lagging = STEERING.lag * lag * quick + STEERING.slowLag * slowLag * (1 - quick);
    push[p] = growth((STEERING.process * K + early) * excess + hush * blame + lagging);
  }
  for (let k = 0; system.process.learnt && k < cloud.q.length; k++) {
    const q = cloud.q[k];
    if (noiseGain[j][k] === 0) continue;
    const surge = habits.surge[k];
    const kept = drivesTrend(system, k) ? TREND.kept : 1;
    for (let p = 0; p < q.length; p++) q[p] = kept * q[p] * push[p] + BLAME.kept * surge[p];
  }
}
