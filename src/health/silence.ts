/** When a stream counts as silent, where no `silentAfter` is set: after far longer than it usually waits. */

/** All in milliseconds. */
export interface Waits {
  /** The last sign of life, and the longest recent wait for one. */
  aliveAt: number;
  pace: number;
  /** The last wait that raised the alarm, and when it ended. */
  outage?: { length: number; endedAt: number };
}

/** A stream is silent after this many of its longer waits, once it has shown a few readings. With no pace to go by, that is an hour. */
export const SILENCE = { waits: 10, leastSeconds: 60, readings: 3, unknownPace: 360_000 };
/** A long wait is forgotten over this many times its own length. */
const MEMORY = 50;

/** One long wait is an outage. A second one soon after it is the sensor's new pace. */
export function noteLife(waits: Waits, wasSilent: boolean, now: number): void {
  const { aliveAt, pace, outage } = waits;
  const wait = Math.max(now - aliveAt, 0);
  waits.aliveAt = now;
  if (!wasSilent) {
    waits.pace = Math.max(wait, pace - wait / MEMORY);
    return;
  }
  if (outage && aliveAt - outage.endedAt < outage.length) waits.pace = Math.max(Math.min(wait, outage.length), pace);
  waits.outage = { length: wait, endedAt: now };
}

export const isOverdue = ({ aliveAt, pace }: Waits, now: number): boolean =>
  now - aliveAt >= Math.max(1000 * SILENCE.leastSeconds, SILENCE.waits * pace);
