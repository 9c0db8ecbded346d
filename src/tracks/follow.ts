/** A track from its first reading on: its start, the guards around each step, and restarts. */
import { Refusal } from '../core/errors';
import type { Estimate, Reading } from '../estimators/types';
import { applyGate } from '../gate/gate';
import { unwrapped } from '../math/scalar';
import { geometryOf } from '../model/geometry';
import { stepsOver } from '../model/model';
import type { System } from '../model/system';
import { newSensor } from './sensor';
import { advance, standing } from './step';
import { usable, type Context, type Outcome, type Track } from './track';
import { warmUp } from './warm-up';

export const fits = ({ cloud: { layout } }: Track, { model }: System): boolean =>
  layout.n === model.n && layout.m === model.m;

/** A component that was never read has an estimate this many times vaguer than its noise. */
const UNKNOWN = 1e6;

function hideUnknown({ sensors }: Track, { mean, sd, measurementNoise }: Estimate): void {
  for (let j = 0; j < mean.length; j++) {
    if (Number.isNaN(sensors[j].estimate) && sd[j] > UNKNOWN * measurementNoise[j]) mean[j] = NaN;
  }
}

function begin(context: Context, reading: Reading, restart?: string): Outcome {
  const outcome = warmUp(context, undefined, { ...reading, dt: reading.interval }, 1);
  if (outcome) return { ...outcome, restart };
  throw new Refusal('INVALID_LDS', 'msg.lds makes the estimate overflow; check the sizes of its matrices and scales');
}

function unwrap({ wrap }: Context, track: Track | undefined, reading: Reading): Reading {
  if (!wrap) return reading;
  const near = (y: number, j: number) => {
    const centre = track?.sensors[j].estimate ?? NaN;
    return wrap[j] ? unwrapped(y, Number.isNaN(centre) ? wrap[j] / 2 : centre, wrap[j]) : y;
  };
  return { ...reading, y: reading.y.map(near) };
}

function proceed(
  context: Context,
  track: Track | undefined,
  reading: Reading,
  predictions: number,
): Outcome | undefined {
  const startable = reading.y.some(usable) || context.system.model.P0 !== undefined;
  if (!track) return startable ? begin(context, reading) : undefined;
  if (predictions > context.mostPredictions) {
    return startable
      ? begin(context, reading, `a gap of ${predictions} periods is past the limit of ${context.mostPredictions}`)
      : undefined;
  }
  if (track.early) {
    const outcome = warmUp(context, track, reading, predictions);
    if (outcome) return outcome;
  } else {
    const estimate = advance(context, track, reading, predictions);
    if (estimate) return { track, estimate };
  }
  return startable ? begin(context, reading, 'its estimate overflowed') : undefined;
}

/**
 * Takes a track through a reading. It returns nothing while there is neither a track nor anything to start one
 * from.
 */
export function follow(context: Context, track: Track | undefined, reading: Reading): Outcome | undefined {
  const { steps, phase } = stepsOver(context.system.model, reading.dt, track?.phase);
  const near = unwrap(context, track, reading);
  // The warm-up judges its readings against one another, and none of the earlier ones may overrule this one.
  const outcome = proceed(
    context,
    reading.accept && track?.early && near.y.some(usable) ? undefined : track,
    near,
    steps,
  );
  if (!outcome) return undefined;
  const { sensors } = outcome.track;
  if (track && context.system.model.period) outcome.track.phase = phase;
  if (track && track !== outcome.track && !outcome.restart)
    sensors.forEach((sensor, j) => (sensor.output = track.sensors[j].output));
  hideUnknown(outcome.track, outcome.estimate);
  applyGate(context.rules, sensors, near, outcome.estimate);
  return outcome;
}

/** The estimate as it stands, for a reading that is not to count. */
export function recall(context: Context, track: Track, interval: number): Estimate | undefined {
  const estimate = standing(context, track, interval);
  if (!estimate) return undefined;
  hideUnknown(track, estimate);
  applyGate(context.rules, track.sensors, { y: track.sensors.map(() => NaN), dt: 0, interval }, estimate);
  return estimate;
}

/** The track of a fused stream whose sensors have changed. `places` says which old sensor each is, or −1. */
export function withSensors(
  { filter, estimator, system }: Context,
  track: Track,
  places: number[],
  interval: number,
): Track | undefined {
  if (track.cloud.layout.n !== system.model.n) return undefined;
  const start = filter.estimatorFor(track.cloud.layout).summaryOf(track.cloud, interval);
  const spread = places.map((j) => start.spread[j] ?? Math.max(...start.spread));
  return {
    cloud: { ...estimator.start(system, { ...start, spread }), age: track.cloud.age },
    sensors: places.map((j) => track.sensors[j] ?? newSensor(track.sensors[0].resolution.digit)),
    interval: track.interval,
    waited: track.waited,
  };
}

/** The track of sensor j alone, from one that all fused sensors have shared. That one had `offset` taken off. */
export function ofOneSensor(
  { filter, estimator, system }: Context,
  track: Track,
  j: number,
  offset: number,
): Track | undefined {
  const sensor = track.sensors[j];
  if (track.cloud.layout.n !== system.model.n || Number.isNaN(sensor.estimate)) return undefined;
  const start = filter.estimatorFor(track.cloud.layout).summaryOf(track.cloud, track.interval);
  const x = start.x.map((value, i) => value + offset * geometryOf(system.model, track.interval).jump[0][i]);
  const estimate = sensor.estimate + offset;
  return {
    cloud: { ...estimator.start(system, { ...start, x, spread: [start.spread[j]] }), age: track.cloud.age },
    sensors: [
      {
        ...sensor,
        estimate,
        lowest: estimate,
        highest: estimate,
        excursion: undefined,
        output: { last: estimate, readings: [] },
      },
    ],
    interval: track.interval * track.sensors.length,
    waited: track.waited,
  };
}
