/** What OPC UA and Sparkplug say about a value: its quality, and that it is the two halves of a 64-bit integer. */
import { isRecord, type Plain } from '../core/plain';
import { valueAt, type Path } from '../text/path';

/** The top bit of a status code means Bad. */
const BAD = 0x80000000;

/** HTTP's `statusCode` is a small number. */
function isBadQuality(statusCode: unknown): boolean {
  const code = isRecord(statusCode)
    ? (statusCode.value ?? statusCode._value ?? statusCode.name ?? statusCode._name)
    : statusCode;
  if (typeof code === 'string') return code.startsWith('Bad') && !/^Bad (Request|Gateway)/.test(code);
  return typeof code === 'number' && (code >= BAD || code <= -BAD / 2);
}

/** Sparkplug's other qualities are 0 for bad and 500 for stale. */
const SPARKPLUG_BAD = [0, 500];

function marksBad(holder: unknown): boolean {
  if (!isRecord(holder)) return false;
  const quality = holder.properties && valueAt(holder, ['properties', 'Quality', 'value']);
  return (
    SPARKPLUG_BAD.includes(quality as number) || (holder.statusCode !== undefined && isBadQuality(holder.statusCode))
  );
}

/** Whether any object on the way to a value says that it is bad. */
export function isMarkedBad(root: unknown, path: Path): boolean {
  let holder = root;
  for (let i = 0; i < path.length && holder !== undefined; holder = valueAt(holder, [path[i++]]))
    if (marksBad(holder)) return true;
  return false;
}

const isHalf = (value: unknown) => Number.isInteger(value) && Math.abs(value as number) < 2 ** 32;

/** `[high, low]` as one number. Anything else stays as it is. */
export const joinHalves = (value: unknown): unknown =>
  Array.isArray(value) && value.length === 2 && value.every(isHalf)
    ? ((value[0] as number) | 0) * 2 ** 32 + ((value[1] as number) >>> 0)
    : value;

/** OPC UA's nodes send a list of smaller integers as a typed array, so a plain pair from them is one number. */
export function sendsHalves({ datatype, dataType, sourceTimestamp, statusCode }: Plain): boolean {
  const type = datatype ?? dataType;
  if (typeof type === 'string') return /^U?Int64$/i.test(type);
  return sourceTimestamp !== undefined || isRecord(statusCode);
}
