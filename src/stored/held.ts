/** The stored form of a message that waits for later readings. */
import { deserialize, serialize } from 'node:v8';
import { isRecord, type Plain } from '../core/plain';
import { damaged } from '../state/snapshot';
import type { Held } from '../streams/stream';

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
