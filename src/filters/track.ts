/** One filter following one system from its first reading on: the start, the guards around each step, restarts. */
import { Refusal } from '../core/errors';
import { LIMITS } from '../core/limits';
import { sameJson, series } from '../core/plain';
import type { Vector } from '../math/matrix';
import { median, unwrapped } from '../math/scalar';
import { geometryOf } from '../model/geometry';
import { stepsOver } from '../model/model';
import type { ModelSpec } from '../model/schema';
import type { System } from '../model/system';
import type { Filter } from './filter';
import * as sensor from './sensor-memory';
import type { CloudState, Estimate, Reading, Step } from './types';
import { givenScale, impressionOf, startOf, type Impression } from './warm-up';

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
  warmingUp: boolean;
  /** Why the track began again, if the user should know. */
  restart?: string;
}

const WARM_UP = 10;
/** It also ends after this many readings, if they are missing. */
export const LONGEST_WARM_UP = 30;
/** Estimates count as warming up until this many readings have come. */
const UNSURE = 5;
/** After this many readings in a row well to one side, it is the filter that is wrong. */
const LOCKED_OUT = 10;

const isLearning = ({ filter, system }: Context) => filter.learns && system.learnt;

export const fits = ({ cloud: { layout } }: Track, { model }: System): boolean =>
  layout.n === model.n && layout.m === model.m;

function stepOf(context: Context, sensors: sensor.SensorMemory[], reading: Reading, predictions: number): Step {
  const learning = isLearning(context);
  const withheld = (y: number, j: number) => Math.abs(y) > LIMITS.magnitude || (learning && sensor.isErrorCode(sensors[j], y));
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
    intervalFloor: learning && context.system.measurement.learnt ? sensors.map(sensor.intervalFloor) : undefined,
  };
}

function advance(context: Context, track: Track, reading: Reading, predictions: number): Estimate | undefined {
  const estimate = context.filter.step(track.cloud, context.system, stepOf(context, track.sensors, reading, predictions));
  if (!estimate) return undefined;
  for (let j = 0; j < reading.y.length; j++) {
    const y = reading.y[j];
    if (!(Math.abs(y) <= LIMITS.magnitude)) continue;
    const sd = estimate.sd[j] + estimate.measurementNoise[j];
    sensor.noteReading(track.sensors[j], y);
    sensor.noteEstimate(track.sensors[j], y, estimate.mean[j], sd);
  }
  return estimate;
}

/** Where sensors back one another up, one that still agrees with the estimate clears the others. */
function isLockedOut(context: Context, { sensors }: Track, { y, interval }: Reading, estimate: Estimate): boolean {
  if (!isLearning(context)) return false;
  const agrees = (memory: sensor.SensorMemory, j: number) => memory.streak === 0 && !Number.isNaN(y[j]);
  const redundant = sensors.length > 1 && geometryOf(context.system.model, interval).redundant;
  if (redundant && sensors.some(agrees)) for (const memory of sensors) memory.streak = 0;
  const patience = Math.max(LOCKED_OUT, context.filter.settings.confirm + 3);
  const noiseIsWrong = (memory: sensor.SensorMemory, j: number) =>
    sensor.hasWoken(memory) ||
    (!redundant && memory.streak === 0 && sensor.hasCalmed(memory, estimate.measurementNoise[j], Math.abs(y[j] - estimate.mean[j]) / estimate.sd[j]));
  const learnsNoise = context.system.measurement.learnt;
  return sensors.some((memory, j) => Math.abs(memory.streak) >= patience || (learnsNoise && usable(y[j]) && noiseIsWrong(memory, j)));
}

const usable = (y: number) => Math.abs(y) <= LIMITS.magnitude;

/** Components that have not been read yet borrow the impression of those that have. */
function impressionsOf({ system }: Context, readings: Early[], interval: number): Impression[] {
  const own = series(system.model.m, (j) =>
    impressionOf(readings.map(({ y }) => y[j]).filter(usable), givenScale(system, j, interval)),
  );
  const borrowed = { spread: 1, change: 1, digit: 1, ...own.find(Boolean), spoilt: 0 };
  // Readings under different matrices or inputs have no reason to agree.
  const alike = readings.every(({ model, control }) => sameJson(readings[0].model, model) && sameJson(readings[0].control, control));
  return own.map((impression = borrowed) => (alike && !system.model.P0 ? impression : { ...impression, spoilt: 0 }));
}

function replay(context: Context, readings: Early[], impressions: Impression[], interval: number) {
  const { filter, system } = context;
  const left = impressions.map(({ spoilt }) => spoilt);
  const cleared = readings.map((early) => ({ ...early, interval, y: early.y.map((y, j) => (usable(y) && left[j]-- > 0 ? NaN : y)) }));
  const kept = system.model.P0 ? cleared : cleared.slice(Math.max(cleared.findIndex(({ y }) => y.some(usable)), 0));
  const first = context.under(kept[0].model);
  const y = kept[0].y.map((value) => (usable(value) ? value : NaN));
  const track: Track = {
    cloud: filter.start(first, startOf(first, y, impressions, interval, isLearning(context))),
    sensors: impressions.map(({ digit }) => sensor.newSensorMemory(digit)),
  };
  let estimate: Estimate | undefined;
  for (const [i, early] of kept.entries()) {
    const predictions = i === 0 && !first.model.P0 ? 0 : early.predictions;
    estimate = advance({ ...context, system: context.under(early.model) }, track, early, predictions);
    if (!estimate) break;
  }
  return { track, estimate };
}

/** Time in which nothing was read is added to the next reading, so that a rarely sent field still gets its warm-up. */
function append(readings: Early[], next: Early, { model }: System): Early[] {
  const last = readings.at(-1);
  if (!last || !model.motion || model.P0 || last.control || last.y.some((y) => !Number.isNaN(y))) return [...readings, next];
  return [...readings.slice(0, -1), { ...next, dt: last.dt + next.dt, predictions: Math.max(last.predictions, next.predictions) }];
}

function warmUp(context: Context, track: Track | undefined, reading: Reading, predictions: number): Outcome | undefined {
  const { filter, system } = context;
  const before = track?.early;
  const readings = append(before?.readings ?? [], { ...reading, predictions, model: system.spec.model }, system);
  if (track && readings.reduce((sum, early) => sum + Math.max(early.predictions, 1), 0) > Math.max(context.mostPredictions, 3)) {
    const estimate = advance(context, track, reading, predictions);
    if (estimate) track.early = undefined;
    return estimate && { track, estimate, warmingUp: false };
  }
  const read = readings.filter(({ y }) => y.some(usable));
  const gaps = readings.slice(1).map(({ dt }) => dt);
  const interval = system.model.motion ? median(gaps.filter(Boolean)) || reading.interval : reading.interval;
  const impressions = impressionsOf(context, readings, interval);
  const sized = filter.needsSpread(system);
  const changed = impressions.some(
    ({ spread, spoilt }, j) =>
      spoilt !== before?.spoilt[j] || (sized && (read.length <= 3 || Math.abs(Math.log(spread / before.spread[j])) > 0.5)),
  );

  let early = before;
  let estimate: Estimate | undefined;
  if (changed || !track || !early) {
    // Of two readings that differ, either may be the glitch: the first stands, with an interval that spans both.
    const undecided = isLearning(context) && read.length === 2 && !system.model.P0;
    ({ track, estimate } = replay(context, undecided ? read.slice(0, 1) : readings, impressions, interval));
    early = { readings, spread: impressions.map(({ spread }) => spread), spoilt: impressions.map(({ spoilt }) => spoilt) };
  } else estimate = advance(context, track, reading, predictions);
  if (!estimate) return undefined;
  const done = read.length >= (sized ? WARM_UP : UNSURE) || readings.length >= LONGEST_WARM_UP;
  track.early = done || (system.model.P0 && !sized) ? undefined : { ...early, readings };
  return { track, estimate, warmingUp: read.length < UNSURE && (sized || !system.model.P0) };
}

function begin(context: Context, reading: Reading, restart?: string): Outcome {
  const outcome = warmUp(context, undefined, { ...reading, dt: reading.interval }, 1);
  if (outcome) return { ...outcome, restart };
  throw new Refusal('INVALID_LDS', 'msg.lds makes the estimate overflow; check the sizes of its matrices and scales');
}

function unwrap({ wrap }: Context, track: Track | undefined, reading: Reading): Reading {
  if (!wrap) return reading;
  const near = (y: number, j: number) => {
    const centre = track?.sensors[j].centre ?? NaN;
    return wrap[j] ? unwrapped(y, Number.isNaN(centre) ? wrap[j] / 2 : centre, wrap[j]) : y;
  };
  return { ...reading, y: reading.y.map(near) };
}

function proceed(context: Context, track: Track | undefined, reading: Reading, predictions: number): Outcome | undefined {
  const startable = reading.y.some(usable) || context.system.model.P0 !== undefined;
  if (!track) return startable ? begin(context, reading) : undefined;
  if (predictions > context.mostPredictions) {
    return startable ? begin(context, reading, `a gap of ${predictions} periods is past the limit of ${context.mostPredictions}`) : undefined;
  }
  if (track.early) {
    const outcome = warmUp(context, track, reading, predictions);
    if (outcome) return outcome;
  } else {
    const estimate = advance(context, track, reading, predictions);
    if (estimate) return isLockedOut(context, track, reading, estimate) ? begin(context, reading) : { track, estimate, warmingUp: false };
  }
  return startable ? begin(context, reading, 'its estimate overflowed') : undefined;
}

/** Takes a track through a reading. It returns nothing while there is neither a track nor anything to start one from. */
export function follow(context: Context, track: Track | undefined, reading: Reading): Outcome | undefined {
  const { steps, phase } = stepsOver(context.system.model, reading.dt, track?.phase);
  const outcome = proceed(context, track, unwrap(context, track, reading), steps);
  if (outcome && track && context.system.model.period) outcome.track.phase = phase;
  return outcome;
}

/** The estimate as it stands, for a reading that is not to count. */
export function recall(context: Context, track: Track, interval: number): Estimate | undefined {
  const nothing = { y: track.sensors.map(() => NaN), dt: 0, interval };
  return context.filter.report(track.cloud, context.system, stepOf(context, track.sensors, nothing, 0));
}
