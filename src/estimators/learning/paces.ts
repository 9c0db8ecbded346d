/**
 * How fast the signal moves. A pace is the variance that process noise adds to a reading in one usual interval, over
 * the sensor's own variance. Each particle has one pace from a fixed list, and now and then the signal changes it.
 */
import { fill, largest } from '../../math/rows';
import { safeVariance } from '../../math/scalar';
import { geometryOf } from '../../model/geometry';
import type { MotionName } from '../../model/motions';
import type { System } from '../../model/system';
import { REPORTED, type LearningCloud } from './cloud';

/** Of the value, and of its rate. */
export type Pace = readonly [value: number, rate: number];

// prettier-ignore
const VALUE_AND_RATE: Pace[] = [
  [1e-4, 0], [3e-3, 0], [2e-2, 0], [0.12, 0], [0.7, 0], [5, 0], [50, 0],
  [1e-3, 1e-5], [3e-3, 2e-4], [1e-2, 3e-3], [3e-2, 4e-2], [0.3, 0.5], [2, 8],
];
/** For a signal that is said to have a rate, which may then last very long. */
const LASTING_RATE: Pace[] = [...VALUE_AND_RATE, [1e-5, 1e-9], [1e-4, 1e-7]];
const VALUE_ONLY = VALUE_AND_RATE.filter(([, rate]) => rate === 0);
/** For a model whose noise may build up over many steps. */
const ANY_MODEL = [1e-9, 1e-7, 3e-6, 4e-5, 4e-4, 3e-3, 0.015, 0.06, 0.25, 1, 5, 30, 300].map((pace): Pace => [pace, 0]);
const GIVEN: Pace[] = [[0, 0]];
const PACES: Partial<Record<MotionName | 'none', Pace[]>> = {
  'damped-trend': VALUE_AND_RATE,
  'drifting-trend': LASTING_RATE,
  level: VALUE_ONLY,
};

const hasTwoSources = ({ model }: System) => model.motion === 'damped-trend' || model.motion === 'drifting-trend';

export function pacesOf(system: System): Pace[] {
  if (!system.process.learnt) return GIVEN;
  if (system.switches && system.model.motion === 'damped-trend') return VALUE_ONLY;
  return PACES[system.model.motion ?? 'none'] ?? ANY_MODEL;
}

/** The index of the pace at which the value itself wanders most. */
export const fastestPace = (system: System): number =>
  pacesOf(system).reduce((best, [value], i, paces) => (value > paces[best][0] ? i : best), 0);

/** One number for a pace: about the variance that it adds over a few readings. */
export function speedOf(system: System, pace: number): number {
  const [value, rate] = pacesOf(system)[pace] ?? [0, 0];
  return value + 10 * rate;
}

/** Sets `cloud.q` for the first `count` particles. Of several sensors that see a noise, the most precise sets its scale. */
export function setProcessNoise(cloud: LearningCloud, system: System, interval: number, count: number): void {
  const { model, process, measurement } = system;
  const { noiseGain, witness, redundant } = geometryOf(model, interval);
  const paces = pacesOf(system);
  for (let k = 0; k < model.k; k++) {
    const q = cloud.q[k];
    const given = process.learnt ? undefined : process.variance?.[k];
    const part = hasTwoSources(system) && 2 * k >= model.k ? 1 : 0;
    const r = cloud.r[witness[k]];
    const gain = noiseGain[witness[k]][k] || 1;
    for (let p = 0; p < count; p++) {
      let unit = r[p] / gain;
      for (let j = 0; redundant && j < model.m; j++) unit = Math.min(unit, cloud.r[j][p] / noiseGain[j][k]);
      q[p] = given ?? safeVariance(unit * (paces[cloud.pace[p] | 0] ?? paces[0])[part]);
    }
  }
  for (const v of cloud.vw) v.fill(process.mixing?.typical ?? 1);
  for (const v of cloud.ve) v.fill(measurement.mixing?.typical ?? 1);
}

/** Gives particle p a pace. In the default model, a pace with no rate means that the signal has none. */
export function setPace(cloud: LearningCloud, system: System, p: number, pace: number): void {
  const { bank } = cloud;
  cloud.pace[p] = pace;
  if (system.model.motion !== 'damped-trend' || pacesOf(system)[pace][1] > 0) return;
  for (let i = bank.n / 2; i < bank.n; i++) {
    bank.x[i][p] = bank.D[i][p] = 0;
    for (let j = 0; j < i; j++) bank.L[i][j][p] = 0;
  }
}

/** Paces go by the sensor's noise. When that changes by `factor`, this picks the pace that leaves the signal as it was. */
export function keepProcessNoise({ pace }: LearningCloud, system: System, p: number, factor: number): void {
  const paces = pacesOf(system);
  const [value, rate] = paces[pace[p]] ?? paces[0];
  let least = Infinity;
  for (let i = 0; i < paces.length; i++) {
    const ratio = (factor * (paces[i][1] || paces[i][0])) / (rate || value);
    const misfit = Math.max(ratio, 1 / ratio);
    if (paces[i][1] > 0 !== rate > 0 || !(misfit < least)) continue;
    least = misfit;
    pace[p] = i;
  }
}

/** Adds a copy of the heaviest particle at each pace that has next to no weight of its own. */
export function changePaces(cloud: LearningCloud, system: System, chanceOfEach: number): void {
  const { bank, weight, spare: paceWeight } = cloud;
  const { length } = pacesOf(system);
  const lead = largest(weight, bank.count);
  const chance = chanceOfEach * weight[lead];
  fill(paceWeight, 0, length);
  for (let p = REPORTED + 1; p < bank.count; p++) paceWeight[cloud.pace[p]] += weight[p];
  for (let pace = 0; pace < length; pace++) {
    if (paceWeight[pace] > 10 * chance) continue;
    const p = bank.count++;
    cloud.copy(lead, p);
    weight[p] = chance;
    setPace(cloud, system, p, pace);
  }
}
