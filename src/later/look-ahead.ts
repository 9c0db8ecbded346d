/** The `lookAhead` setting: holds messages back, and lets each leave once, in order. */
import { Cache } from '../core/cache';
import { LIMITS } from '../core/limits';
import { isRecord, type Plain } from '../core/plain';
import { finish, type Job, type Result } from '../state/processor';
import type { Table } from '../state/table';
import { heldBytes } from '../streams/footprint';
import type { Planner } from '../streams/plan';
import type { Answered, Stream } from '../streams/stream';
import { patienceFor } from '../streams/timers';
import type { Writer } from '../streams/write';
import { publishFirst } from './hindsight';
import { hold } from './size';

/** The split messages or files whose streams are remembered. */
const MOST_SEQUENCES = 1000;

export const isSilent = ({ held, heardAt, arrivalGap }: Stream, now: number): boolean =>
  held !== undefined && Math.abs(now - heardAt) >= 1000 * patienceFor(arrivalGap);

export class LookAhead {
  private readonly sequences = new Cache<unknown, Map<string, number>>(MOST_SEQUENCES);

  constructor(
    private readonly readings: number,
    private readonly planner: Planner,
    private readonly table: Table<Stream>,
    private readonly writer: Writer,
  ) {}

  /** Lets the oldest messages of a stream leave. The caller puts the stream into the table afterwards. */
  release(key: string, stream: Stream, count = Infinity, improves = true): Result[] {
    const { held = [] } = stream;
    const results: Result[] = [];
    stream.held = count < held.length ? held.slice(count) : undefined;
    const waiting = held.map(({ filtered }) => filtered);
    finish(
      publishFirst(
        stream,
        improves ? this.planner : undefined,
        waiting,
        Math.min(count, held.length),
        (filtered, parts, i) => {
          results.push(this.writer.write(key, stream, { ...held[i], filtered }, parts));
        },
      ),
    );
    return results;
  }

  /** Holds a message, and returns the ones that are due. Copies and late readings do not count as later ones. */
  add(key: string, stream: Stream, answered: Answered): Result[] {
    const held = (stream.held = [...(stream.held ?? []), hold(answered)]);
    const hasNoRoom =
      heldBytes(stream) > LIMITS.held ||
      this.table.isNearlyFull ||
      !stream.tracks.some((track) => track?.cloud.layout.smooths);
    const due = held.filter(({ filtered }) => stream.serial - filtered.serial >= this.readings).length;
    return this.release(key, stream, hasNoRoom ? Infinity : Math.max(due, held.length - 2 * LIMITS.lookAhead));
  }

  /**
   * The streams of a split message or a file, if this is its last part. A sequence that is too short to look ahead in is
   * taken for live readings: the `csv` and `split` nodes make one of every message.
   */
  endedBy({ parts }: Plain, key: string): string[] {
    if (!isRecord(parts) || typeof parts.index !== 'number') return [];
    const counts = this.sequences.get(typeof parts.id === 'string' ? parts.id.slice(0, 100) : '', () => new Map());
    if (counts.size < LIMITS.queue) counts.set(key, (counts.get(key) ?? 0) + 1);
    if (parts.index + 1 !== parts.count) return [];
    const ended = [...counts].flatMap(([each, count]) => (count > this.readings ? [each] : []));
    counts.clear();
    return ended;
  }

  /** Lets all messages of these streams leave. */
  *flush(keys: string[]): Job {
    for (const key of keys) {
      const stream = this.table.get(key);
      if (!stream?.held) continue;
      const results = this.release(key, stream);
      this.table.set(key, stream);
      yield together(results);
    }
  }
}

/** Several results as one, which is sent at once. */
export function together(results: Result[]): Result {
  if (results.length <= 1) return results[0] ?? {};
  const output = (port: number) => results.flatMap<Plain>(({ outputs }) => outputs?.[port] ?? []);
  const second = output(1);
  return { outputs: second.length > 0 ? [output(0), second] : [output(0)], signal: results.at(-1)?.signal };
}
