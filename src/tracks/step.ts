/** Takes a track through one reading, with what is known of its sensors. */
import { shapeOf } from '../estimators/filter';
import { noteReading } from '../estimators/learning/resolution';
import { sameLayout } from '../estimators/pool';
import type { CloudState, Estimate, Reading, Step } from '../estimators/types';
import { Gate } from '../gate/gate';
import { noteBelieved } from '../gate/memory';
import { assumedCount } from '../kalman/trail';
import type { Vector } from '../math/matrix';
import { clamp } from '../math/scalar';
import { dampForecast, noteMove } from './forecast-trust';
import { newPast, noteStep, type Past } from './past';
import { isLearning, usable, type Context, type Track } from './track';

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
  const judged = reading.y;
  const y = judged.every(usable) ? judged : judged.map((value) => (usable(value) ? value : NaN));
  const gap = (waited + reading.dt) / interval;
  const judge = new Gate(context.rules, sensors, y === reading.y ? reading : { ...reading, y }, gap);
  return {
    jumps: judge.jumps,
    y,
    judged,
    serial: reading.serial,
    dt: reading.dt,
    interval: isLearning(context) ? interval : reading.interval,
    control: reading.control,
    nextControl: reading.nextControl,
    accuracy: accuracyFor(context, reading),
    accuracyIsFloor: reading.accuracyIsFloor,
    predictions,
    gap,
    forecastStep: reading.interval,
    records: sensors,
    judge,
  };
}

/** Adds what the sensors' records know to the filter's estimate. */
function complete({ system }: Context, { sensors, interval }: Track, estimate: Estimate): Estimate {
  const { forecast, mean } = estimate;
  if (system.model.rates) estimate.processNoise.length = system.model.sources;
  if (system.model.motion !== 'damped-trend') return estimate;
  if (forecast) sensors.forEach((_, j) => dampForecast(forecast, j, mean[j], sensors[0].trust));
  estimate.state[1] += sensors[0].trust.shortfall / interval;
  return estimate;
}

function noteTime(track: Track, { y, dt }: Step): void {
  track.waited += dt;
  if (track.waited === 0 || y.every(Number.isNaN)) return;
  const next = track.interval + (Math.min(track.waited, 4 * track.interval) - track.interval) / INTERVAL_MEMORY;
  track.interval = clamp(next, 1e-6, 1e12);
  track.waited = 0;
}

function noteSensors({ system: { model } }: Context, { sensors }: Track, step: Step, estimate: Estimate): void {
  for (let j = 0; j < sensors.length; j++) {
    const [sensor, y] = [sensors[j], step.y[j]];
    if (Number.isNaN(y)) continue;
    if (j === 0 && model.motion === 'damped-trend') {
      noteMove(sensor.trust, estimate.mean[0] - sensor.estimate || 0, estimate.state[1] * step.interval);
    }
    noteReading(sensor.resolution, y);
    sensor.estimate = estimate.mean[j];
    sensor.noise = estimate.measurementNoise[j];
    if (!sensor.excursion) noteBelieved(sensor, estimate.mean[j]);
  }
}

/** Smoothing would repeat the predictions across a gap for each later message, so it does not cross a longer one. */
const MOST_SMOOTHED_PREDICTIONS = 200;

/** The past that a step is to be added to. It begins anew with particles of another kind. */
function pastFor({ filter, estimator, system }: Context, { past, cloud }: Track, step: Step): Past | undefined {
  if (!filter.settings.smooths || step.predictions > MOST_SMOOTHED_PREDICTIONS) return undefined;
  const goesOn = past && assumedCount(shapeOf(cloud.layout)) === assumedCount(shapeOf(estimator.layoutFor(system)));
  return goesOn ? past : newPast(step.serial ?? 0, filter.estimatorFor(cloud.layout).summaryOf(cloud, step.interval));
}

/** A new particle count or kind of noise keeps the state: its mean and covariance seed a cloud of the new layout. */
function cloudFor({ filter, estimator, system }: Context, { cloud }: Track, { interval }: Step): CloudState {
  const layout = estimator.layoutFor(system, cloud.layout.size);
  if (sameLayout(layout, cloud.layout)) return cloud;
  const start = filter.estimatorFor(cloud.layout).summaryOf(cloud, interval);
  return { ...estimator.start(system, start, layout), random: cloud.random, age: cloud.age };
}

/** If the numbers overflow, it returns nothing and changes nothing. */
export function advance(context: Context, track: Track, reading: Reading, predictions: number): Estimate | undefined {
  const step = stepOf(context, track, reading, predictions);
  const past = pastFor(context, track, step);
  const cloud = cloudFor(context, track, step);
  const estimate = context.estimator.step(cloud, context.system, step);
  if (!estimate) return undefined;
  track.cloud = cloud;
  if (past) noteStep(past, step, context.system, estimate);
  track.past = past;
  noteTime(track, step);
  noteSensors(context, track, step, estimate);
  estimate.hindsight = undefined;
  return complete(context, track, estimate);
}

/** The estimate as it stands. */
export function standing(context: Context, track: Track, interval: number): Estimate | undefined {
  const nothing = { y: track.sensors.map(() => NaN), dt: 0, interval };
  const step = stepOf(context, track, nothing, 0);
  const estimate = context.estimator.report(cloudFor(context, track, step), context.system, step);
  return estimate && complete(context, track, estimate);
}
