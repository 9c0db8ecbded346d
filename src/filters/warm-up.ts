/**
 * The first readings of a stream. Nothing is known yet that could tell a glitch from the signal, so they are kept,
 * judged against one another, and filtered again from the start whenever that judgement changes.
 */
import { sameJson, series } from '../core/plain';
import { median } from '../math/scalar';
import { geometryOf } from '../model/geometry';
import type { System } from '../model/system';
import { givenScale, impressionOf, startOf, type Impression } from './impression';
import * as sensor from './sensor-memory';
import { advance, isLearning, usable, type Context, type Early, type Outcome, type Track } from './track-step';
import type { Estimate, Reading } from './types';

const WARM_UP = 10;
/** It also ends after this many readings, if they are missing. */
export const LONGEST_WARM_UP = 30;
/** Estimates count as warming up until this many readings have come. */
const UNSURE = 5;

/**
 * Components that have not been read yet borrow the impression of the one read most. So does a slow sensor beside a
 * faster one of the same quantity: a reading or two would make it look exact, and the estimate would cling to it.
 */
function impressionsOf({ system }: Context, readings: Early[], interval: number): Impression[] {
  const values = series(system.model.m, (j) => readings.map(({ y }) => y[j]).filter(usable));
  const most = values.reduce((best, { length }, j) => (length > values[best].length ? j : best), 0);
  const own = values.map((list, j) => impressionOf(list, givenScale(system, j, interval)));
  const borrowed = { spread: 1, change: 1, digit: 1, ...own[most], spoilt: 0 };
  if (geometryOf(system.model, interval).redundant && values[most].length >= UNSURE) {
    for (const [j, impression] of own.entries()) {
      if (impression && values[j].length < 3) own[j] = { ...borrowed, digit: impression.digit };
    }
  }
  // Readings under different matrices or inputs have no reason to agree.
  const alike = readings.every(
    ({ model, control }) => sameJson(readings[0].model, model) && sameJson(readings[0].control, control),
  );
  return own.map((impression = borrowed) => (alike && !system.model.P0 ? impression : { ...impression, spoilt: 0 }));
}

function replay(context: Context, readings: Early[], impressions: Impression[], interval: number) {
  const { filter, system } = context;
  const left = impressions.map(({ spoilt }) => spoilt);
  const cleared = readings.map((early) => ({
    ...early,
    interval,
    y: early.y.map((y, j) => (usable(y) && left[j]-- > 0 ? NaN : y)),
  }));
  const kept = system.model.P0
    ? cleared
    : cleared.slice(
        Math.max(
          cleared.findIndex(({ y }) => y.some(usable)),
          0,
        ),
      );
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
  if (!last || !model.motion || model.P0 || last.control || last.y.some((y) => !Number.isNaN(y)))
    return [...readings, next];
  return [
    ...readings.slice(0, -1),
    { ...next, dt: last.dt + next.dt, predictions: Math.max(last.predictions, next.predictions) },
  ];
}

export function warmUp(
  context: Context,
  track: Track | undefined,
  reading: Reading,
  predictions: number,
): Outcome | undefined {
  const { filter, system } = context;
  const before = track?.early;
  const readings = append(before?.readings ?? [], { ...reading, predictions, model: system.spec.model }, system);
  // A replay must not cost more than one message may.
  if (
    track &&
    readings.reduce((sum, early) => sum + Math.max(early.predictions, 1), 0) > Math.max(context.mostPredictions, 3)
  ) {
    const estimate = advance(context, track, reading, predictions);
    if (estimate) track.early = undefined;
    return estimate && { track, estimate };
  }
  const read = readings.filter(({ y }) => y.some(usable));
  const gaps = readings.slice(1).map(({ dt }) => dt);
  const interval = system.model.motion ? median(gaps.filter(Boolean)) || reading.interval : reading.interval;
  const impressions = impressionsOf(context, readings, interval);
  const sized = filter.needsSpread(system);
  const changed = impressions.some(
    ({ spread, spoilt }, j) =>
      spoilt !== before?.spoilt[j] ||
      (sized && (read.length <= 3 || Math.abs(Math.log(spread / before.spread[j])) > 0.5)),
  );

  let early = before;
  let estimate: Estimate | undefined;
  if (changed || !track || !early) {
    // Of two readings that differ, either may be the glitch: the first stands, with an interval that spans both.
    const undecided = isLearning(context) && read.length === 2 && !system.model.P0;
    ({ track, estimate } = replay(context, undecided ? read.slice(0, 1) : readings, impressions, interval));
    early = {
      readings,
      spread: impressions.map(({ spread }) => spread),
      spoilt: impressions.map(({ spoilt }) => spoilt),
    };
  } else estimate = advance(context, track, reading, predictions);
  if (!estimate) return undefined;
  const done = read.length >= (sized ? WARM_UP : UNSURE) || readings.length >= LONGEST_WARM_UP;
  track.early = done || (system.model.P0 && !sized) ? undefined : { ...early, readings };
  estimate.warmingUp = read.length < UNSURE && (sized || !system.model.P0);
  return { track, estimate };
}
