/** A track is one filter following one system. This takes it through one reading, with what is known of its sensors. */
import { LIMITS } from '../core/limits';
import type { Vector } from '../math/matrix';
import type { ModelSpec } from '../model/schema';
import type { System } from '../model/system';
import type { Filter } from './filter';
import * as sensor from './sensor-memory';
import type { CloudState, Estimate, Reading, Step } from './types';

/** A reading of the warm-up, with the model it came under. */
export interface Early extends Reading {
  predictions: number;
  model?: ModelSpec;
}

export interface Track {
  cloud: CloudState;
  /** Only during the warm-up: its readings, and the judgement of them that the cloud rests on. */
  early?: { readings: Early[]; spread: Vector; spoilt: number[] };
  sensors: sensor.SensorMemory[];
  /** For a model with a period: how far the last reading lay from a whole one. */
  phase?: number;
}

export interface Context {
  filter: Filter;
  system: System;
  /** The same system under an earlier model. */
  under: (model: ModelSpec | undefined) => System;
  /** A full turn for each component that is an angle, else 0. */
  wrap?: Vector;
  /** How many predictions one message may cost. */
  mostPredictions: number;
}

export interface Outcome {
  track: Track;
  estimate: Estimate;
  /** Why the track began again, if the user should know. */
  restart?: string;
}

export const isLearning = ({ filter, system }: Context) => filter.learns && system.learnt;

export const usable = (y: number) => Math.abs(y) <= LIMITS.magnitude;

export function stepOf(context: Context, sensors: sensor.SensorMemory[], reading: Reading, predictions: number): Step {
  const learning = isLearning(context);
  const withheld = (y: number, j: number) =>
    Math.abs(y) > LIMITS.magnitude || (learning && sensor.isErrorCode(sensors[j], y));
  return {
    y: reading.y.map((y, j) => (withheld(y, j) ? NaN : y)),
    judged: reading.y,
    dt: reading.dt,
    interval: reading.interval,
    control: reading.control,
    accuracy: reading.accuracy,
    predictions,
    noiseFloor: learning ? sensors.map(sensor.noiseFloor) : undefined,
    stuck: learning ? sensors.map((memory, j) => sensor.isStuck(memory, reading.y[j])) : undefined,
    counts: learning ? sensors.map(({ count }) => count) : undefined,
    intervalFloor: learning && context.system.measurement.learnt ? sensors.map(sensor.intervalFloor) : undefined,
  };
}

export function advance(context: Context, track: Track, reading: Reading, predictions: number): Estimate | undefined {
  const estimate = context.filter.step(
    track.cloud,
    context.system,
    stepOf(context, track.sensors, reading, predictions),
  );
  if (!estimate) return undefined;
  for (let j = 0; j < reading.y.length; j++) {
    const y = reading.y[j];
    if (!usable(y)) continue;
    const sd = estimate.sd[j] + estimate.measurementNoise[j];
    sensor.noteReading(track.sensors[j], y);
    sensor.noteEstimate(track.sensors[j], y, estimate.mean[j], sd);
  }
  return estimate;
}
