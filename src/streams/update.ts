/** Brings a stream up to date with the settings. It is done when a node gets the stream, before anything uses it. */
import { sameJson, sameList } from '../core/plain';
import { newRepeats } from '../input/copies';
import { newSender } from '../input/sender';
import type { Publishing } from '../output/settings';
import type { Basis } from './basis';
import type { StreamSettings } from './settings';
import type { Setup } from './setup';
import { newComponent, type Component, type Stream } from './stream';

/** What the memories of one component depend on. */
interface Terms {
  quantity: string;
  wrap: number;
  smoothOver: number;
  time: string;
}

const termsOf = ({ quantities, wraps, smoothOver, time }: Basis, j: number): Terms => ({
  quantity: quantities[j] ?? quantities[0],
  wrap: wraps[j] ?? wraps[0],
  smoothOver,
  time,
});

const isPosition = ({ quantity }: Terms) => quantity === 'position';

interface Memory {
  /** The memory holds for as long as this stays the same. */
  dependsOn: (terms: Terms) => unknown;
  forget: (stream: Stream, j: number) => void;
}

const MEMORIES: Memory[] = [
  {
    // Whatever is in the model's units. An angle is counted on past its turns.
    dependsOn: (terms) => (isPosition(terms) ? 'metres' : terms.wrap),
    forget(stream, j) {
      const { memory } = stream.components[j];
      stream.tracks[stream.tracks.length > 1 ? j : 0] = stream.pending = undefined;
      memory.means = memory.position = memory.sent = undefined;
      if (!memory.total) memory.trend = undefined;
    },
  },
  {
    dependsOn: ({ quantity }) => quantity === 'total',
    forget: ({ components }, j) => (components[j].memory = { rounding: components[j].memory.rounding }),
  },
  {
    dependsOn: ({ smoothOver }) => smoothOver,
    forget: ({ components }, j) => (components[j].memory.means = undefined),
  },
  {
    dependsOn: ({ time }) => time,
    forget(stream, j) {
      stream.components[j].repeats = newRepeats();
      stream.senders = stream.senders.map(newSender);
      stream.pending = undefined;
    },
  },
];

/** A memory that no setting feeds would be out of date when one does again. */
function dropUnused(
  { memory }: Component,
  { quantity, smoothOver, reach, round }: Publishing,
  { onChange }: StreamSettings,
): void {
  if (!onChange) memory.sent = undefined;
  if (!smoothOver) memory.means = undefined;
  if (!round) memory.rounding = undefined;
  if (quantity !== 'total') memory.total = undefined;
  if (quantity !== 'total' && reach === undefined) memory.trend = undefined;
}

/** A stream that was stored without its basis shows only whether it was a position. */
function basisOfStream({ basis: own, components }: Stream, basis: Basis): Basis {
  if (own) return own;
  const wasPosition = components[0].memory.position !== undefined;
  return wasPosition === (basis.quantities[0] === 'position')
    ? basis
    : { ...basis, quantities: [wasPosition ? 'position' : 'value'] };
}

const namesOf = ({ components }: Stream) => components.map(({ name }) => name);

/** Fields keep their memories by name. Returns the old place of each. Fields that share a track cannot be moved. */
function rearrange(stream: Stream, fields: string[] | undefined, now: number): number[] {
  const names = namesOf(stream);
  if (stream.fused || sameList(names, fields ?? names.map(() => ''))) return names.map((_, j) => j);
  if (!fields || stream.tracks.length !== names.length) {
    stream.isRetired = true;
    return names.map((_, j) => j);
  }
  const places = fields.map((name) => names.indexOf(name));
  stream.components = places.map((j, i) => stream.components[j] ?? newComponent(fields[i], now));
  stream.tracks = places.map((j) => stream.tracks[j]);
  stream.pending = undefined;
  if (places.every((j) => j < 0)) stream.isRetired = true;
  return places;
}

/** Whether the `fuse` setting now leads this stream's readings elsewhere. */
function isFusedAway(key: string, stream: Stream, { settings: { fuse }, reader }: Setup): boolean {
  if (stream.fused) return !fuse || !sameList(fuse, namesOf(stream));
  return fuse?.includes(reader.fusedKey === undefined ? (stream.topic ?? '') : key) ?? false;
}

export function isUpToDate(key: string, stream: Stream, setup: Setup): boolean {
  const { fields } = setup.settings;
  const hasFields = stream.fused || stream.components.every(({ name }, j) => name === (fields?.[j] ?? ''));
  const isWhole = stream.fused || !fields || fields.length === stream.components.length;
  return (
    sameJson(setup.basis, basisOfStream(stream, setup.basis)) &&
    hasFields &&
    isWhole &&
    !isFusedAway(key, stream, setup)
  );
}

/** Its held messages must have left, unless it `isUpToDate`. */
export function update(key: string, stream: Stream, setup: Setup, now: number): void {
  const { basis, publishing, settings } = setup;
  const old = basisOfStream(stream, basis);
  if (old.key !== basis.key || isFusedAway(key, stream, setup)) stream.isRetired = true;
  rearrange(stream, settings.fields, now).forEach((before, j) => {
    const [was, is] = [termsOf(old, Math.max(before, 0)), termsOf(basis, j)];
    for (const { dependsOn, forget } of MEMORIES)
      if (before >= 0 && dependsOn(was) !== dependsOn(is)) forget(stream, j);
    dropUnused(stream.components[j], publishing[j] ?? publishing[0], settings);
  });
  if (!stream.tracks.some(Boolean)) stream.isRetired = true;
  stream.basis = basis;
}
