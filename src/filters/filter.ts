/** What the particle filter and the IMM share: a weighted bank of Kalman filters, stepped, summed up and forecast. */
import { series } from '../core/plain';
import { factorise, vectorOf, type Vector } from '../math/matrix';
import { Random, seedState } from '../math/random';
import { dot, type Row } from '../math/rows';
import type { System } from '../model/system';
import type { Noise } from '../noise/noise';
import { borrowCloud, loadCloud, sameLayout, type Cloud } from './cloud';
import { REPORTED } from './learning/rows';
import { addComponent, innovation, moments, newBand, ordinaryError, outlierProbability } from './summary';
import type { Band, CloudState, Estimate, Finding, Layout, Start, Step } from './types';

export interface FilterSettings {
  seed: number;
  /** Steps ahead. */
  forecast: number;
  /** Agreeing readings that make a jump real. */
  confirm: number;
  particles?: number;
  includeParticles: boolean;
  /** Whether its estimates are to be improved by later readings. */
  smooths: boolean;
}

export interface Advance {
  logLikelihood: number;
  findings?: (Finding | undefined)[];
}

/** In `effort`: the bookkeeping of a step, in particles, and a random draw with its weight, in multiplications. */
const OVERHEAD = 8;
const DRAWS = 40;

function total(values: Vector): number {
  let sum = 0;
  for (let i = 0; i < values.length; i++) sum += values[i];
  return sum;
}

const isFiniteBand = ({ lower, upper, sd }: Band) => Number.isFinite(total(lower) + total(upper) + total(sd));

/** A sum is finite only if all of its terms are. */
const isSound = (estimate: Estimate): boolean =>
  isFiniteBand(estimate) &&
  (estimate.forecast?.every(isFiniteBand) ?? true) &&
  Number.isFinite(
    total(estimate.state) +
      estimate.covariance.reduce((sum, row) => sum + total(row), 0) +
      (estimate.logLikelihood ?? 0),
  );

export abstract class Filter<Settings extends FilterSettings = FilterSettings> {
  /** Whether the filter keeps learning the scales that a system leaves out. */
  abstract readonly learns: boolean;

  constructor(readonly settings: Settings) {}

  /** Whether the filter sizes its noise from the first readings. */
  abstract needsSpread(system: System): boolean;
  /** `size` is that of the cloud so far, if there is one. */
  abstract layoutFor(system: System, size?: number): Layout;
  /** Sets the weights and scales of a new cloud. */
  protected abstract begin(cloud: Cloud, system: System, start: Start, random: Random): void;
  /** Takes the cloud through one reading. */
  protected abstract advance(cloud: Cloud, system: System, step: Step, random: Random): Advance;
  /** Takes the cloud one step on with no reading in view. */
  protected abstract coast(cloud: Cloud, system: System, step: Step, random: Random): void;
  /** Adds the filter's own figures. */
  protected abstract annotate(estimate: Estimate, cloud: Cloud): void;

  /** About how many multiplications one step takes. */
  effort(system: System): number {
    const { size, n, m, k } = this.layoutFor(system);
    const dense = system.model.motion === undefined || system.process.correlation || system.measurement.correlation;
    return (size + OVERHEAD) * (n * (n + k + m) * (dense ? n : 4) + DRAWS * (m + k));
  }

  /** Readies the cloud for a summary: sets `cloud.share`, and may leave out the particles that have none. */
  protected weigh(cloud: Cloud): void {
    cloud.share.set(cloud.weight);
  }

  /** The scales of a noise, as standard deviations. */
  private levels({ share, bank }: Cloud, variances: Row[], { learnt, variance }: Noise): Vector {
    const given = this.learns && !learnt ? variance : undefined;
    return vectorOf(variances.length, (i) => Math.sqrt(given ? given[i] : dot(share, variances[i], bank.count)));
  }

  /** The scale of component j when nothing is wrong with the sensor, given its present `level`. */
  protected ordinaryNoise(_cloud: Cloud, _j: number, level: number): number {
    return level;
  }

  private newCloud(layout: Layout, system: System, start: Start, random: Random): Cloud {
    const cloud = borrowCloud(layout);
    cloud.data.fill(0);
    cloud.trail?.data.fill(NaN);
    cloud.bank.count = layout.size;
    for (let p = 0; p < cloud.size; p++) cloud.bank.assign(p, start.x, start.P);
    cloud.bank.rescan();
    this.begin(cloud, system, start, random);
    return cloud;
  }

  start(system: System, start: Start): CloudState {
    const random = new Random(seedState(this.settings.seed));
    const cloud = this.newCloud(this.layoutFor(system), system, start, random);
    const state = { layout: cloud.layout, data: new Float64Array(0), count: 0, random: random.state, age: 0 };
    cloud.store(state, cloud.bank.count);
    return state;
  }

  /** Moves `state` through a reading, in place. If the numbers overflow, it returns nothing and changes nothing. */
  step(state: CloudState, system: System, step: Step): Estimate | undefined {
    const random = new Random(state.random);
    const cloud = this.load(state, system, step, random);
    const { logLikelihood, findings } = this.advance(cloud, system, step, random);
    const { count } = cloud.bank;
    const estimate = this.summarise(cloud, system, step);
    const informed = step.y.some((value) => !Number.isNaN(value));
    if (informed && step.predictions + state.age > 0) estimate.logLikelihood = logLikelihood;
    else estimate.residual.fill(NaN);
    estimate.findings = findings;
    if (cloud.trail) {
      const outlierLimit = estimate.measurementNoise.map(
        (level, j) => ordinaryError(cloud, system, step, j, this.ordinaryNoise(cloud, j, level)).limit,
      );
      estimate.hindsight = { assumed: cloud.trail.hindsight(cloud.share, cloud.bank.count), outlierLimit };
    }

    const kept = this.settings.forecast > 0 ? cloud.data.slice() : cloud.data;
    this.addForecast(estimate, cloud, system, step, random);
    if (!isSound(estimate)) return undefined;
    cloud.store(state, count, kept);
    state.random = random.state;
    if (informed) state.age++;
    return estimate;
  }

  /** The estimate as it stands. */
  report(state: CloudState, system: System, step: Step): Estimate | undefined {
    const random = new Random(state.random);
    const cloud = this.load(state, system, step, random);
    const estimate = this.summarise(cloud, system, step);
    this.addForecast(estimate, cloud, system, step, random);
    return isSound(estimate) ? estimate : undefined;
  }

  /** A new particle count or kind of noise keeps the state: its mean and covariance seed a cloud of the new shape. */
  protected load(state: CloudState, system: System, step: Step, random: Random): Cloud {
    const layout = this.layoutFor(system, state.layout.size);
    if (sameLayout(layout, state.layout)) return loadCloud(state);
    return this.newCloud(layout, system, this.summaryOf(state, step.interval), random);
  }

  /** What a cloud knows, as a start for one of another shape. */
  summaryOf(state: CloudState, interval: number): Start {
    const cloud = loadCloud(state);
    this.weigh(cloud);
    const { state: x, covariance } = moments(cloud, cloud.share);
    const spread = cloud.r.map((r, j) =>
      this.ordinaryNoise(cloud, j, Math.sqrt(dot(cloud.share, r, cloud.bank.count))),
    );
    const knownProcess = cloud.learning ? 0 : dot(cloud.share, cloud.q[0], cloud.bank.count);
    return { x, P: factorise(covariance), spread, interval, knownProcess };
  }

  private summarise(cloud: Cloud, system: System, step: Step): Estimate {
    const particles = this.settings.includeParticles ? listParticles(cloud) : undefined;
    this.weigh(cloud);
    const { state, covariance } = moments(cloud, cloud.share);
    const estimate: Estimate = {
      mean: [],
      sd: [],
      lower: [],
      upper: [],
      state,
      covariance,
      outlierProbability: [],
      innovation: [],
      residual: [],
      measurementNoise: this.levels(cloud, cloud.r, system.measurement),
      processNoise: this.levels(cloud, cloud.q, system.process),
      logLikelihood: null,
      warmingUp: false,
      findings: undefined,
      particles,
    };
    for (let j = 0; j < system.model.m; j++) {
      const missing = Number.isNaN(step.y[j]);
      addComponent(estimate, cloud, system, step, j);
      estimate.innovation.push(missing ? NaN : innovation(cloud, j));
      estimate.residual.push(missing ? NaN : cloud.residual[j]);
      const scale = this.ordinaryNoise(cloud, j, estimate.measurementNoise[j]);
      estimate.outlierProbability.push(outlierProbability(cloud, system, step, estimate, j, scale));
    }
    this.annotate(estimate, cloud);
    return estimate;
  }

  /** Uses the cloud up. Its draws come from a generator of their own, so asking for a forecast changes no estimate. */
  private addForecast(estimate: Estimate, cloud: Cloud, system: System, step: Step, random: Random): void {
    if (this.settings.forecast === 0) return;
    const own = new Random(seedState(random.state[0], 'forecast'));
    const ahead = { ...step, dt: step.forecastStep };
    estimate.forecast = series(this.settings.forecast, () => {
      this.coast(cloud, system, ahead, own);
      this.weigh(cloud);
      const band = newBand();
      for (let j = 0; j < system.model.m; j++) addComponent(band, cloud, system, step, j);
      return band;
    });
  }
}

function listParticles({ bank, weight, learning }: Cloud): Estimate['particles'] {
  const particles = series(bank.count, (p) => ({ weight: weight[p], state: bank.x.map((x) => x[p]) }));
  return learning ? particles.slice(REPORTED + 1) : particles;
}
