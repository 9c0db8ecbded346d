/** A track is one estimator following one system. */
import { LIMITS } from '../core/limits';
import type { Estimator } from '../estimators/estimator';
import type { Filter } from '../estimators/filter';
import type { CloudState, Estimate, Reading } from '../estimators/types';
import type { Rules } from '../gate/gate';
import { TRAIL_LENGTH } from '../kalman/trail';
import type { Vector } from '../math/matrix';
import type { ModelSpec } from '../model/schema';
import type { System } from '../model/system';
import type { Past } from './past';
import type { Sensor } from './sensor';

/** A reading of the warm-up, with the model it came under. */
export interface Early extends Reading {
  predictions: number;
  model?: ModelSpec;
}

export interface Track {
  cloud: CloudState;
  /** Only during the warm-up: its readings, and the judgement of them that the cloud rests on. */
  early?: { readings: Early[]; spread: Vector; spoilt: number[] };
  sensors: Sensor[];
  /** Seconds: the usual time between readings that have a value, and the time since the last. */
  interval: number;
  waited: number;
  /** For a model with a period: how far the last reading lay from a whole one. */
  phase?: number;
  /** Only where the filter smooths. */
  past?: Past;
}

export interface Context {
  filter: Filter;
  estimator: Estimator;
  system: System;
  rules: Rules;
  /** The same system under an earlier model. */
  under: (model: ModelSpec | undefined) => System;
  /** A full turn for each component that is an angle, else 0. */
  wrap?: Vector;
  /** How many predictions one message may cost. */
  mostPredictions: number;
  /** How many steps of the warm-up it may take again. */
  mostReplayed: number;
}

export interface Outcome {
  track: Track;
  estimate: Estimate;
  /** Why the track began again, if the user should know. */
  restart?: string;
}

export const isLearning = ({ filter, system }: Context) => filter.learns && system.learnt;

export const usable = (y: number) => Math.abs(y) <= LIMITS.magnitude;

/** A copy that can be taken on without changing the track. */
export function copyOf({ past, ...rest }: Track): Track {
  // Only the latest steps are still changed.
  const steps = past?.steps.map((step, i, all) =>
    i < all.length - TRAIL_LENGTH
      ? step
      : { ...step, assumed: [...step.assumed], outlierLimit: [...step.outlierLimit] },
  );
  return { ...structuredClone(rest), past: past && steps && { ...past, steps } };
}
