/**
 * An array of doubles as base64. Particles share much with their neighbours, so the bytes are a bit per number, set
 * where it differs from the one before, and then those numbers, little-endian.
 */
import { damaged } from './snapshot';

let scratch = Buffer.alloc(0);

export function packNumbers(data: Float64Array): string {
  const flagBytes = Math.ceil(data.length / 8);
  if (scratch.length < flagBytes + data.byteLength) scratch = Buffer.alloc(flagBytes + data.byteLength);
  const view = new DataView(scratch.buffer, scratch.byteOffset);
  scratch.fill(0, 0, flagBytes);
  let end = flagBytes;
  for (let i = 0, before = 0; i < data.length; before = data[i++]) {
    if (Object.is(data[i], before)) continue;
    scratch[i >> 3] |= 1 << (i & 7);
    view.setFloat64(end, data[i], true);
    end += 8;
  }
  return scratch.toString('base64', 0, end);
}

export function unpackNumbers(text: string, length: number, name: string): Float64Array {
  const bytes = Buffer.from(text, 'base64');
  const wrong = () => damaged(`${name} is damaged: it must hold ${length} numbers`);
  let end = Math.ceil(length / 8);
  if (end > bytes.length) throw wrong();
  const view = new DataView(bytes.buffer, bytes.byteOffset);
  const data = new Float64Array(length);
  for (let i = 0, value = 0; i < length; data[i++] = value) {
    if ((bytes[i >> 3] & (1 << (i & 7))) === 0) continue;
    if (end + 8 > bytes.length) throw wrong();
    value = view.getFloat64(end, true);
    end += 8;
  }
  if (end !== bytes.length) throw wrong();
  return data;
}
