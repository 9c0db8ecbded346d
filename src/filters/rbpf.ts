/**
 * The Rao-Blackwellized particle filter. Given the mixing variables of both noises the model is linear and
 * Gaussian, so a particle is those variables and a Kalman filter, weighted by that filter's likelihood.
 * Where a scale is learnt, the discrete causes of `learning/` take the place of the mixing variables.
 */
import { identity, zeros } from '../math/matrix';
import type { Random } from '../math/random';
import { dot, fill, type Row } from '../math/rows';
import type { System } from '../model/system';
import type { Noise } from '../noise/noise';
import type { Cloud } from './cloud';
import { correct, predict } from './conditional';
import { Filter, type Advance, type FilterSettings } from './filter';
import { setProcessNoise } from './learning/paces';
import { learningSize, REPORTED } from './learning/rows';
import { beginLearning, learn } from './learning/step';
import { drawAdapted, drawBlind } from './proposal';
import { resample, type Scheme } from './resample';
import type { CloudState, Estimate, Layout, Start, Step } from './types';

export interface RbpfSettings extends FilterSettings {
  particles: number;
  proposal: 'adapted' | 'bootstrap';
  resampling: Scheme;
  /** Resample when the effective sample size falls to this share of the particles. */
  threshold: number;
}

function applyGivenScale(rows: Row[], { learnt, variance }: Noise): void {
  if (!learnt && variance) for (let i = 0; i < rows.length; i++) rows[i].fill(variance[i]);
}

function equaliseWeights({ logWeight, weight, size }: Cloud): void {
  fill(logWeight, -Math.log(size), size);
  fill(weight, 1 / size, size);
}

export class Rbpf extends Filter<RbpfSettings> {
  readonly learns = true;

  needsSpread(system: System): boolean {
    return system.learnt;
  }

  /** With known Gaussian noises all particles would be the same, so one stands for them. */
  layoutFor({ model, process, measurement, learnt }: System, sizeSoFar = 1): Layout {
    const identical = !process.mixing && !measurement.mixing && sizeSoFar === 1;
    return {
      size: learnt ? learningSize(this.settings.particles) : identical ? 1 : this.settings.particles,
      n: model.n,
      m: model.m,
      k: model.k,
      processMixing: process.mixingCount,
      measurementMixing: measurement.mixingCount,
      learnt,
      smooths: this.settings.smooths || undefined,
    };
  }

  protected begin(cloud: Cloud, system: System, start: Start): void {
    if (cloud.learning) return beginLearning(cloud, cloud.learning, system, start);
    equaliseWeights(cloud);
    applyGivenScale(cloud.q, system.process);
    applyGivenScale(cloud.r, system.measurement);
  }

  protected override load(state: CloudState, system: System, step: Step, random: Random): Cloud {
    const cloud = super.load(state, system, step, random);
    if (cloud.learning) setProcessNoise(cloud, cloud.learning, system, step.interval, REPORTED + 1);
    return cloud;
  }

  protected advance(cloud: Cloud, system: System, step: Step, random: Random): Advance {
    if (cloud.learning) return learn({ cloud, rows: cloud.learning, system, step, confirm: this.settings.confirm });
    applyGivenScale(cloud.q, system.process);
    applyGivenScale(cloud.r, system.measurement);
    if (this.isDegenerate(cloud)) {
      resample(this.settings.resampling, random, cloud.weight, cloud.size, cloud.ancestors);
      cloud.inherit();
      equaliseWeights(cloud);
    }
    for (let i = 1; i < step.predictions; i++) this.coast(cloud, system, step, random);

    const moves = step.predictions > 0;
    const transition = moves ? system.model.at(step.dt, step.interval) : standstill(system);
    if (this.settings.proposal === 'adapted' && cloud.size > 1) {
      drawAdapted(cloud, system, transition, moves ? step : { ...step, control: undefined }, random);
    } else {
      drawBlind(cloud.vw, system.process, random);
      drawBlind(cloud.ve, system.measurement, random);
    }
    if (moves) predict(cloud, system, transition, step.control);
    return { logLikelihood: correct(cloud, system, step) };
  }

  protected coast(cloud: Cloud, system: System, step: Step, random: Random): void {
    if (!cloud.learning) drawBlind(cloud.vw, system.process, random);
    predict(cloud, system, system.model.at(step.dt, step.interval), step.control);
  }

  protected override weigh(cloud: Cloud): void {
    if (!cloud.learning) return super.weigh(cloud);
    cloud.bank.count = REPORTED + 1;
    cloud.share[REPORTED] = 1;
  }

  /** Resampling is decided after a reading and carried out before the next, so the estimate has no added noise. */
  private isDegenerate({ size, weight }: Cloud): boolean {
    return size > 1 && 1 / dot(weight, weight, size) <= this.settings.threshold * size * (1 + 1e-9);
  }

  /** Learning and a lone particle draw nothing at random, so their sample never thins out. */
  protected annotate(estimate: Estimate, cloud: Cloud): void {
    const { particles } = this.settings;
    const { size, weight, learning } = cloud;
    estimate.ess = learning || size === 1 ? particles : Math.min(1 / dot(weight, weight, size), particles);
    estimate.resampled = learning !== undefined || this.isDegenerate(cloud);
  }
}

const standstill = ({ model }: System) => ({ A: identity(model.n), B: zeros(model.n, model.k) });
