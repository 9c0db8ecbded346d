/**
 * The filter that runs when a noise is left to be learnt. A particle is a Kalman filter with a pace, a noise level, and
 * the causes of the latest readings. It has a child for each cause of the next one, so nothing is drawn at random.
 */
import { predict } from '../../kalman/conditional';
import { dot } from '../../math/rows';
import { clamp, Z95 } from '../../math/scalar';
import type { System } from '../../model/system';
import { BankEstimator } from '../bank-estimator';
import type { FilterSettings } from '../estimator';
import { CloudPool } from '../pool';
import { setInBand, shownMoments } from '../summary';
import type { Band, CloudState, Estimate, Layout, Start, Step } from '../types';
import { LearningCloud, learningSize, REPORTED } from './cloud';
import { setProcessNoise } from './paces';
import { intervalFloor } from './resolution';
import { beginLearning, learn } from './step';

const clouds = new CloudPool((layout) => new LearningCloud(layout));

export class LearningFilter extends BankEstimator<LearningCloud, FilterSettings & { particles: number }> {
  protected readonly pool = clouds;

  needsSpread(): boolean {
    return true;
  }

  layoutFor({ model: { n, m, k }, process, measurement }: System): Layout {
    return {
      size: learningSize(this.settings.particles),
      n,
      m,
      k,
      processMixing: process.mixingCount,
      measurementMixing: measurement.mixingCount,
      learnt: true,
      smooths: this.settings.smooths || undefined,
    };
  }

  protected begin(cloud: LearningCloud, system: System, start: Start): void {
    beginLearning(cloud, system, start);
  }

  protected override load(state: CloudState, system: System, step: Step): LearningCloud {
    const cloud = this.pool.load(state);
    setProcessNoise(cloud, system, step.interval, REPORTED + 1);
    return cloud;
  }

  protected advance(cloud: LearningCloud, system: System, step: Step): number {
    return learn({ cloud, system, step, confirm: this.settings.confirm, isReal: false });
  }

  protected coast(cloud: LearningCloud, system: System, step: Step): void {
    predict(cloud, system, system.model.at(step.dt, step.interval), step.control);
  }

  protected override addComponent(band: Band, cloud: LearningCloud, system: System, step: Step, j: number): void {
    const { mean, variance } = shownMoments(cloud);
    const sd = Math.sqrt(variance + (system.measurement.learnt ? intervalFloor(step.records[j].resolution) : 0));
    setInBand(band, j, mean, sd, mean - Z95 * sd, mean + Z95 * sd);
  }

  protected override listParticles(cloud: LearningCloud): NonNullable<Estimate['particles']> {
    return super.listParticles(cloud).slice(REPORTED + 1);
  }

  protected override knownProcess(): number {
    return 0;
  }

  protected override weigh(cloud: LearningCloud): void {
    const { weight, bank } = cloud;
    cloud.ess = 1 / dot(weight, weight, bank.count);
    bank.count = REPORTED + 1;
    cloud.share[REPORTED] = 1;
  }

  /** Its particles are dropped and merged, and never drawn again. */
  protected annotate(estimate: Estimate, cloud: LearningCloud): void {
    estimate.ess = clamp(cloud.ess, 1, cloud.most);
    estimate.resampled = false;
  }
}
