/** A track is one filter following one system. This takes it through one reading, with what is known of its sensors. */
import { LIMITS } from '../core/limits';
import type { Vector } from '../math/matrix';
import { clamp } from '../math/scalar';
import { geometryOf } from '../model/geometry';
import type { ModelSpec } from '../model/schema';
import type { System } from '../model/system';
import { shiftStates } from './cloud';
import type { Filter } from './filter';
import { dampForecast, noteMove } from './forecast-trust';
import { noteFinding } from './learning/history';
import { centreOffsets, noteOffset, offsetsOf } from './offsets';
import { noteReading } from './resolution';
import type { Sensor } from './sensor';
import { newPast, noteStep, type Past } from './smoothing/past';
import { assumedCount } from './smoothing/trail';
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
  system: System;
  /** The same system under an earlier model. */
  under: (model: ModelSpec | undefined) => System;
  /** A full turn for each component that is an angle, else 0. */
  wrap?: Vector;
  /** Whether the components are sensors of one quantity, whose offsets are to be learnt. */
  learnsOffsets: boolean;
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

/** The track's usual interval is a mean over about this many readings. */
const INTERVAL_MEMORY = 16;

/** A noise that is given reaches a learning filter as the accuracy of each reading. */
function accuracyFor(context: Context, { accuracy }: Reading): Vector | undefined {
  const { learnt, variance } = context.system.measurement;
  if (learnt || !variance || !isLearning(context)) return accuracy;
  return variance.map((given, j) => (accuracy && accuracy[j] > 0 ? accuracy[j] : Math.sqrt(given)));
}

function stepOf(context: Context, track: Track, reading: Reading, predictions: number): Step {
  const { sensors, interval, waited } = track;
  const judged = context.learnsOffsets ? offsetsOf(sensors).map((offset, j) => reading.y[j] - offset) : reading.y;
  return {
    y: judged.every(usable) ? judged : judged.map((y) => (usable(y) ? y : NaN)),
    judged,
    serial: reading.serial,
    dt: reading.dt,
    interval: isLearning(context) ? interval : reading.interval,
    control: reading.control,
    accuracy: accuracyFor(context, reading),
    accuracyIsFloor: reading.accuracyIsFloor,
    plausible: reading.plausible,
    predictions,
    gap: (waited + reading.dt) / interval,
    forecastStep: reading.interval,
    sensors,
  };
}

/** Adds what the sensors' records know to the filter's estimate. */
function complete({ system, learnsOffsets }: Context, { sensors }: Track, estimate: Estimate): Estimate {
  const { forecast, mean } = estimate;
  if (forecast && system.model.motion === 'damped-trend') {
    sensors.forEach((_, j) => dampForecast(forecast, j, mean[j], sensors[0].trust));
  }
  if (learnsOffsets) estimate.offsets = offsetsOf(sensors);
  return estimate;
}

function noteTime(track: Track, { y, dt }: Step): void {
  track.waited += dt;
  if (track.waited === 0 || y.every(Number.isNaN)) return;
  const next = track.interval + (Math.min(track.waited, 4 * track.interval) - track.interval) / INTERVAL_MEMORY;
  track.interval = clamp(next, 1e-6, 1e12);
  track.waited = 0;
}

function noteSensors(
  { system: { model }, learnsOffsets }: Context,
  { sensors }: Track,
  step: Step,
  estimate: Estimate,
): void {
  const { redundant } = geometryOf(model, step.interval);
  for (let j = 0; j < sensors.length; j++) {
    const [sensor, y, finding] = [sensors[j], step.y[j], estimate.findings?.[j]];
    if (Number.isNaN(y)) continue;
    if (learnsOffsets) noteOffset(sensors, j, y + (sensor.offset?.applied ?? 0), estimate);
    if (finding) {
      noteFinding(sensor.history, finding);
      sensors[redundant ? 0 : j].excursion = finding.excursion;
    }
    if (j === 0 && model.motion === 'damped-trend') {
      noteMove(sensor.trust, estimate.mean[0] - sensor.estimate || 0, estimate.state[1] * step.interval);
    }
    noteReading(sensor.resolution, y);
    sensor.estimate = estimate.mean[j];
  }
}

/** Smoothing would repeat the predictions across a gap for each later message, so it does not cross a longer one. */
const MOST_SMOOTHED_PREDICTIONS = 200;

/** The past that a step is to be added to. It begins anew with particles of another kind. */
function pastFor({ filter, system }: Context, { past, cloud }: Track, step: Step): Past | undefined {
  if (!filter.settings.smooths || step.predictions > MOST_SMOOTHED_PREDICTIONS) return undefined;
  const goesOn = past && assumedCount(cloud.layout) === assumedCount(filter.layoutFor(system));
  return goesOn ? past : newPast(step.serial ?? 0, filter.summaryOf(cloud, step.interval));
}

/** A copy that can be taken on without changing the track. */
export function copyOf({ past, ...rest }: Track): Track {
  return { ...structuredClone(rest), past: past && { ...past, steps: [...past.steps] } };
}

/** If the numbers overflow, it returns nothing and changes nothing. */
export function advance(context: Context, track: Track, reading: Reading, predictions: number): Estimate | undefined {
  const step = stepOf(context, track, reading, predictions);
  const past = pastFor(context, track, step);
  const estimate = context.filter.step(track.cloud, context.system, step);
  if (!estimate) return undefined;
  if (past) noteStep(past, step, context.system.spec.model, estimate);
  track.past = past;
  noteTime(track, step);
  noteSensors(context, track, step, estimate);
  if (context.learnsOffsets) {
    shiftStates(track.cloud, geometryOf(context.system.model, step.interval).jump[0], centreOffsets(track.sensors));
  }
  estimate.findings = estimate.hindsight = undefined;
  return complete(context, track, estimate);
}

/** The estimate as it stands. */
export function standing(context: Context, track: Track, interval: number): Estimate | undefined {
  const nothing = { y: track.sensors.map(() => NaN), dt: 0, interval };
  const estimate = context.filter.report(track.cloud, context.system, stepOf(context, track, nothing, 0));
  return estimate && complete(context, track, estimate);
}
