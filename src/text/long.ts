import { isRecord } from '../core/plain';

/** A 64-bit integer: a BigInt, or the `{ low, high }` of Sparkplug, whose `low` is signed. */
export function longValue(value: unknown): number | undefined {
  if (typeof value === 'bigint') return Number(value);
  if (!isRecord(value)) return undefined;
  const { low, high } = value;
  if (!Number.isInteger(low) || !Number.isInteger(high) || Object.keys(value).length > 3) return undefined;
  return (high as number) * 2 ** 32 + ((low as number) >>> 0);
}
