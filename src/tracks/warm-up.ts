/**
 * The first readings of a stream. Nothing is known yet that could tell a glitch from the signal, so they are kept,
 * judged against one another, and filtered again from the start whenever that judgement changes.
 */
import { sameJson, series } from '../core/plain';
import type { Estimate, Reading } from '../estimators/types';
import { median } from '../math/scalar';
import { geometryOf } from '../model/geometry';
import { followsTime } from '../model/model';
import type { System } from '../model/system';
import { firstGuessOf, givenScale, startOf, type FirstGuess } from './first-guess';
import { newPast } from './past';
import { newSensor } from './sensor';
import { advance } from './step';
import { isLearning, usable, type Context, type Early, type Outcome, type Track } from './track';

const WARM_UP = 10;
/** It also ends after this many readings, if they are missing. */
export const LONGEST_WARM_UP = 30;
/** Estimates count as warming up until this many readings have come. */
export const UNSURE = 5;

/**
 * Components that have not been read yet borrow the guess of the one read most. Of several sensors of one quantity,
 * one with few readings gets the usual scatter: by chance it could look exact, and the estimate would cling to it.
 */
function firstGuessesOf({ system, filter, rules }: Context, readings: Early[], interval: number): FirstGuess[] {
  const learnsShape = filter.learns && !system.learnsScales;
  const values = series(system.model.m, (j) => readings.map(({ y }) => y[j]).filter(usable));
  const most = values.reduce((best, { length }, j) => (length > values[best].length ? j : best), 0);
  const own = values.map((list, j) => firstGuessOf(list, givenScale(system, j, interval), learnsShape));
  own.forEach((guess, j) => {
    const given = system.measurement.variance?.[j];
    if (guess && given && learnsShape && values[j].length < 3) guess.spread = Math.sqrt(given);
    else if (guess && rules.tracker && values[j].length < UNSURE) {
      guess.spread = rules.tracker.noise;
      guess.change = Math.max(guess.change, guess.spread);
    }
  });
  const borrowed = { spread: 1, change: 1, digit: 1, ...own[most], spoilt: 0 };
  if (geometryOf(system.model, interval).redundant) {
    const spread = median(own.flatMap((guess, j) => (guess && values[j].length >= 3 ? [guess.spread] : [])));
    for (const [j, guess] of own.entries()) {
      const isTooSure = guess && values[j].length < UNSURE && (guess.spread < spread || values[j].length < 3);
      if (isTooSure && spread > 0) own[j] = { ...guess, spread, change: spread, spoilt: 0 };
    }
  }
  // Readings under different matrices or inputs have no reason to agree.
  const alike = readings.every(
    ({ model, control }) => sameJson(readings[0].model, model) && sameJson(readings[0].control, control),
  );
  return own.map((guess = borrowed) => (alike && !system.model.P0 ? guess : { ...guess, spoilt: 0 }));
}

function replay(context: Context, readings: Early[], guesses: FirstGuess[], interval: number) {
  const { filter, system } = context;
  const left = guesses.map(({ spoilt }) => spoilt);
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
  const start = startOf(first, y, guesses, interval, isLearning(context));
  const track: Track = {
    cloud: context.estimator.start(first, start),
    sensors: guesses.map(({ digit }) => newSensor(digit)),
    interval,
    waited: 0,
    past: filter.settings.smooths ? newPast(readings[0].serial ?? 0, start) : undefined,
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

/** Whether a tracker can have come from its first fix to its second. */
const isTravel = ({ rules: { tracker } }: Context, [first, second]: Early[]) =>
  tracker !== undefined && Math.hypot(...second.y.map((y, j) => y - first.y[j])) <= tracker.topSpeed * second.dt;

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
    readings.reduce((sum, early) => sum + Math.max(early.predictions, 1), 0) > Math.max(context.mostReplayed, 3)
  ) {
    const estimate = advance(context, track, reading, predictions);
    if (estimate) track.early = undefined;
    return estimate && { track, estimate };
  }
  const read = readings.filter(({ y }) => y.some(usable));
  const gaps = readings.slice(1).map(({ dt }) => dt);
  const interval = followsTime(system.model) ? median(gaps.filter(Boolean)) || reading.interval : reading.interval;
  const guesses = firstGuessesOf(context, readings, interval);
  const sized = context.estimator.needsSpread(system);
  const changed = guesses.some(
    ({ spread, spoilt }, j) =>
      spoilt !== before?.spoilt[j] ||
      (sized && (read.length <= 3 || Math.abs(Math.log(spread / before.spread[j])) > 0.5)),
  );

  let early = before;
  let estimate: Estimate | undefined;
  if (changed || !track || !early) {
    // Of two readings that differ, either may be the glitch: the first stands, with an interval that spans both.
    const undecided =
      isLearning(context) &&
      filter.settings.confirm > 1 &&
      read.length === 2 &&
      !system.model.P0 &&
      !isTravel(context, read);
    ({ track, estimate } = replay(context, undecided ? read.slice(0, 1) : readings, guesses, interval));
    early = {
      readings,
      spread: guesses.map(({ spread }) => spread),
      spoilt: guesses.map(({ spoilt }) => spoilt),
    };
  } else estimate = advance(context, track, reading, predictions);
  if (!estimate) return undefined;
  const done = read.length >= (sized ? WARM_UP : UNSURE) || readings.length >= LONGEST_WARM_UP;
  track.early = done || (system.model.P0 && !sized) ? undefined : { ...early, readings };
  estimate.warmingUp = read.length < UNSURE && (sized || !system.model.P0);
  return { track, estimate };
}
