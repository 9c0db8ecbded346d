/** A filter's stream as plain JSON, and back. What comes back is checked like any other input. */
import { LIMITS } from '../core/limits';
import { COUNT, recordOf, validator } from '../core/schema';
import { rowCount } from '../filters/cloud';
import { RECORD_LENGTH } from '../filters/learning/episodes';
import { LONGEST_WARM_UP } from '../filters/warm-up';
import type { Track } from '../filters/track-step';
import { LDS_SCHEMA, MODEL_SCHEMA } from '../model/schema';
import { LAST_SECOND } from '../text/time';
import { footprint } from './footprint';
import { packNumbers, unpackNumbers } from '../state/packed';
import { KEPT } from '../input/copies';
import { fromVersion1 } from './migration';
import { MOST_REPEATS } from './silence';
import type { Tracks } from './plan';
import { all, ANY, damaged, FLAG, MAYBE, NAME, RANDOM_STATE, reviveNaN, upTo, withOptional } from '../state/snapshot';
import { intervalOf, type Stream } from './stream';
import type { Codec } from '../state/table';

const perComponent = (items: object) => upTo(LIMITS.dimension, items);

const SIZE = { type: 'integer', minimum: 1, maximum: LIMITS.dimension };
const SPAN = { type: 'number', minimum: 0, maximum: 1e18 };
const INTERVAL = { ...SPAN, minimum: 1e-7 };
const STAMP = { ...MAYBE, minimum: -LAST_SECOND, maximum: LAST_SECOND };

const EPISODE = { ...all(ANY, 'peak', 'length', 'agreed', 'sided', 'at'), real: FLAG };
const SURPRISES = withOptional(
  { record: upTo(RECORD_LENGTH, recordOf(EPISODE)) },
  {
    open: recordOf({
      ...EPISODE,
      ...all(ANY, 'origin', 'sd', 'reading', 'last', 'agreeing', 'siding', 'broken', 'brokenAt'),
    }),
  },
);
const CLOUD = recordOf({
  layout: recordOf({
    size: { ...SIZE, maximum: LIMITS.particles },
    ...all(SIZE, 'n', 'm', 'k'),
    ...all({ ...SIZE, minimum: 0 }, 'processMixing', 'measurementMixing'),
    learnt: FLAG,
  }),
  data: { type: 'string' },
  random: RANDOM_STATE,
  age: COUNT,
  surprises: perComponent(SURPRISES),
});
const SENSOR = recordOf({
  ...all(MAYBE, 'last', 'least', 'leastAt', 'centre', 'reach', 'before', 'stirring', 'sinceReturn'),
  ...all(ANY, 'repeats', 'leastCount', 'leastAge', 'change', 'flicker', 'digit', 'streak'),
  ...all(perComponent(ANY), 'codes', 'recent'),
  count: COUNT,
  wasStill: FLAG,
});
const EARLY_READING = withOptional(
  { y: perComponent(MAYBE), dt: SPAN, interval: INTERVAL, predictions: { ...COUNT, maximum: LIMITS.gapSteps } },
  { control: perComponent(ANY), accuracy: perComponent(MAYBE), model: MODEL_SCHEMA },
);
const EARLY = recordOf({
  readings: upTo(LONGEST_WARM_UP, EARLY_READING),
  spread: perComponent(ANY),
  spoilt: perComponent(COUNT),
});
/** A track that has not begun is `false`. */
const TRACKS = {
  ...perComponent({
    anyOf: [
      { const: false },
      withOptional(
        { cloud: CLOUD, sensors: perComponent(SENSOR) },
        { early: EARLY, phase: { type: 'number', minimum: -1, maximum: 1 } },
      ),
    ],
  }),
  minItems: 1,
};
const CLOCK = recordOf({
  ...all(STAMP, 'time', 'before', 'lateTime'),
  ...all(COUNT, 'gaps', 'standing', 'lateRun'),
  interval: INTERVAL,
  ahead: SPAN,
});
const SENDER = recordOf({
  clock: CLOCK,
  ...all(perComponent(MAYBE), 'last', 'lastRetained'),
  retainsLive: FLAG,
  replays: COUNT,
  rowAt: MAYBE,
});
const REPEATS = recordOf({
  ...all(MAYBE, 'value', 'changedAt', 'seenAt', 'countedAt', 'leastChange', 'usualChange', 'restingValue'),
  ...all(upTo(KEPT.runs, ANY), 'gaps', 'runs', 'spans'),
  run: COUNT,
});
const COMPONENT = withOptional(
  { name: NAME, held: MAYBE, ...all(ANY, 'validAt', 'countedAt', 'quiet'), reported: FLAG, repeats: REPEATS },
  { entryName: NAME },
);
const READING = withOptional(
  { y: perComponent(MAYBE), dt: SPAN, interval: INTERVAL },
  { control: perComponent(ANY), accuracy: perComponent(MAYBE) },
);
const PENDING = recordOf({
  sender: COUNT,
  readings: { ...upTo(MOST_REPEATS + 1, READING), minItems: 1 },
  clocks: perComponent(CLOCK),
});
const STREAM = withOptional(
  {
    heardAt: ANY,
    shape: { enum: ['number', 'list', 'fields'] },
    fused: FLAG,
    components: perComponent(COMPONENT),
    senders: perComponent(SENDER),
    tracks: TRACKS,
  },
  { pending: PENDING, topic: NAME, lds: LDS_SCHEMA },
);

const validate = validator<object, unknown>(STREAM, 'INVALID_STATE');

const packTracks = (tracks: Tracks) =>
  tracks.map((track) => (track ? { ...track, cloud: { ...track.cloud, data: packNumbers(track.cloud.data) } } : false));

const packStream = (stream: Stream): unknown => ({ ...stream, tracks: packTracks(stream.tracks) });

function unpackTrack(track: Track, m: number, name: string): Track {
  const { cloud, sensors, early } = track;
  const { layout } = cloud;
  const lengths = [layout.m, sensors.length, ...(early?.readings.map(({ y }) => y.length) ?? [])];
  if (lengths.some((length) => length !== m) || layout.size * layout.n ** 2 > LIMITS.cloudSize) {
    throw damaged(`${name} is damaged: the sizes of its parts do not agree`);
  }
  cloud.data = unpackNumbers(cloud.data as unknown as string, rowCount(layout) * layout.size, `${name}.cloud.data`);
  return track;
}

/** `room` is the most bytes that it may take. */
function unpackStream(value: unknown, name: string, room: number): Stream {
  const stream = reviveNaN<Stream>(validate(value, name));
  const size = stream.components.length;
  const { tracks, senders, pending } = stream;
  const fit =
    size > 0 &&
    senders.length === (stream.fused ? size : 1) &&
    (tracks.length === 1 || tracks.length === size) &&
    (!pending || (pending.clocks.length === senders.length && pending.readings.every(({ y }) => y.length === size)));
  if (!fit) throw damaged(`${name} is damaged: the sizes of its parts do not agree`);
  if (footprint(stream) > room) throw damaged(`${name} is larger than the node has room for`);
  stream.tracks = tracks.map((track, t) =>
    track ? unpackTrack(track, size / tracks.length, `${name}.tracks[${t}]`) : undefined,
  );
  return stream;
}

export const streamCodec = (kind: string): Codec<Stream> => ({
  kind,
  pack: packStream,
  migrate: fromVersion1,
  unpack: unpackStream,
  footprint,
  interval: ({ senders }) => intervalOf(senders),
});
