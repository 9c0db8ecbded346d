/** How many components a reading has, and which stream can take it. */
import { describe, describeStream, Refusal } from '../core/errors';
import { series } from '../core/plain';
import type { Input } from '../input/reader';
import { newSender } from '../input/sender';
import { inUserUnits, type InUserUnits } from '../input/units';
import { readingSize } from '../model/model';
import { validateLds } from '../model/system';
import { sizeOf } from '../noise/noise';
import { ofOneSensor, withSensors } from '../tracks/follow';
import type { Plan, Tracks } from './plan';
import type { StreamSettings } from './settings';
import { intervalOf, newComponent, type Stream } from './stream';

/** So many readings in a row of another length make it the stream's. */
const NEW_SHAPE = 4;

/** A fused sensor sends one number: in the first field that its message has, if there are fields. */
function sensorValue({ numbers, absent, shape }: Input): number {
  if (shape === 'fields' || numbers.length === 1) return numbers[absent?.indexOf(false) ?? 0] ?? NaN;
  throw new Refusal('INVALID_READING', `a fused sensor must send one number, got a list of ${numbers.length}`);
}

/** The input as one number per component. A lone "no value" is as long as its model, or else as its stream. */
export function componentsOf(input: Input, known: Stream | undefined, { fuse }: StreamSettings): InUserUnits {
  if (input.origin === 'timer') return inUserUnits(input.numbers);
  if (fuse && input.sensor !== undefined)
    return inUserUnits(fuse.map((_, j) => (j === input.sensor ? sensorValue(input) : NaN)));
  if (input.shape !== 'blank') return inUserUnits(input.numbers);
  const { model, measurementNoise = {} } = validateLds(input.lds ?? {}, 'msg.lds');
  return inUserUnits(
    series(readingSize(model) ?? known?.components.length ?? sizeOf(measurementNoise) ?? 1, () => NaN),
  );
}

/** No part of a stream's state, which a refused reading leaves as it was. */
const oddLengths = new WeakMap<Stream, { length: number; count: number }>();

/** Refuses a reading of another length than its stream's, unless the model or the settings call for it. */
export function checkLength(known: Stream, input: Input, length: number, plan: Plan): void {
  const expected = known.components.length;
  if (length === expected) return void oddLengths.delete(known);
  const named = known.fused || input.sensor !== undefined || known.shape === 'fields' || input.shape === 'fields';
  if (named || readingSize(plan.systems[0].spec.model) !== undefined) return;
  const odd = oddLengths.get(known);
  const count = odd?.length === length ? odd.count + 1 : 1;
  if (count >= NEW_SHAPE) return;
  oddLengths.set(known, { length, count });
  const fault = `the reading has length ${length}, but ${describeStream(input.key)} has length ${expected}`;
  throw new Refusal('INVALID_READING', `${fault}; ${NEW_SHAPE} such readings in a row, or msg.reset, start it anew`);
}

/**
 * Sparkplug's metrics change places. A field that picks one by its place is absent from a message in which that
 * place holds another name. Changes the input, and returns those fields with a warning.
 */
export function dropShiftedEntries(
  { components, fused }: Stream,
  input: Input,
): { foreign: boolean[]; warning?: string } | undefined {
  const foreign = components.map(
    ({ entryName }, j) => entryName !== undefined && (input.entryNames?.[j] ?? entryName) !== entryName,
  );
  if (fused || !foreign.includes(true) || components.length !== input.numbers.length) return undefined;
  input.numbers = input.numbers.map((value, j) => (foreign[j] ? NaN : value));
  input.absent = input.absent?.map((absent, j) => absent || foreign[j]);
  const { name, entryName = '' } = components[foreign.indexOf(true)];
  const byName = name.replace(/\[\d+\](?!.*\[\d+\])/, `[name=${entryName}]`);
  return {
    foreign,
    warning: `field ${name} is not always ${describe(entryName)}, and other entries are left alone; use ${byName}`,
  };
}

/** `places` says which old sensor each is, or −1. */
function tracksFor({ tracks, senders, components }: Stream, places: number[], { contexts }: Plan): Tracks {
  const [joint] = tracks;
  if (tracks.length > 1) return places.map((j) => tracks[j]);
  if (contexts.length === 1) return [joint && withSensors(contexts[0], joint, places, intervalOf(senders))];
  return places.map((j, t) =>
    joint && j >= 0 ? ofOneSensor(contexts[t], joint, j, components[j].memory.member?.offset ?? 0) : undefined,
  );
}

/** Gives a new fused stream the sensors that an old one shares with it. Nothing if it can take over none. */
function inherit(stream: Stream, old: Stream, plan: Plan): Stream | undefined {
  const places = stream.components.map(({ name }) => old.components.findIndex((other) => other.name === name));
  if (!stream.fused || !old.fused || places.every((j) => j < 0)) return undefined;
  const components = places.map((j, i) => old.components[j] ?? stream.components[i]);
  const senders = places.map((j, i) => old.senders[j] ?? stream.senders[i]);
  const tracks = tracksFor(old, places, plan);
  return plan.fits(tracks) ? { ...stream, components, tracks, senders } : undefined;
}

/** The known stream if it fits, or else a new one. It is `anew` if it could keep nothing of the known one. */
export function streamFor(
  known: Stream | undefined,
  input: Input,
  plan: Plan,
  settings: StreamSettings,
  now: number,
): { stream: Stream; anew: boolean } {
  const { size } = plan;
  const fused = input.sensor !== undefined;
  const names = fused ? settings.fuse : settings.fields;
  const same =
    known?.components.length === size && known.components.every(({ name }, j) => name === (names?.[j] ?? ''));
  if (same && known.fused === fused && plan.fits(known.tracks)) return { stream: known, anew: false };

  const stream: Stream = {
    heardAt: now,
    countedAt: now,
    serial: known?.serial ?? 0,
    arrivalGap: known?.arrivalGap ?? 0,
    onTime: known?.onTime ?? 0,
    basis: plan.setup.basis,
    shape: input.shape === 'blank' ? (size > 1 && !fused ? 'list' : 'number') : input.shape,
    fused,
    components: series(size, (j) => newComponent(names?.[j] ?? '', now)),
    senders: series(fused ? size : 1, newSender),
    tracks: plan.systems.map(() => undefined),
  };
  const heir = known && names && inherit(stream, known, plan);
  return { stream: heir ?? stream, anew: known !== undefined && !heir };
}
