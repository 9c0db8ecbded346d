/** A filter's stream as plain JSON, and back. What comes back is checked like any other input. */
import { LIMITS } from '../core/limits';
import { sameJson } from '../core/plain';
import { COUNT, PROBABILITY, validator } from '../core/schema';
import { all, ANY, FLAG, MAYBE, NAME, storedAs, upTo } from '../core/stored-schema';
import type { Clock } from '../input/clock';
import { KEPT, type Repeats } from '../input/copies';
import { OUTAGES, type Sender } from '../input/sender';
import { LDS_SCHEMA } from '../model/schema';
import { OUTPUT_MEMORY } from '../output/publish';
import { damaged, reviveNaN } from '../state/snapshot';
import type { Codec } from '../state/table';
import type { Basis } from '../streams/basis';
import { MOST_REPEATS } from '../streams/convert';
import { footprint } from '../streams/footprint';
import { intervalOf, type Component, type Stream } from '../streams/stream';
import { LAST_SECOND } from '../text/time';
import { packHeld, unpackHeld } from './held';
import { INTERVAL, packTrack, perComponent, READING, SPAN, TRACK, unpackTrack } from './track';
import { fromVersion1 } from './version-1';
import { fromVersion2 } from './version-2';

const STAMP = { ...MAYBE, minimum: -LAST_SECOND, maximum: LAST_SECOND };
/** By this machine's clock, in milliseconds. */
const ARRIVAL = { ...ANY, minimum: -1000 * LAST_SECOND, maximum: 1000 * LAST_SECOND };

/** A track that has not begun is `false`. */
const TRACKS = { ...perComponent({ anyOf: [{ const: false }, TRACK] }), minItems: 1 };
const CLOCK = storedAs<Clock>({
  ...all(STAMP, 'time', 'before', 'lateTime'),
  ...all(COUNT, 'gaps', 'standing', 'lateRun'),
  interval: INTERVAL,
  ahead: SPAN,
});
const SENDER = storedAs<Sender>({
  clock: CLOCK,
  ...all(perComponent(MAYBE), 'last', 'lastRetained'),
  retainsLive: FLAG,
  replays: COUNT,
  rowAt: MAYBE,
  outages: upTo(OUTAGES.most, { ...upTo(2, STAMP), minItems: 2 }),
});
const REPEATS = storedAs<Repeats>({
  ...all(MAYBE, 'value', 'leastChange', 'usualChange', 'restingValue'),
  ...all(STAMP, 'changedAt', 'seenAt', 'countedAt', 'dueAt'),
  ...all(upTo(KEPT.runs, ANY), 'gaps', 'runs', 'spans'),
  run: COUNT,
});
const COMPONENT = storedAs<Component>(
  {
    name: NAME,
    held: MAYBE,
    ...all(ARRIVAL, 'validAt', 'countedAt'),
    quiet: ANY,
    reported: FLAG,
    repeats: REPEATS,
    memory: OUTPUT_MEMORY,
  },
  { entryName: NAME, isHeldBack: FLAG },
);
const PENDING = storedAs<NonNullable<Stream['pending']>>({
  sender: COUNT,
  readings: { ...upTo(MOST_REPEATS + 1, READING), minItems: 1 },
  clocks: perComponent(CLOCK),
});
const BASIS = storedAs<Basis>({
  key: NAME,
  time: { type: 'string' },
  quantities: { ...perComponent(NAME), minItems: 1 },
  wraps: { ...perComponent(ANY), minItems: 1 },
  smoothOver: ANY,
});
const STREAM = storedAs<Stream>(
  {
    ...all(ARRIVAL, 'heardAt', 'countedAt'),
    arrivalGap: SPAN,
    onTime: PROBABILITY,
    serial: COUNT,
    shape: { enum: ['number', 'list', 'fields'] },
    fused: FLAG,
    components: perComponent(COMPONENT),
    senders: perComponent(SENDER),
    tracks: TRACKS,
  },
  {
    pending: PENDING,
    held: upTo(2 * LIMITS.lookAhead, { type: 'string' }),
    control: perComponent(ANY),
    topic: NAME,
    lds: LDS_SCHEMA,
    foundFields: upTo(2, { ...NAME, pattern: '^[a-z]+(\\.[a-z]+)*$' }),
    releasedAt: ANY,
    basis: { ...BASIS, required: [] },
    isRetired: FLAG,
  },
);

const validate = validator<object, unknown>(STREAM, 'INVALID_STATE');

/** Most streams have the settings of a node with none, so only what differs from those is stored. */
const PLAIN_BASIS: Basis = { key: 'topic', time: 'timestamp auto', quantities: ['value'], wraps: [0], smoothOver: 0 };

const packBasis = (basis: Basis) =>
  Object.fromEntries(
    Object.entries(basis).filter(([name, value]) => !sameJson(PLAIN_BASIS[name as keyof Basis], value)),
  );

const packStream = (stream: Stream): unknown => ({
  ...stream,
  basis: stream.basis && packBasis(stream.basis),
  held: stream.held?.map(packHeld),
  tracks: stream.tracks.map((track) => (track ? packTrack(track) : false)),
});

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
  stream.basis &&= { ...PLAIN_BASIS, ...stream.basis };
  if (stream.held)
    stream.held = (stream.held as unknown as string[]).map((text, i) => unpackHeld(text, `${name}.held[${i}]`));
  if (footprint(stream) > room) throw damaged(`${name} is larger than the node has room for`);
  stream.tracks = tracks.map((track, t) =>
    track ? unpackTrack(track, size / tracks.length, `${name}.tracks[${t}]`) : undefined,
  );
  return stream;
}

export const streamCodec = (kind: string): Codec<Stream> => ({
  kind,
  pack: packStream,
  migrate: (value, name, version) => fromVersion2(version === 1 ? fromVersion1(value, name) : value, name),
  unpack: unpackStream,
  mayImport: ({ held }) => !held,
  footprint,
  interval: ({ senders }) => intervalOf(senders),
});
