import type { Dense, Factors, Vector } from '../math/matrix';
import type { RandomState } from '../math/random';
import type { System } from '../model/system';
import type { Surprises } from './learning/episodes';

/** One reading, ready for a filter. */
export interface Reading {
  /** NaN where a component is missing. */
  y: Vector;
  /** Seconds since the last reading, and the stream's usual such time. */
  dt: number;
  interval: number;
  control?: Vector;
  /** Standard deviations for this reading alone; NaN where there is none. */
  accuracy?: Vector;
}

/** The standard deviation that came with component j, if one did. */
export const accuracyOf = ({ accuracy }: Reading, j: number): number | undefined =>
  accuracy && accuracy[j] > 0 ? accuracy[j] : undefined;

/** A reading, with what the stream's past adds to it. */
export interface Step extends Reading {
  /** How many predictions lead up to it. */
  predictions: number;
  /** The values to judge as outliers or not: `y`, and those that were withheld from it. */
  judged: Vector;
  /** Variances under which learnt noise, and the reported variance, may not fall. */
  noiseFloor?: Vector;
  intervalFloor?: Vector;
  /** Components that only repeat themselves, which says nothing about the scales. */
  stuck?: boolean[];
  /** How often each component has been read before. */
  counts?: Vector;
}

/** What an estimate is made for. */
export interface Occasion {
  system: System;
  step: Step;
  /** Readings since the start. */
  age: number;
}

/** Where a filter begins. */
export interface Start {
  x: Vector;
  P: Factors;
  /** A first guess at the scatter of each component, as a standard deviation. */
  spread: Vector;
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
  /** Scales, as standard deviations. */
  measurementNoise: Vector;
  processNoise: Vector;
  /** Nothing where there was no reading, or nothing to predict it from. */
  logLikelihood: number | null;
  /** Whether it rests on very few readings. */
  warmingUp: boolean;
  ess?: number;
  resampled?: boolean;
  modeProbabilities?: Vector;
  forecast?: Band[];
  particles?: { weight: number; state: Vector }[];
}

/** The shape of a cloud. */
export interface Layout {
  /** Particles, or modes. */
  size: number;
  n: number;
  m: number;
  k: number;
  processMixing: number;
  measurementMixing: number;
  learnt: boolean;
}

/** What all particles of a cloud share. */
export interface Past {
  /** Readings since the start. */
  age: number;
  /** One per component, where noise is learnt. */
  surprises: Surprises[];
}

/** All that a filter keeps between readings. */
export interface CloudState extends Past {
  layout: Layout;
  data: Float64Array;
  random: RandomState;
}
