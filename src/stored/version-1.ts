/** A filter's stream in stored format version 1, turned into version 2. */
import { LIMITS } from '../core/limits';
import type { Plain } from '../core/plain';
import { validator } from '../core/schema';
import { having, OBJECTS } from '../core/stored-schema';
import { shapeOf } from '../estimators/filter';
import type { Layout } from '../estimators/types';
import { KalmanBank } from '../kalman/bank';
import { rowCount } from '../kalman/cloud';
import { packNumbers, unpackNumbers } from './packed';
import { LAYOUT } from './track';

const SENDERS = { type: 'array', items: having({ clock: { type: 'object' } }) };
const TRACK = having({ cloud: having({ layout: LAYOUT, data: { type: 'string' } }), sensors: OBJECTS });
const TRACKS = { type: 'array', items: { anyOf: [{ const: false }, TRACK] } };
const STREAM = having({ components: OBJECTS, senders: SENDERS, tracks: TRACKS });

interface OldTrack extends Plain {
  cloud: { layout: Layout; data: string; random: unknown; age: unknown };
  sensors: Plain[];
}
interface OldSender extends Plain {
  clock: { time: number; before: number; interval: number; gaps: number };
}
interface OldStream extends Plain {
  components: Plain[];
  senders: OldSender[];
  tracks: (OldTrack | false)[];
  /** A second copy of the stream, from before a stamp that may have been a stray. */
  fallback?: { sender: number; senders: OldSender[]; tracks: (OldTrack | false)[] };
}

const validate = validator<object, OldStream>(
  { ...STREAM, properties: { ...STREAM.properties, fallback: having({ senders: SENDERS, tracks: TRACKS }) } },
  'INVALID_STATE',
);

/**
 * Learning particles had these rows: the Kalman filters, the weight, the scales and mixing variables, 11 per component
 * and 1 per noise source that are not needed now, and a mark on those that were left out of the estimate. They become
 * particles of given noise, from whose estimate and scales the filter starts learning again.
 */
function withGivenNoise({ layout, data }: OldTrack['cloud'], name: string): { layout: Layout; data: string } {
  const { size, n, m, k, processMixing, measurementMixing } = layout;
  const [filters, scales] = [KalmanBank.rowCount(n), k + m + processMixing + measurementMixing];
  const old = unpackNumbers(data, (filters + 1 + scales + 11 * m + k + 1) * size, name, 1);
  const rows = (first: number, count: number) => old.subarray(first * size, (first + count) * size);
  const leftOut = old.subarray(-size);
  const kept = rows(filters, 1).map((weight, p) => weight * (1 - leftOut[p]) + Number.MIN_VALUE);
  const total = kept.reduce((a, b) => a + b);
  const weights = kept.map((weight) => Math.max(weight / total, Number.MIN_VALUE));
  const numbers = [...rows(0, filters), ...weights, ...weights.map(Math.log), ...rows(filters + 1, scales)];
  return { layout: { ...layout, learnt: false }, data: packNumbers(Float64Array.from(numbers)) };
}

const repacked = ({ layout, data }: OldTrack['cloud'], name: string) =>
  packNumbers(unpackNumbers(data, rowCount(shapeOf(layout)) * layout.size, name, 1));

function migrateSensor(old: Plain): Plain {
  const { centre, last, repeats, change, digit, least, leastCount, leastAge, leastAt, flicker } = old;
  const flickers = { flickersUp: flicker === 1 || flicker === 3, flickersDown: flicker === 2 || flicker === 3 };
  const resolution = { last, repeats, change, digit, least, leastCount, leastAge, leastAt, ...flickers };
  const history = { age: 0, groups: [], bursts: 0, holds: 0, speed: 0, paceChanges: 0, waiting: [], cluster: [0, 0] };
  return { estimate: centre, resolution, history, trust: { trace: 0, kept: 0, promised: 0 } };
}

function migrateTrack(track: OldTrack, interval: number, name: string): Plain {
  const { layout, random, age } = track.cloud;
  const rows = layout.learnt
    ? withGivenNoise(track.cloud, `${name}.cloud.data`)
    : { layout, data: repacked(track.cloud, `${name}.cloud.data`) };
  const cloud = { ...rows, count: layout.size, random, age };
  return { ...track, cloud, sensors: track.sensors.map(migrateSensor), interval, waited: 0 };
}

/** The earlier tracks, with the doubtful reading still to be taken in. Other sensors may have moved a fused stream on. */
function withPending({ senders, fused, fallback }: OldStream): Partial<OldStream> {
  if (!fallback || fused || senders.length !== 1) return {};
  const [{ clock, last }] = senders;
  const gap = clock.time - clock.before;
  const reading = { y: last, dt: gap > 0 && gap <= LIMITS.gap ? gap : clock.interval, interval: clock.interval };
  return {
    tracks: fallback.tracks,
    pending: { sender: 0, readings: [reading], clocks: fallback.senders.map((old) => old.clock) },
  };
}

const NO_REPEATS = {
  ...{ value: null, changedAt: null, seenAt: null, countedAt: null, restingValue: null },
  ...{ run: 0, leastChange: 0, usualChange: 0, gaps: [], runs: [], spans: [] },
};

export function fromVersion1(value: unknown, name: string): unknown {
  const old = validate(value, name);
  const stream = { ...old, ...withPending(old) };
  delete stream.fallback;
  const intervals = stream.senders.flatMap(({ clock }) => (clock.gaps > 0 ? [clock.interval] : []));
  const interval = intervals.length > 0 ? intervals.reduce((a, b) => Math.min(a, b)) : 1;
  return {
    ...stream,
    arrivalGap: 0,
    serial: 0,
    countedAt: stream.heardAt,
    tracks: stream.tracks.map((track, t) => track && migrateTrack(track, interval, `${name}.tracks[${t}]`)),
    components: stream.components.map((component) => ({ ...component, repeats: { ...NO_REPEATS }, memory: {} })),
    senders: stream.senders.map((sender) => ({ ...sender, rowAt: null })),
  };
}
