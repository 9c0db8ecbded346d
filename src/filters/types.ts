import type { Dense, Factors, Vector } from '../math/matrix';
import type { RandomState } from '../math/random';
import type { Excursion } from './learning/report';
import type { Sensor } from './sensor';

/** One reading, ready for a filter. */
export interface Reading {
  /** NaN where a component is missing. */
  y: Vector;
  /** Its number in the stream, where it is to be smoothed later. */
  serial?: number;
  /** Seconds since the last reading, and the stream's usual such time. */
  dt: number;
  interval: number;
  control?: Vector;
  /** Standard deviations for this reading alone; NaN where there is none. */
  accuracy?: Vector;
  /** Whether the noise may be larger than `accuracy` says. Receivers of positions are often too sure. */
  accuracyIsFloor?: boolean;
  /** A move up to this size is known to be possible in the time, and needs no confirming. */
  plausible?: number;
}

/** The standard deviation that came with component j, if one did. */
export const accuracyOf = ({ accuracy }: Reading, j: number): number | undefined =>
  accuracy && accuracy[j] > 0 ? accuracy[j] : undefined;

/** The noise variance of component j in this reading, where the sensor's usual one is `usual`. */
export function noiseVariance(reading: Reading, j: number, usual: number): number {
  const stated = accuracyOf(reading, j);
  return stated === undefined ? usual : Math.max(stated * stated, reading.accuracyIsFloor ? usual : 0);
}

/** A reading, with what the track's past adds to it. */
export interface Step extends Reading {
  /** How many predictions lead up to it. */
  predictions: number;
  /** The values to judge as outliers or not: `y`, and those that were too large to use. */
  judged: Vector;
  /** The time since the last reading that had a value, in usual intervals. */
  gap: number;
  /** Seconds from one step of a forecast to the next. */
  forecastStep: number;
  sensors: Sensor[];
}

/** What a learning filter found in one component of a reading, for that sensor's record. */
export interface Finding {
  /** The latest causes according to the heaviest particle, packed as in `learning/causes.ts`. */
  causes: number;
  /** The residual, if some particle took it for an outlier, a jump or a turn. Otherwise 0. */
  surprise: number;
  /** How fast the signal moves according to that particle: see `learning/paces.ts`. */
  speed: number;
  excursion?: Excursion;
}

/** Where a filter begins. */
export interface Start {
  x: Vector;
  P: Factors;
  /** A first guess at the scatter of each component, as a standard deviation. */
  spread: Vector;
  /** Where `spread` is the sensors' known noise: the variance of the first process noise that went with it. */
  knownProcess?: number;
  interval: number;
}

/** The signal C x, component by component. */
export interface Band {
  /** NaN for a component about which nothing is known yet. */
  mean: Vector;
  sd: Vector;
  lower: Vector;
  upper: Vector;
}

export interface Estimate extends Band {
  state: Vector;
  covariance: Dense;
  /** One per component. */
  outlierProbability: Vector;
  /** The surprise of each component, in standard deviations of its prediction. NaN where there is none. */
  innovation: Vector;
  /** The reading less its prediction. NaN where there is none. */
  residual: Vector;
  /** Scales, as standard deviations. */
  measurementNoise: Vector;
  processNoise: Vector;
  /** Nothing where there was no reading, or nothing to predict it from. */
  logLikelihood: number | null;
  /** Whether it rests on very few readings. */
  warmingUp: boolean;
  findings?: (Finding | undefined)[];
  /** For smoothing: what the particles now assume for the latest readings, and where an outlier begins in this one. */
  hindsight?: { assumed: Vector[]; outlierLimit: Vector };
  /** Of fused sensors. */
  offsets?: Vector;
  ess?: number;
  resampled?: boolean;
  modeProbabilities?: Vector;
  forecast?: Band[];
  particles?: { weight: number; state: Vector }[];
}

/** The shape of a cloud. */
export interface Layout {
  /** Particles, or modes. Where noise is learnt, the most that there may be. */
  size: number;
  n: number;
  m: number;
  k: number;
  processMixing: number;
  measurementMixing: number;
  learnt: boolean;
  /** Whether the particles keep a trail, for smoothing. */
  smooths?: boolean;
}

/** All that a filter keeps between readings. */
export interface CloudState {
  layout: Layout;
  /** The rows of a `Cloud`, each `count` long. There may be unused room after them. */
  data: Float64Array;
  count: number;
  random: RandomState;
  /** Readings since the start. */
  age: number;
}
