/**
 * The paper's Rao-Blackwellized particle filter. Given the mixing variables of both noises the model is linear and
 * Gaussian, so a particle is those variables and a Kalman filter, weighted by that filter's likelihood.
 */
import type { Cloud } from '../../kalman/cloud';
import { correct, predict } from '../../kalman/conditional';
import { identity, zeros } from '../../math/matrix';
import type { Random } from '../../math/random';
import { dot, fill, type Row } from '../../math/rows';
import type { Transition } from '../../model/motions';
import type { System } from '../../model/system';
import type { Noise } from '../../noise/noise';
import { BankEstimator } from '../bank-estimator';
import type { FilterSettings } from '../estimator';
import { plainClouds } from '../pool';
import type { CloudState, Estimate, Layout, Start, Step } from '../types';
import { drawAdapted, drawBlind } from './proposal';
import { resample, type Scheme } from './resample';
import { guessScales, learnScales } from './scales';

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

export class PaperFilter extends BankEstimator<Cloud, RbpfSettings> {
  protected readonly pool = plainClouds;

  needsSpread({ process, measurement }: System): boolean {
    return process.learnt || measurement.learnt;
  }

  /** With known Gaussian noises all particles would be the same, so one stands for them. */
  layoutFor({ model, process, measurement }: System, sizeSoFar = 1): Layout {
    const identical = !process.mixing && !measurement.mixing && sizeSoFar === 1;
    return {
      size: identical ? 1 : this.settings.particles,
      n: model.n,
      m: model.m,
      k: model.k,
      processMixing: process.mixingCount,
      measurementMixing: measurement.mixingCount,
      learnt: false,
      smooths: this.settings.smooths || undefined,
    };
  }

  protected begin(cloud: Cloud, system: System, start: Start): void {
    equaliseWeights(cloud);
    guessScales(cloud, system, start);
    applyGivenScale(cloud.q, system.process);
    applyGivenScale(cloud.r, system.measurement);
  }

  protected advance(cloud: Cloud, system: System, step: Step, random: Random): number {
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
    return correct(cloud, system, step);
  }

  protected override learn(state: CloudState, cloud: Cloud, system: System, step: Step): void {
    if (this.needsSpread(system)) learnScales(state, cloud, system, step);
    else state.scales = undefined;
  }

  protected coast(cloud: Cloud, system: System, step: Step, random: Random): void {
    drawBlind(cloud.vw, system.process, random);
    predict(cloud, system, system.model.at(step.dt, step.interval), step.control);
  }

  /** Resampling is decided after a reading and carried out before the next, so the estimate has no added noise. */
  private isDegenerate({ size, weight }: Cloud): boolean {
    return size > 1 && 1 / dot(weight, weight, size) <= this.settings.threshold * size * (1 + 1e-9);
  }

  /** A lone particle stands for all, so its sample never thins out. */
  protected annotate(estimate: Estimate, cloud: Cloud): void {
    const { particles } = this.settings;
    const { size, weight } = cloud;
    estimate.ess = size === 1 ? particles : Math.min(1 / dot(weight, weight, size), particles);
    estimate.resampled = this.isDegenerate(cloud);
  }
}

const standstill = ({ model }: System): Transition => ({ A: identity(model.n), B: zeros(model.n, model.k) });
