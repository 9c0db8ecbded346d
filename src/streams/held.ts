/** A message that waits for later readings, and its stored form. */
import { deserialize, serialize } from 'node:v8';
import { isRecord, type Plain } from '../core/plain';
import type { Filtered } from '../output/filtered';
import { damaged } from '../state/snapshot';

/** A message and what the filter made of it. `opened` is the message with its JSON text parsed. */
export interface Answered {
  msg: Plain;
  opened: Plain;
  filtered: Filtered;
}

export interface Held extends Answered {
  bytes: number;
}

/** A search for the size of a value ends after this many parts. What it has not reached counts as too large. */
const MOST_PARTS = 20_000;
const BYTES_PER_PART = 24;

function sizeOf(root: unknown): number {
  const parts = [root];
  const seen = new Set<unknown>();
  let bytes = 0;
  for (const part of parts) {
    bytes += BYTES_PER_PART + (typeof part === 'string' ? part.length : ArrayBuffer.isView(part) ? part.byteLength : 0);
    if (typeof part !== 'object' || part === null || ArrayBuffer.isView(part) || seen.has(part)) continue;
    seen.add(part);
    // Live objects, such as an HTTP request, belong to someone else.
    const inner = Array.isArray(part) ? (part as unknown[]) : isData(part) ? Object.values(part) : [];
    if (parts.length + inner.length > MOST_PARTS) return 1e9;
    parts.push(...inner);
  }
  return bytes;
}

/** A plain object, also one that a Function node has made. */
const isData = (value: object): value is Plain => Object.getPrototypeOf(Object.getPrototypeOf(value) ?? {}) === null;

export const hold = (answered: Answered): Held => ({ ...answered, bytes: sizeOf(answered) });

function canBeStored(value: unknown): boolean {
  try {
    return serialize(value).length > 0;
  } catch {
    return false;
  }
}

const storable = (msg: Plain) => Object.fromEntries(Object.entries(msg).filter(([, value]) => canBeStored(value)));

/** Node's own format keeps buffers, dates and NaN. A property that holds a function or a live object is left out. */
export function packHeld(held: Held): string {
  const whole = canBeStored(held) ? held : { ...held, msg: storable(held.msg), opened: storable(held.opened) };
  return serialize(whole).toString('base64');
}

export function unpackHeld(text: string, name: string): Held {
  let held: unknown;
  try {
    held = deserialize(Buffer.from(text, 'base64'));
  } catch {
    held = undefined;
  }
  const isWhole =
    isRecord(held) && [held.msg, held.opened, held.filtered].every(isRecord) && Number.isFinite(held.bytes);
  if (!isWhole) throw damaged(`${name} is damaged: it is not a message`);
  return held as Held;
}
