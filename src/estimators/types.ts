import type { Particles } from '../kalman/cloud';
import type { Observation } from '../kalman/observation';
import type { Dense, Factors, Vector } from '../math/matrix';
import type { RandomState } from '../math/random';
import type { Judge } from './judge';
import type { SensorRecord } from './learning/record';

/** One reading, ready for a filter. */
export interface Reading extends Observation {
  /** Its number in the stream, where it is to be smoothed later. */
  serial?: number;
  /** Seconds since the last reading, and the stream's usual such time. */
  dt: number;
  interval: number;
  /** The input over the step that ends at this reading, and the one after it if that is known to differ. */
  control?: Vector;
  nextControl?: Vector;
  /** A move up to this size is known to be possible in the time, and needs no confirming. */
  plausible?: number;
  /** Whether the user says that it is real. */
  accept?: boolean;
  /** The components that only repeat their last value, too soon after it to confirm it. */
  soon?: boolean[];
}

/** A reading, with what the track's past adds to it. */
export interface Step extends Reading {
  /** How many predictions lead up to it. */
  predictions: number;
  /** Where the signal is known to have jumped: the standard deviation of that jump for each component, or 0. */
  jumps?: Vector;
  /** The values to judge as outliers or not: `y`, and those that were too large to use. */
  judged: Vector;
  /** The time since the last reading that had a value, in usual intervals. */
  gap: number;
  /** Seconds from one step of a forecast to the next. */
  forecastStep: number;
  /** One per component. Only the estimator that learns uses them. */
  records: SensorRecord[];
  judge: Judge;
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
  /** For smoothing: what the particles now assume for the latest readings, and where an outlier begins in this one. */
  hindsight?: { assumed: Vector; outlierLimit: Vector };
  /** For each component that the gate holds back: how many more readings must agree with it. Otherwise 0. */
  waitsFor?: number[];
  /** Of fused sensors. */
  offsets?: Vector;
  /** Whether the sensor that was read disagrees with the only other one. */
  disagrees?: boolean;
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

/** What the paper's filter keeps for one component of the readings, to learn its scales. */
export interface ScaleMemory {
  /** How the predicted state depends on the gain, and the mean square of how that shows in the reading. */
  sensitivity: Vector;
  meanSquare: number;
  /** The share of an ordinary innovation that the estimate takes up. */
  gain: number;
  /** Each step is 1 / `count` of a full one. */
  count: number;
  /** Running means of the two scores. They are near 0 while the scales are right. */
  size: number;
  correlation: number;
}

/** All that a filter keeps between readings. */
export interface CloudState extends Particles {
  layout: Layout;
  random: RandomState;
  /** Readings since the start. */
  age: number;
  /** One per component, where the paper's filter learns its scales. */
  scales?: ScaleMemory[];
}
