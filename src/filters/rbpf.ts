/**
 * The Rao-Blackwellized particle filter. Given the mixing variables of both noises the model is linear and
 * Gaussian, so a particle is those variables and a Kalman filter, weighted by that filter's likelihood.
 * Where a scale is learnt, a particle also carries its own scales and habits, and has several children per reading.
 */
import { identity, zeros } from '../math/matrix';
import type { Random } from '../math/random';
import { dot, type Row } from '../math/rows';
import type { System } from '../model/system';
import type { Noise } from '../noise/noise';
import type { Cloud } from './cloud';
import { correct, predict } from './conditional';
import { equaliseWeights, Filter, type FilterSettings } from './filter';
import { correctLearning } from './learning/correct';
import { beginHabits } from './learning/habits';
import { beginScales, fadeSurges, wanderScales, widenOverGap } from './learning/scales';
import { shareAmongSettled } from './learning/rivals';
import { drawAdapted, drawBlind } from './proposal';
import { resample, type Scheme } from './resample';
import type { Estimate, Layout, Past, Start, Step } from './types';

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

export class Rbpf extends Filter<RbpfSettings> {
  readonly learns = true;

  needsSpread(system: System): boolean {
    return system.learnt;
  }

  /** With known Gaussian noises all particles would be the same, so one stands for them. */
  layoutFor({ model, process, measurement, learnt }: System, sizeSoFar = 1): Layout {
    const identical = !learnt && !process.mixing && !measurement.mixing && sizeSoFar === 1;
    return {
      size: identical ? 1 : this.settings.particles,
      n: model.n,
      m: model.m,
      k: model.k,
      processMixing: process.mixingCount,
      measurementMixing: measurement.mixingCount,
      learnt,
    };
  }

  protected begin(cloud: Cloud, system: System, start: Start, random: Random): void {
    equaliseWeights(cloud);
    applyGivenScale(cloud.q, system.process);
    applyGivenScale(cloud.r, system.measurement);
    if (!cloud.habits) return;
    beginScales(cloud, system, start, random);
    beginHabits(cloud.habits, system.model);
  }

  protected advance(cloud: Cloud, system: System, step: Step, random: Random, past: Past): number {
    const { habits } = cloud;
    applyGivenScale(cloud.q, system.process);
    applyGivenScale(cloud.r, system.measurement);
    if (!habits && this.isDegenerate(cloud)) {
      resample(this.settings.resampling, random, cloud.weight, cloud.size, cloud.ancestors);
      cloud.inherit();
      equaliseWeights(cloud);
    }
    for (let i = 1; i < step.predictions; i++) this.coast(cloud, system, step, random);

    const moves = step.predictions > 0;
    const transition = moves ? system.model.at(step.dt, step.interval) : standstill(system);
    if (habits) wanderScales(cloud, system, step, random, past.age);
    if (!habits && this.settings.proposal === 'adapted' && cloud.size > 1) {
      drawAdapted(cloud, system, transition, moves ? step : { ...step, control: undefined }, random);
    } else {
      drawBlind(cloud.vw, system.process, random);
      drawBlind(cloud.ve, system.measurement, random);
    }
    if (moves) predict(cloud, system, transition, step.control);
    if (!habits) return correct(cloud, system, step);
    if (moves) widenOverGap(cloud, system, step);
    fadeSurges(habits);
    return correctLearning({ cloud, habits, system, step, random, past, settings: this.settings });
  }

  protected coast(cloud: Cloud, system: System, step: Step, random: Random): void {
    drawBlind(cloud.vw, system.process, random);
    predict(cloud, system, system.model.at(step.dt, step.interval), step.control);
    if (cloud.habits) fadeSurges(cloud.habits);
  }

  protected override weigh(cloud: Cloud): void {
    if (cloud.habits) shareAmongSettled(cloud, cloud.habits);
    else super.weigh(cloud);
  }

  /** Resampling is decided after a reading and carried out before the next, so the estimate has no added noise. */
  private isDegenerate({ size, weight }: Cloud): boolean {
    return size > 1 && 1 / dot(weight, weight) <= this.settings.threshold * size * (1 + 1e-9);
  }

  protected annotate(estimate: Estimate, cloud: Cloud): void {
    const { particles } = this.settings;
    estimate.ess = cloud.size === 1 ? particles : Math.min(1 / dot(cloud.weight, cloud.weight), particles);
    estimate.resampled = cloud.habits !== undefined || this.isDegenerate(cloud);
  }
}

const standstill = ({ model }: System) => ({ A: identity(model.n), B: zeros(model.n, model.k) });
