/** The stored form of what the monitor keeps. */
import { LIMITS } from '../core/limits';
import { copyJson } from '../core/plain';
import { COUNT, NUMBER, recordOf, validator } from '../core/schema';
import { all, ANY, FLAG, MAYBE, NAME, storedAs, upTo, withOptional } from '../core/stored-schema';
import { reviveNaN } from '../state/snapshot';
import type { Codec } from '../state/table';
import { ALARM_NAMES } from './alarms';
import { AVERAGES, newFigures, type Figures } from './figures';
import type { Passed } from './limits';
import { MOST_READINGS, type Roughness } from './roughness';
import { MOST_RESTS, type Stillness } from './stillness';
import { BYTES_PER_WATCH, newCounts, type Trial, type Watch, type WatchedStream } from './watch';

const NUMBERS = upTo(LIMITS.dimension, MAYBE);
const AVERAGE = recordOf({ mean: { type: 'number', minimum: -1e250, maximum: 1e250 }, count: COUNT });
const FIGURES = storedAs<Figures>({
  averages: recordOf(Object.fromEntries(AVERAGES.map((name) => [name, AVERAGE]))),
  maxError: ANY,
  maxErrorOfReading: ANY,
  latest: recordOf({ value: NUMBERS, lower: NUMBERS, upper: NUMBERS }),
  reading: NUMBERS,
  innovation: NUMBERS,
  run: COUNT,
  longestRun: COUNT,
  missingRun: COUNT,
  outlierRun: COUNT,
  roughness: storedAs<Roughness>({
    readings: upTo(MOST_READINGS, NUMBER),
    count: COUNT,
    ...all(MAYBE, 'now', 'worst', 'lowest', 'highest', 'recent', 'earlier', 'level'),
  }),
  stillness: storedAs<Stillness>(
    { ...all(MAYBE, 'lowest', 'highest', 'step'), rests: upTo(MOST_RESTS, ANY) },
    { isBelieved: FLAG },
  ),
});
const PASSED = storedAs<Passed>(all(ANY, 'seconds', 'value', 'limit'));
const WATCH = storedAs<Watch>(
  {
    filter: NAME,
    name: NAME,
    field: NAME,
    figures: FIGURES,
    alarms: upTo(ALARM_NAMES.length, { enum: ALARM_NAMES }),
    counts: recordOf(all(COUNT, 'readings', 'outliers', 'missing')),
    ...all(MAYBE, 'time', 'arrival'),
    aliveAt: ANY,
    pace: ANY,
  },
  { low: PASSED, high: PASSED, outage: recordOf({ length: ANY, endedAt: ANY }) },
);
const validate = validator<object, unknown>(
  storedAs<WatchedStream>(
    { heardAt: ANY, watches: upTo(LIMITS.watches, WATCH) },
    {
      limits: withOptional({}, all(NUMBERS, 'alarmBelow', 'alarmAbove')),
      mutedUntil: ANY,
      trial: storedAs<Trial>({ value: { ...NAME, type: ['string', 'number'] }, run: ANY }),
    },
  ),
  'INVALID_STATE',
);

const OLD_WATCH = {
  type: 'object',
  properties: { figures: { type: 'object', properties: { averages: { type: 'object' } }, required: ['averages'] } },
  required: ['figures'],
};
const validateOld = validator<object, WatchedStream>(
  { type: 'object', properties: { watches: upTo(LIMITS.watches, OLD_WATCH) }, required: ['watches'] },
  'INVALID_STATE',
);

/** Versions 1 and 2 had fewer figures. The new ones start empty. */
function migrate(value: unknown, name: string): unknown {
  const stream = validateOld(value, name);
  for (const watch of stream.watches) {
    const empty = newFigures();
    Object.assign(watch, { counts: newCounts(), time: NaN, arrival: NaN });
    watch.figures = { ...empty, ...watch.figures, averages: { ...empty.averages, ...watch.figures.averages } };
  }
  return copyJson(stream);
}

export const WATCH_CODEC: Codec<WatchedStream> = {
  kind: 'resample-monitor',
  pack: (stream) => stream,
  migrate,
  unpack: (value, name) => reviveNaN(validate(value, name)),
  footprint: ({ watches }) => BYTES_PER_WATCH * Math.max(watches.length, 1),
};
