/** Which streams are muted. A mute is kept in the monitor's table, so that it survives a restart. */
import type { Plain } from '../core/plain';
import { SECONDS } from '../core/schema';
import type { Table } from '../state/table';
import type { Watch, WatchedStream } from './watch';

/** The entry that stands for all streams, also those that are yet to come. No MQTT topic can hold this character. */
export const ALL_STREAMS = '\u0000all';

const FOR_EVER = 8.64e15;

/** The end of a mute. A number in the payload is its seconds, unless it is the time that a stock Inject node sends. */
export function endOfMute({ action, payload }: Plain, now: number): number {
  if (action === 'unmute') return 0;
  const seconds = typeof payload === 'string' ? Number(payload.slice(0, 100)) : payload;
  return typeof seconds === 'number' && seconds > 0 && seconds <= SECONDS.maximum ? now + 1000 * seconds : FOR_EVER;
}

/** A fused sensor can be muted by its own topic, which is the `field` of its watch. */
export function isMuted(table: Table<WatchedStream>, key: string, { field }: Watch, now: number): boolean {
  const until = (each: string) => table.get(each)?.mutedUntil;
  return now < ((field === '' ? undefined : until(field)) ?? until(key) ?? until(ALL_STREAMS) ?? 0);
}
