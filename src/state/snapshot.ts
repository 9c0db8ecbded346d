/** The stored and exported form of a node's streams. `docs/operation.md` describes it. */
import { createHash } from 'node:crypto';
import { Refusal } from '../core/errors';
import { LIMITS } from '../core/limits';
import { isRecord, type Plain } from '../core/plain';
import { recordOf, validator } from '../core/schema';
import { jsonIn } from '../text/decode';

const FORMAT = 'node-red-contrib-rbpf';
export const VERSION = 3;

/** A stream is one piece of text, which a store writes far faster than a tree of small values. */
export interface Entry {
  key: string;
  state: string;
  check: string;
}

export interface Snapshot {
  format: string;
  version: number;
  /** The type of the node that it came from. */
  kind: string;
  streams: Entry[];
}

export const snapshotOf = (kind: string, streams: Entry[]): Snapshot => ({
  format: FORMAT,
  version: VERSION,
  kind,
  streams,
});

export const isSnapshot = (value: unknown): value is Plain => isRecord(value) && value.format === FORMAT;

export const damaged = (message: string): Refusal => new Refusal('INVALID_STATE', message);

const TEXT = { type: 'string' } as const;
const validateEntry = validator(
  recordOf({ key: { ...TEXT, maxLength: LIMITS.keyLength }, state: TEXT, check: TEXT }),
  'INVALID_STATE',
);

/** The entries, each still to be opened, and the version of their format. */
export function storedEntries(snapshot: unknown, kind: string, name: string): { streams: unknown[]; version: number } {
  if (!isSnapshot(snapshot)) throw damaged(`${name} is not a snapshot of this package`);
  const { version, streams } = snapshot;
  if (typeof version === 'number' && version > VERSION) {
    throw damaged(`${name} has format version ${version}, from a newer release; this one reads version ${VERSION}`);
  }
  if ((version !== 1 && version !== 2 && version !== VERSION) || !Array.isArray(streams))
    throw damaged(`${name} is damaged: it needs a version and a list of streams`);
  if (snapshot.kind !== kind) throw damaged(`${name} is from another type of node than ${kind}`);
  return { streams, version };
}

/** Parsed values take many times the memory of their text. Those of a snapshot are mostly inside strings, so it has few. */
export function* checkValueCount(text: string, name: string): Generator<void> {
  let [count, isQuoted] = [0, false];
  for (let i = 0; i < text.length && text.length > LIMITS.importValues; i++) {
    const character = text[i];
    if (character === '\\') i++;
    else if (character === '"') isQuoted = !isQuoted;
    else if (!isQuoted && ',[{'.includes(character) && ++count > LIMITS.importValues)
      throw new Refusal('LIMIT_EXCEEDED', `${name} has over ${LIMITS.importValues} values, which no export has`);
    if (i % 100_000 === 0) yield;
  }
}

export function* stateIn(text: string, name: string): Generator<void, unknown> {
  yield* checkValueCount(text, name);
  return jsonIn(text, name, 'INVALID_STATE');
}

const checksum = (state: string) => createHash('sha256').update(state).digest('hex').slice(0, 8);

/** JSON stores NaN as null. */
export function entryOf(key: string, value: unknown): Entry {
  const state = JSON.stringify(value);
  return { key, state, check: checksum(state) };
}

export function openEntry(value: unknown, name: string): { entry: Entry; value: unknown } {
  const entry = validateEntry(value, name);
  if (checksum(entry.state) !== entry.check) throw damaged(`${name} is damaged: its state does not match its checksum`);
  return { entry, value: jsonIn(entry.state, `${name}.state`, 'INVALID_STATE') };
}

/** Turns each null of a validated value back into NaN, in place. */
export function reviveNaN<T>(value: unknown): T {
  if (typeof value !== 'object' || value === null) return (value ?? NaN) as T;
  for (const key in value) (value as Plain)[key] = reviveNaN((value as Plain)[key]);
  return value as T;
}
