/** What the three estimators share: a weighted bank of Kalman filters, stepped, summed up and forecast. */
import { series } from '../core/plain';
import type { Cloud } from '../kalman/cloud';
import { mixtureInterval } from '../kalman/interval';
import { moments } from '../kalman/moments';
import { blank, factorise, type Vector } from '../math/matrix';
import { Random, seedState } from '../math/random';
import { dot, type Row } from '../math/rows';
import { square } from '../math/scalar';
import { geometryOf } from '../model/geometry';
import type { System } from '../model/system';
import type { Noise } from '../noise/noise';
import type { Estimator, FilterSettings } from './estimator';
import type { CloudPool } from './pool';
import { setInBand, innovation, newBand, ordinaryError, outlierProbability, shownMoments } from './summary';
import type { Band, CloudState, Estimate, Layout, Start, Step } from './types';

/** In `effort`: the bookkeeping of a step, in particles, and a random draw with its weight, in multiplications. */
const OVERHEAD = 8;
const DRAWS = 40;

function total(values: Vector): number {
  let sum = 0;
  for (let i = 0; i < values.length; i++) sum += values[i];
  return sum;
}

/** Later stages square an estimate, so a larger one counts as an overflow. */
const LARGEST = 1e150;

function isInRange({ lower, upper }: Band): boolean {
  for (let j = 0; j < lower.length; j++) if (!(lower[j] > -LARGEST && upper[j] < LARGEST)) return false;
  return true;
}

const isFiniteBand = (band: Band) => isInRange(band) && Number.isFinite(total(band.sd));

/** A sum is finite only if all of its terms are. */
const isSound = (estimate: Estimate): boolean =>
  isFiniteBand(estimate) &&
  (estimate.forecast?.every(isFiniteBand) ?? true) &&
  Number.isFinite(
    total(estimate.state) +
      estimate.covariance.reduce((sum, row) => sum + total(row), 0) +
      (estimate.logLikelihood ?? 0),
  );

function allowJumps({ bank }: Cloud, { model }: System, interval: number, jumps: Vector): void {
  const { jump } = geometryOf(model, interval);
  jumps.forEach((sd, j) => {
    for (let p = 0; sd > 0 && p < bank.count; p++) bank.widen(p, jump[j], square(sd));
  });
}

export abstract class BankEstimator<C extends Cloud, Settings extends FilterSettings> implements Estimator {
  protected abstract readonly pool: CloudPool<C>;

  constructor(protected readonly settings: Settings) {}

  abstract needsSpread(system: System): boolean;
  abstract layoutFor(system: System, size?: number): Layout;
  /** Sets the weights and scales of a new cloud. */
  protected abstract begin(cloud: C, system: System, start: Start): void;
  /** Takes the cloud through one reading. Returns the log of its likelihood. */
  protected abstract advance(cloud: C, system: System, step: Step, random: Random): number;
  /** Takes the cloud one step on with no reading in view. */
  protected abstract coast(cloud: C, system: System, step: Step, random: Random): void;
  /** Updates what all particles share, after a reading. */
  protected learn?(state: CloudState, cloud: C, system: System, step: Step): void;
  /** Adds the filter's own figures. */
  protected abstract annotate(estimate: Estimate, cloud: C): void;

  effort(system: System): number {
    const { size, n, m, k } = this.layoutFor(system);
    const dense = system.model.motion === undefined || system.process.correlation || system.measurement.correlation;
    return (size + OVERHEAD) * (n * (n + k + m) * (dense ? n : 4) + DRAWS * (m + k));
  }

  /** Readies the cloud for a summary: sets `cloud.share`, and may leave out the particles that have none. */
  protected weigh(cloud: C): void {
    cloud.share.set(cloud.weight);
  }

  /** The scales of a noise, as standard deviations. */
  protected levels({ share, bank }: C, variances: Row[], { learnt, variance }: Noise): Vector {
    const levels = blank(variances.length);
    for (let i = 0; i < levels.length; i++)
      levels[i] = Math.sqrt(variance && !learnt ? variance[i] : dot(share, variances[i], bank.count));
    return levels;
  }

  /** Adds the band of component j, which has just been looked at. */
  protected addComponent(band: Band, cloud: C, _system: System, _step: Step, j: number): void {
    const { share, bank } = cloud;
    const { mean, variance } = shownMoments(cloud);
    const sd = Math.sqrt(variance);
    const [lower, upper] = mixtureInterval({ weight: share, mean: bank.mean, variance: bank.variance }, mean, sd);
    setInBand(band, j, mean, sd, lower, upper);
  }

  protected listParticles({ bank, weight }: C): NonNullable<Estimate['particles']> {
    return series(bank.count, (p) => ({ weight: weight[p], state: bank.x.map((x) => x[p]) }));
  }

  /** The variance of the first process noise, where it does not go by that of the sensors. */
  protected knownProcess({ share, q, bank }: C): number {
    return dot(share, q[0], bank.count);
  }

  /** The scale of component j when nothing is wrong with the sensor, given its present `level`. */
  protected ordinaryNoise(_cloud: C, _j: number, level: number): number {
    return level;
  }

  start(system: System, start: Start, layout = this.layoutFor(system)): CloudState {
    const cloud = this.pool.borrow(layout);
    cloud.clear();
    cloud.bank.count = layout.size;
    for (let p = 0; p < cloud.size; p++) cloud.bank.assign(p, start.x, start.P);
    cloud.bank.rescan();
    this.begin(cloud, system, start);
    const state = { layout, data: new Float64Array(0), count: 0, random: seedState(this.settings.seed), age: 0 };
    cloud.store(state, cloud.bank.count);
    return state;
  }

  step(state: CloudState, system: System, step: Step): Estimate | undefined {
    const random = new Random(state.random);
    const cloud = this.load(state, system, step);
    if (step.jumps) allowJumps(cloud, system, step.interval, step.jumps);
    const logLikelihood = this.advance(cloud, system, step, random);
    this.learn?.(state, cloud, system, step);
    const { count } = cloud.bank;
    const estimate = this.summarise(cloud, system, step);
    const informed = step.y.some((value) => !Number.isNaN(value));
    if (informed && step.predictions + state.age > 0) estimate.logLikelihood = logLikelihood;
    else estimate.residual.fill(NaN);
    if (cloud.trail) {
      const outlierLimit = estimate.measurementNoise.map(
        (level, j) => ordinaryError(cloud, system, step, j, this.ordinaryNoise(cloud, j, level)).limit,
      );
      estimate.hindsight = { assumed: cloud.trail.means(cloud.share, cloud.bank.count), outlierLimit };
    }

    const kept = this.settings.forecast > 0 ? cloud.data.slice() : cloud.data;
    this.addForecast(estimate, cloud, system, step, random);
    if (!isSound(estimate)) return undefined;
    cloud.store(state, count, kept);
    state.random = random.state;
    if (informed) state.age++;
    return estimate;
  }

  report(state: CloudState, system: System, step: Step): Estimate | undefined {
    const random = new Random(state.random);
    const cloud = this.load(state, system, step);
    const estimate = this.summarise(cloud, system, step);
    this.addForecast(estimate, cloud, system, step, random);
    return isSound(estimate) ? estimate : undefined;
  }

  protected load(state: CloudState, _system: System, _step: Step): C {
    return this.pool.load(state);
  }

  summaryOf(state: CloudState, interval: number): Start {
    const cloud = this.pool.load(state);
    this.weigh(cloud);
    const { state: x, covariance } = moments(cloud, cloud.share);
    const spread = cloud.r.map((r, j) =>
      this.ordinaryNoise(cloud, j, Math.sqrt(dot(cloud.share, r, cloud.bank.count))),
    );
    return { x, P: factorise(covariance), spread, interval, knownProcess: this.knownProcess(cloud) };
  }

  private summarise(cloud: C, system: System, step: Step): Estimate {
    const particles = this.settings.includeParticles ? this.listParticles(cloud) : undefined;
    this.weigh(cloud);
    const { state, covariance } = moments(cloud, cloud.share);
    const { m } = system.model;
    const estimate: Estimate = {
      mean: blank(m),
      sd: blank(m),
      lower: blank(m),
      upper: blank(m),
      state,
      covariance,
      outlierProbability: blank(m),
      innovation: blank(m),
      residual: blank(m),
      measurementNoise: this.levels(cloud, cloud.r, system.measurement),
      processNoise: this.levels(cloud, cloud.q, system.process),
      logLikelihood: null,
      warmingUp: false,
      ess: undefined,
      resampled: undefined,
      hindsight: undefined,
      particles,
    };
    for (let j = 0; j < m; j++) {
      cloud.bank.look(system.model.C[j]);
      this.addComponent(estimate, cloud, system, step, j);
      if (!Number.isNaN(step.y[j])) {
        estimate.innovation[j] = innovation(cloud, j);
        estimate.residual[j] = cloud.residual[j];
      }
      const scale = this.ordinaryNoise(cloud, j, estimate.measurementNoise[j]);
      estimate.outlierProbability[j] = outlierProbability(cloud, system, step, estimate, j, scale);
    }
    this.annotate(estimate, cloud);
    return estimate;
  }

  /** Uses the cloud up. Its draws come from a generator of their own, so asking for a forecast changes no estimate. */
  private addForecast(estimate: Estimate, cloud: C, system: System, step: Step, random: Random): void {
    if (this.settings.forecast === 0) return;
    const own = new Random(seedState(random.state[0], 'forecast'));
    const ahead = { ...step, dt: step.forecastStep, control: step.nextControl ?? step.control };
    estimate.forecast = series(this.settings.forecast, () => {
      this.coast(cloud, system, ahead, own);
      this.weigh(cloud);
      const band = newBand(system.model.m);
      for (let j = 0; j < system.model.m; j++) {
        cloud.bank.look(system.model.C[j]);
        this.addComponent(band, cloud, system, step, j);
      }
      return band;
    });
  }
}
