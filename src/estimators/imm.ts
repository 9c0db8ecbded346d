/**
 * The interacting multiple model filter (Blom and Bar-Shalom): a Kalman filter per mode, mixed before each
 * prediction by the chance of having switched. Mode probabilities stay in logs, so no reading can zero them all.
 */
import { Refusal } from '../core/errors';
import { series } from '../core/plain';
import type { Cloud } from '../kalman/cloud';
import { correct, predict } from '../kalman/conditional';
import { moments } from '../kalman/moments';
import { noiseVariance } from '../kalman/observation';
import { factorise, type Dense, type Vector } from '../math/matrix';
import { normalise, type Row } from '../math/rows';
import { safeVariance, square } from '../math/scalar';
import { geometryOf } from '../model/geometry';
import type { System } from '../model/system';
import { spread, type Noise } from '../noise/noise';
import { BankEstimator } from './bank-estimator';
import type { FilterSettings } from './estimator';
import { plainClouds } from './pool';
import type { Estimate, Layout, Start, Step } from './types';

/** Standard deviations. One that is left out comes from `msg.lds`, or else from the first readings. */
export interface Mode {
  processScale?: number | Vector;
  measurementScale?: number | Vector;
}

export interface ImmSettings extends FilterSettings {
  modes?: Mode[];
  transition?: Dense;
  initialProbabilities?: Vector;
}

/** With no modes given: steady, moving, jumping and noisy, as multiples of the base scales. */
const DEFAULT_MODES = [
  { processScale: 1, measurementScale: 1 },
  { processScale: 10, measurementScale: 1 },
  { processScale: 100, measurementScale: 1 },
  { processScale: 10, measurementScale: 30 },
];
const DEFAULT_STAY = 0.9;
/** With no process scale given, the signal is taken to move this share of the readings' scatter per step. */
const DEFAULT_DRIFT = 0.1;
const LEAST_LOG = -1e290;

const logOf = (probability: number) => Math.max(Math.log(probability), LEAST_LOG);

function checkDistribution(values: Vector, count: number, name: string): void {
  const sum = values.reduce((a, b) => a + b);
  const fault =
    values.length !== count
      ? `have ${count} entries, one per mode, got ${values.length}`
      : Math.abs(sum - 1) > 1e-6 && `sum to 1, got ${sum}`;
  if (fault) throw new Refusal('INVALID_SETTINGS', `${name} must ${fault}`);
}

export class Imm extends BankEstimator<Cloud, ImmSettings> {
  protected readonly pool = plainClouds;
  private readonly count: number;
  private readonly logTransition: Dense;
  private readonly logInitial: Vector;

  constructor(settings: ImmSettings) {
    super(settings);
    const count = (this.count = (settings.modes ?? DEFAULT_MODES).length);
    const leave = count > 1 ? (1 - DEFAULT_STAY) / (count - 1) : 0;
    const {
      transition = series(count, (i) => series(count, (j) => (i === j ? 1 - leave * (count - 1) : leave))),
      initialProbabilities = series(count, () => 1 / count),
    } = settings;
    if (transition.length !== count) {
      throw new Refusal(
        'INVALID_SETTINGS',
        `transition must have ${count} rows, one per mode, got ${transition.length}`,
      );
    }
    transition.forEach((row, i) => checkDistribution(row, count, `transition row ${i + 1}`));
    checkDistribution(initialProbabilities, count, 'initialProbabilities');
    this.logTransition = transition.map((row) => row.map(logOf));
    this.logInitial = initialProbabilities.map(logOf);
  }

  needsSpread({ process, measurement }: System): boolean {
    const modes: Mode[] = this.settings.modes ?? [{}];
    return modes.some(
      (mode) =>
        (mode.processScale ?? process.variance) === undefined ||
        (mode.measurementScale ?? measurement.variance) === undefined,
    );
  }

  layoutFor({ model: { n, m, k } }: System): Layout {
    return {
      size: this.count,
      n,
      m,
      k,
      processMixing: 0,
      measurementMixing: 0,
      learnt: false,
      smooths: this.settings.smooths || undefined,
    };
  }

  /** Mixing takes the covariance of all modes once for each. */
  override effort(system: System): number {
    return super.effort(system) + (this.count > 1 ? this.count * (this.count + 16) * system.model.n ** 3 : 0);
  }

  /** Sets each mode's variances from its own scale or from `base`; with neither, they stay. */
  private applyScales(rows: Row[], field: keyof Mode, base: Vector | undefined, size = rows.length): void {
    const { modes } = this.settings;
    for (let p = 0; p < this.count; p++) {
      const own = modes?.[p][field];
      const variance =
        own === undefined ? base : spread(own, size, `modes[${p}].${field}`, 'INVALID_SETTINGS').map(square);
      const factor = modes ? 1 : square(DEFAULT_MODES[p][field]);
      if (variance) for (let i = 0; i < rows.length; i++) rows[i][p] = safeVariance(factor * variance[i % size]);
    }
  }

  protected begin(cloud: Cloud, { model, process, measurement }: System, start: Start): void {
    const { witness, sourceGain } = geometryOf(model, start.interval);
    const drift = witness.map((j, k) => square(DEFAULT_DRIFT * start.spread[j]) / (sourceGain[k] || 1));
    this.applyScales(cloud.q, 'processScale', process.variance ?? drift, model.sources);
    this.applyScales(cloud.r, 'measurementScale', measurement.variance ?? start.spread.map(square));
    cloud.logWeight.set(this.logInitial);
    cloud.normalise();
  }

  protected advance(cloud: Cloud, system: System, step: Step): number {
    this.applyScales(cloud.q, 'processScale', system.process.variance, system.model.sources);
    this.applyScales(cloud.r, 'measurementScale', system.measurement.variance);
    for (let i = 0; i < step.predictions; i++) this.coast(cloud, system, step);
    return correct(cloud, system, this.trusted(cloud, step));
  }

  /** A move that is known to be possible is no sign of a noisy mode, so all modes read it with the ordinary noise. */
  private trusted(cloud: Cloud, step: Step): Step {
    if (!step.judge.isReal(() => moments(cloud, cloud.weight).state)) return step;
    const accuracy = step.y.map((_, j) => Math.sqrt(noiseVariance(step, j, square(this.ordinaryNoise(cloud, j)))));
    return { ...step, accuracy, accuracyIsFloor: false };
  }

  protected coast(cloud: Cloud, system: System, step: Step): void {
    if (this.count > 1) this.mix(cloud);
    predict(cloud, system, system.model.at(step.dt, step.interval), step.control);
  }

  /** Mode j starts from the mixture of all modes, weighted by P(was in i | is now in j). */
  private mix(cloud: Cloud): void {
    const { logWeight, spare: logCameFrom, share: cameFrom } = cloud;
    const mixed = series(this.count, (j) => {
      for (let i = 0; i < this.count; i++) logCameFrom[i] = logWeight[i] + this.logTransition[i][j];
      const logProbability = normalise(logCameFrom, cameFrom);
      return { logProbability, trail: cloud.trail?.means(cameFrom, this.count), ...moments(cloud, cameFrom) };
    });
    mixed.forEach(({ logProbability, trail, state, covariance }, j) => {
      if (trail) cloud.trail?.assign(j, trail);
      logWeight[j] = Math.max(logProbability, LEAST_LOG);
      cloud.bank.assign(j, state, factorise(covariance));
    });
    cloud.bank.rescan();
    cloud.normalise();
  }

  /** The modes have scales of their own. */
  protected override levels(cloud: Cloud, variances: Row[], noise: Noise): Vector {
    return super.levels(cloud, variances, { ...noise, learnt: true });
  }

  protected override ordinaryNoise(cloud: Cloud, j: number): number {
    return Math.sqrt(Math.min(...cloud.r[j]));
  }

  protected annotate(estimate: Estimate, cloud: Cloud): void {
    estimate.modeProbabilities = Array.from(cloud.weight);
  }
}
