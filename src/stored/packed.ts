/**
 * An array of doubles as base64. Particles share much with their neighbours, so the bytes begin with two bits per
 * number that say how it is written, and go on with the numbers, little-endian.
 */
import { damaged } from '../state/snapshot';

/** Each way has its number of bytes. A `near` number leaves out its top two, which are those of the one before. */
const WAY = { same: 0, whole: 1, small: 2, near: 3 };
const BYTES = [0, 8, 2, 6];

let scratch: Buffer | undefined;

export function packNumbers(data: Float64Array): string {
  const flagBytes = Math.ceil(data.length / 4);
  if (!scratch || scratch.length < flagBytes + data.byteLength) scratch = Buffer.alloc(flagBytes + data.byteLength);
  const view = new DataView(scratch.buffer, scratch.byteOffset);
  scratch.fill(0, 0, flagBytes);
  let end = flagBytes;
  for (let i = 0, before = 0, topBefore = 0; i < data.length; before = data[i++]) {
    const value = data[i];
    if (Object.is(value, before)) continue;
    view.setFloat64(end, value, true);
    const top = view.getUint16(end + 6, true);
    const way = Object.is(value, value & 0xffff) ? WAY.small : top === topBefore ? WAY.near : WAY.whole;
    if (way === WAY.small) view.setUint16(end, value, true);
    scratch[i >> 2] |= way << (2 * (i & 3));
    end += BYTES[way];
    topBefore = top;
  }
  return scratch.toString('base64', 0, end);
}

/** Format version 1 had one bit per number, for the first two ways. */
export function unpackNumbers(text: string, length: number, name: string, flagBits = 2): Float64Array {
  const bytes = Buffer.from(text, 'base64');
  const wrong = () => damaged(`${name} is damaged: it must hold ${length} numbers`);
  let end = Math.ceil((length * flagBits) / 8);
  if (end > bytes.length) throw wrong();
  const data = new Float64Array(length);
  const last = Buffer.alloc(8);
  for (let i = 0; i < length; i++) {
    const way = (bytes[(i * flagBits) >> 3] >> ((i * flagBits) & 7)) & (2 ** flagBits - 1);
    if (end + BYTES[way] > bytes.length) throw wrong();
    if (way === WAY.small) last.writeDoubleLE(bytes.readUInt16LE(end));
    else for (let b = 0; b < BYTES[way]; b++) last[b] = bytes[end + b];
    end += BYTES[way];
    data[i] = last.readDoubleLE();
  }
  if (end !== bytes.length) throw wrong();
  return data;
}
