/** What the monitor keeps about one stream, and its stored form. */
import { LIMITS } from '../core/limits';
import { COUNT, recordOf, validator } from '../core/schema';
import { ANY, MAYBE, NAME, upTo, withOptional } from '../state/schema';
import { reviveNaN } from '../state/snapshot';
import type { Codec } from '../state/table';
import { ALARMS, type Alarm } from './alarms';
import type { Waits } from './silence';
import { AVERAGES, type Figures } from './figures';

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

export const BYTES_PER_WATCH = 2000;

export const WATCH_CODEC: Codec<WatchedStream> = {
  kind: 'resample-monitor',
  pack: (stream) => stream,
  unpack: (value, name) => reviveNaN(validate(value, name)),
  footprint: ({ watches }) => BYTES_PER_WATCH * watches.length,
};
