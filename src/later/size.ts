/** About how much memory a message takes while it is held. */
import type { Plain } from '../core/plain';
import type { Answered, Held } from '../streams/stream';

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
