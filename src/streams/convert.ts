/** To the model's units: makes the reading that the estimators get. */
import { series } from '../core/plain';
import type { Reading } from '../estimators/types';
import { inUserUnits, type InModelUnits, type InUserUnits } from '../input/units';
import { clamp } from '../math/scalar';
import { memoryOf } from '../quantities';
import type { Admission } from './admission';
import type { Plan } from './plan';
import { repeatsEvery } from './settings';
import type { Setup } from './setup';
import { intervalOf, type Stream } from './stream';

export type ModelReading = Reading & { y: InModelUnits };

/** What a message says about its reading, besides the values. */
export type Extras = Pick<Reading, 'control' | 'nextControl' | 'accuracy' | 'accept'>;

function toModel(stream: Stream, reading: Reading & { y: InUserUnits }, { quantity, publishing }: Setup): ModelReading {
  const plain: Reading = reading;
  if (!quantity.toFilter) return plain as ModelReading;
  const memory = memoryOf(stream.components[0].memory, publishing[0].quantity);
  return quantity.toFilter(
    plain,
    memory,
    stream.tracks[0]?.sensors.map(({ estimate }) => estimate) ?? [],
  ) as ModelReading;
}

export function convert(stream: Stream, admission: Admission, extras: Extras, setup: Setup): ModelReading {
  const { valid, ignored, soon, counts, timing, seconds, goesByArrival } = admission;
  // A quantity with units of its own needs real seconds.
  const inSeconds = goesByArrival && setup.quantity.toFilter !== undefined;
  const reading = {
    serial: counts ? ++stream.serial : stream.serial,
    y: ignored ? inUserUnits(valid.map((value, j) => (ignored[j] ? NaN : value))) : valid,
    dt: inSeconds ? seconds : (timing.dt ?? 0),
    interval: inSeconds ? stream.arrivalGap : stream.fused ? intervalOf(stream.senders) : timing.clock.interval,
    control: extras.control,
    nextControl: extras.nextControl,
    accuracy: extras.accuracy,
    accept: extras.accept,
    soon,
  };
  return toModel(stream, reading, setup);
}

/** A gap in the stamps brings back at most this many of the repeats that a timer would have made. */
export const MOST_REPEATS = 8;

/** The repeats of the values `held` that fall into the gap before a stamped reading, and then that reading. */
export function withRepeats(stream: Stream, held: InUserUnits, reading: ModelReading, plan: Plan): ModelReading[] {
  const every = repeatsEvery(plan.setup.settings);
  const { staleAfter } = plan.setup.settings;
  const span = Math.min(reading.dt, staleAfter || Infinity);
  const affordable = Math.floor(plan.contexts[0].mostPredictions / 2);
  const count = clamp(Math.ceil(span / every) - 1, 0, Math.min(MOST_REPEATS, affordable));
  const control = plan.systems[0].model.rates || plan.systems[0].model.holdsControl ? reading.control : undefined;
  const repeat = () =>
    toModel(stream, { serial: stream.serial - 1, y: held, dt: every, interval: reading.interval, control }, plan.setup);
  return [...series(count, repeat), { ...reading, dt: Math.max(reading.dt - count * every, 0) }];
}
