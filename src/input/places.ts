/** Where in a message the reading is, and how a result goes back into the same places. */
import { isRecord, type Plain } from '../core/plain';
import { setAt, valueAt, type Path } from '../text/path';

export interface Places {
  property: Path;
  /** Where the property holds an object: the fields that are read, as text and as paths into it. */
  fields?: string[];
  paths?: Path[];
}

/** What the message held before any result was written. `opened` is the message with its JSON text parsed. */
export const originalAt = ({ property }: Places, opened: Plain): unknown => valueAt(opened, property);

export function writeResult({ property }: Places, msg: Plain, opened: Plain, result: unknown): void {
  const top = property[0] as string;
  if (property.length > 1) msg[top] = opened[top];
  setAt(msg, property, result);
  if (msg.payload === undefined) msg.payload = result;
}

/** A field that the sender left out may be added to its object. A list entry or a container is never made up. */
function hasPlace(root: unknown, path: Path): boolean {
  return valueAt(root, path) !== undefined || isRecord(valueAt(root, path.slice(0, -1)));
}

/** A copy of the reading's object with the fields replaced. Those that are `undefined` stay as they are. */
export function withFields({ paths }: Places, original: unknown, results: (number | null | undefined)[]): unknown {
  const holder = { root: original };
  const isBlank = typeof original !== 'object' || original === null;
  paths?.forEach((path, i) => {
    if (results[i] !== undefined && (isBlank || hasPlace(original, path))) setAt(holder, ['root', ...path], results[i]);
  });
  return holder.root;
}
