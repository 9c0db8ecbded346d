/** What the monitor keeps about one stream. */
import type { Alarm } from './alarms';
import { newFigures, type Figures } from './figures';
import type { Limits, Passed } from './limits';
import type { Waits } from './silence';

/** One series of estimates: a filter's, for one field or fused sensor of the stream. */
export interface Watch extends Waits {
  filter: string;
  /** The filter's name, for alarms. */
  name: string;
  field: string;
  figures: Figures;
  alarms: Alarm[];
  /** Since the start, or since the last report that cleared them. */
  counts: Record<'readings' | 'outliers' | 'missing', number>;
  low?: Passed;
  high?: Passed;
  /** The time of its last estimate, in seconds: by the reading's own stamp, and by arrival. NaN for none. */
  time: number;
  arrival: number;
}

export interface WatchedStream {
  heardAt: number;
  watches: Watch[];
  /** The last `msg.limits`. */
  limits?: Limits;
  /** In milliseconds. Without it, the stream is muted when all are. */
  mutedUntil?: number;
  trial?: Trial;
}

/** `msg.trial`, for a stream of a sweep. */
export interface Trial {
  value: string | number;
  run: number;
}

export const newCounts = (): Watch['counts'] => ({ readings: 0, outliers: 0, missing: 0 });

export const newWatch = (filter: string, field: string, now: number): Watch => ({
  filter,
  name: '',
  field,
  figures: newFigures(),
  alarms: [],
  counts: newCounts(),
  time: NaN,
  arrival: NaN,
  aliveAt: now,
  pace: 0,
});

export const BYTES_PER_WATCH = 3500;
