/**
 * What a sensor measures. A quantity stands between the messages and the filters, which know only plain numbers.
 * To add one, write a file beside this one and list it in `index.ts`.
 */
import type { Reading } from '../estimators/types';
import type { Tracker } from '../gate/gate';
import type { Locate } from '../input/reader';
import type { Vector } from '../math/matrix';
import type { LdsSpec } from '../model/schema';

export interface Interval {
  value: number;
  sd: number;
  lower: number;
  upper: number;
}

/** Seconds, or `null` for never. */
export type TimeToReach = Record<'expected' | 'earliest' | 'latest', number | null>;

/** The results for one component of a reading. NaN where there is none. */
export interface Figures extends Interval {
  /** The reading, if it counted. */
  counted: number;
  predicted: number;
  outlierProbability: number;
  forecast?: Interval[];
  /** Per second. */
  rate?: number;
  rateSd?: number;
  timeToReach?: TimeToReach;
  increase?: number;
  speed?: number;
  heading?: number;
}

/** The values that a component can take. `wrap` is 0 where they do not wrap around. */
export interface Range {
  min: number;
  max: number;
  wrap: number;
}

/** One component at one time, in the filter's units. */
export interface Sample {
  counted: number;
  value: number;
  /** Since the sample before. */
  seconds: number;
}

/** What is known around one component's figures. */
export interface Surroundings {
  range: Range;
  seconds: number;
  confirm: number;
  /** The samples that follow, as far as `lookAhead` or `batch` makes them known. */
  later: (skipped?: number) => Iterable<Sample>;
  /** Whether a timer counted the reading again, and whether the user says that it is real. */
  isRepeat: boolean;
  accept: boolean;
  periodicReset: boolean;
}

/** `Memory` is what it keeps per stream and component: plain JSON, apart from NaN. */
export interface Quantity<Memory extends object = object> {
  /** The components that belong together. They share the memory of the first. */
  size: number;
  memory?: { create: () => Memory; schema: object };
  /** Finds the reading in an object that has usual names for its parts. */
  locate?: Locate;
  tracker?: Tracker;
  /** Refuses a reading that cannot be of this quantity. */
  check?(numbers: Vector): void;
  /** What stands in for the parts that `msg.lds` leaves out. */
  defaults?(filterLearns: boolean): LdsSpec;
  /** Turns a reading into the filter's units. `estimate` is the last one, in those units. */
  toFilter?(reading: Reading, memory: Memory, estimate: Vector): Reading;
  /** For exact readings: replaces the filter's figures. Returns the level whose slope is the rate. */
  judge?(figures: Figures, memory: Memory, surroundings: Surroundings): number;
  /** Turns the figures into the reading's units and range. */
  fromFilter?(figures: Figures[], memory: Memory, range: Range): void;
}
