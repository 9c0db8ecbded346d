/** What the monitor keeps about one stream, and its stored form. */
import { LIMITS } from '../core/limits';
import { COUNT, recordOf, validator } from '../core/schema';
import { ANY, MAYBE, NAME, upTo, withOptional } from '../state/schema';
import { reviveNaN } from '../state/snapshot';
import type { Codec } from '../state/table';
import { ALARMS, type Alarm } from './alarms';
import { AVERAGES, newFigures, type Figures } from './figures';
import type { Waits } from './silence';

/** One series of estimates: a filter's, for one field or fused sensor of the stream. */
export interface Watch extends Waits {
  filter: string;
  /** The filter's name, for alarms. */
  name: string;
  field: string;
  figures: Figures;
  alarms: Alarm[];
}

export interface WatchedStream {
  heardAt: number;
  watches: Watch[];
}

const NUMBERS = upTo(LIMITS.dimension, MAYBE);
const AVERAGE = recordOf({ mean: { type: 'number', minimum: -1e250, maximum: 1e250 }, count: COUNT });
const FIGURES = recordOf({
  averages: recordOf(Object.fromEntries(AVERAGES.map((name) => [name, AVERAGE]))),
  maxError: ANY,
  latest: recordOf({ value: NUMBERS, lower: NUMBERS, upper: NUMBERS }),
  reading: NUMBERS,
  innovation: NUMBERS,
  run: COUNT,
  longestRun: COUNT,
  missingRun: COUNT,
});
const WATCH = withOptional(
  {
    filter: NAME,
    name: NAME,
    field: NAME,
    figures: FIGURES,
    alarms: upTo(Object.keys(ALARMS).length, { enum: Object.keys(ALARMS) }),
    aliveAt: ANY,
    pace: ANY,
  },
  { outage: recordOf({ length: ANY, endedAt: ANY }) },
);
const validate = validator<object, unknown>(
  recordOf({ heardAt: ANY, watches: upTo(LIMITS.watches, WATCH) }),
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

/** Version 1 had fewer figures. The new ones start empty. */
function fromVersion1(value: unknown, name: string): WatchedStream {
  const stream = validateOld(value, name);
  for (const watch of stream.watches) {
    const empty = newFigures();
    watch.figures = { ...empty, ...watch.figures, averages: { ...empty.averages, ...watch.figures.averages } };
  }
  return stream;
}

export const newWatch = (filter: string, field: string, now: number): Watch => ({
  filter,
  name: '',
  field,
  figures: newFigures(),
  alarms: [],
  aliveAt: now,
  pace: 0,
});

export const BYTES_PER_WATCH = 2500;

export const WATCH_CODEC: Codec<WatchedStream> = {
  kind: 'resample-monitor',
  pack: (stream) => stream,
  migrate: (value, name, version) => (version === 1 ? fromVersion1(value, name) : value),
  unpack: (value, name) => reviveNaN(validate(value, name)),
  footprint: ({ watches }) => BYTES_PER_WATCH * watches.length,
};
