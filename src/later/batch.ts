/** The `batch` setting: cleans a whole list of readings. Its streams change only once all of it is done. */
import { Refusal } from '../core/errors';
import { LIMITS } from '../core/limits';
import { isRecord, type Plain } from '../core/plain';
import { originalAt, writeResult } from '../input/places';
import type { Filtered } from '../output/filtered';
import { heapLimit } from '../state/memory';
import type { Job, Result } from '../state/processor';
import type { Table } from '../state/table';
import { LEAST_TRACK_BYTES } from '../streams/footprint';
import type { ReadingPath } from '../streams/path';
import type { Planner } from '../streams/plan';
import type { Setup } from '../streams/setup';
import type { Stream } from '../streams/stream';
import type { Writer } from '../streams/write';
import { valueAt } from '../text/path';
import { isUptime } from '../text/time';
import { isList, readNumber } from '../text/value';
import { publishFirst } from './hindsight';
import { isRowFault, Rows, type Sequence } from './rows';

/** Rows are smoothed so many at a time, with this many later rows in view. */
const BLOCK = { rows: 2000, inView: 500 };
/** The size of a result: for each value, for each step of its forecast, and for each particle that is listed. */
const BYTES = { value: 1200, forecastStep: 100, particle: 150 };
/** The results of one batch may fill this share of the heap. */
const HEAP_SHARE = 1 / 3;

/** The most values that a row has. */
function widthOf(list: ArrayLike<unknown>): number {
  let width = 1;
  for (let i = 0; i < Math.min(list.length, LIMITS.batch); i++) {
    const row = list[i];
    if (isList(row)) width = Math.max(width, row.length);
    else if (typeof row === 'string' && row.trimStart().startsWith('['))
      width = Math.max(width, row.split(',', LIMITS.dimension).length);
  }
  return Math.min(width, LIMITS.dimension);
}

export interface BatchParts {
  setup: Setup;
  planner: Planner;
  path: ReadingPath;
  table: Table<Stream>;
  writer: Writer;
  advice: { firstNew(warnings: string[]): string | undefined };
  /** How many times the result is in memory when it leaves. */
  copies: number;
}

export class Batch {
  private readonly rows: Rows;
  private readonly cleaned: unknown[];
  private readonly estimates: object[];
  private readonly reports: Plain[][] = [];
  private readonly faults = new Map<number, Refusal>();
  /** Values per row. */
  private readonly width: number;
  private done = 0;
  /** Whether the rows are of several streams. */
  private isMixed = false;
  private source?: Plain;
  private warning?: string;

  /** Refuses a list that is too long. `reset` is the key of a reset that came with it, which is empty for all streams. */
  constructor(
    private readonly parts: BatchParts,
    private readonly msg: Plain,
    private readonly opened: Plain,
    private readonly now: number,
    private readonly reset?: string,
  ) {
    const { reader, settings, filter } = parts.setup;
    const { list } = (this.rows = new Rows(reader, opened));
    const values = (this.width = settings.fields?.length ?? widthOf(list));
    const particles = filter.settings.includeParticles ? (filter.settings.particles ?? 0) : 0;
    const bytes =
      BYTES.value * (settings.format === 'none' ? 1 : 1.5) +
      BYTES.forecastStep * settings.forecast +
      BYTES.particle * particles;
    const most = Math.floor(
      Math.min(LIMITS.batch, (HEAP_SHARE * heapLimit()) / (bytes * parts.copies)) / Math.max(values, 1),
    );
    if (list.length > most)
      throw new Refusal(
        'LIMIT_EXCEEDED',
        `${reader.values.name} has ${list.length} rows, but a batch can hold ${most} here; send the log in parts, oldest first`,
      );
    this.cleaned = Array.isArray(list) ? list.slice() : Array.from(list);
    this.estimates = new Array<object>(list.length);
  }

  /** The stream to go on from. A list that starts before its last reading begins it anew. */
  private startOf({ key, start }: Sequence): Stream | undefined {
    const known = this.reset === '' || this.reset === key ? undefined : this.parts.table.get(key);
    if (!known || known.senders.every(({ clock }) => start < clock.time)) return undefined;
    // The table keeps a copy until the log is done. The work goes on with the original, because V8 is slower on a copy.
    this.parts.table.set(key, structuredClone(known));
    return known;
  }

  /** A log that ends before its stream's last reading leaves that stream as it is. */
  private isPast({ key, end }: Sequence): boolean {
    const known = this.reset === undefined && !isUptime(end) ? this.parts.table.get(key) : undefined;
    return known?.senders.every(({ clock }) => end < clock.time) ?? false;
  }

  /** An unreadable cell counts as missing. Nothing for a row that cannot be used at all. */
  private feed(stream: Stream | undefined, index: number) {
    const lenient: typeof readNumber = (value, name) => this.attempt(index, () => readNumber(value, name)) ?? NaN;
    return this.attempt(index, () => {
      const msg = this.rows.messageOf(index);
      const input = this.rows.reader.read(msg, this.now, lenient);
      input.origin = 'row';
      if (this.parts.setup.settings.timeType === 'arrival' || this.rows.undated.has(index)) input.time = undefined;
      return { original: originalAt(input.places, msg), passage: this.parts.path.follow(stream, input, this.now) };
    });
  }

  /** Where a field has that name, the note goes into each of the row's records. */
  private annotate(index: number, name: 'stream' | 'error', text: string | undefined): void {
    if (text === undefined) return;
    const estimate = this.estimates[index] as Plain;
    for (const record of isRecord(estimate[name]) ? Object.values(estimate) : [estimate])
      if (isRecord(record)) record[name] = text;
  }

  /** Refuses a log as soon as it has more new streams than there is room for. */
  private roomCheck(): (key: string) => void {
    const { table } = this.parts;
    const bytes = this.width * LEAST_TRACK_BYTES;
    let count = 0;
    return (key) => void (table.get(key) || table.checkRoomForMore(++count, count * bytes, 'the batch'));
  }

  private attempt<T>(index: number, job: () => T): T | undefined {
    try {
      return job();
    } catch (error) {
      if (!isRowFault(error)) throw error;
      this.faults.set(index, error);
      return undefined;
    }
  }

  private *publish(key: string, stream: Stream, waiting: Waiting[], count: number): Generator<void> {
    const { planner, writer } = this.parts;
    const results = waiting.map(({ filtered }) => filtered);
    yield* publishFirst(stream, planner, results, count, (filtered, parts, i) => {
      const { index, original } = waiting[i];
      const { payload, estimates } = writer.reply(
        key,
        stream,
        filtered,
        parts,
        original,
        this.reports,
        valueAt(this.msg.truth, [index]),
      );
      this.cleaned[index] = payload;
      this.estimates[index] = estimates;
      this.annotate(index, 'stream', this.isMixed ? key : undefined);
      this.source ??= writer.sourceOf(key, stream, filtered);
    });
    waiting.splice(0, count);
  }

  private *clean(sequence: Sequence): Generator<Result | void, Stream | undefined> {
    let stream = this.startOf(sequence);
    const waiting: Waiting[] = [];
    for (const index of sequence.rows) {
      const { passage, original } = this.feed(stream, index) ?? {};
      if (passage) {
        if (stream && passage.stream !== stream) yield* this.publish(sequence.key, stream, waiting, waiting.length);
        stream = passage.stream;
        stream.lds = passage.plan.systems[0].spec;
        this.warning ??= passage.warning ?? this.parts.advice.firstNew(passage.advice);
        waiting.push({ index, original, filtered: passage.filtered });
        if (waiting.length >= BLOCK.rows + BLOCK.inView) yield* this.publish(sequence.key, stream, waiting, BLOCK.rows);
      }
      const share = Math.floor((100 * ++this.done) / this.cleaned.length);
      yield this.done % 500 === 0 ? { signal: { level: 'notice', text: () => `cleaning: ${share}%` } } : undefined;
    }
    if (stream) yield* this.publish(sequence.key, stream, waiting, waiting.length);
    return stream;
  }

  /** Marks the rows that could not be read, and says which they are. */
  private *reportFaults(): Generator<void, string | undefined> {
    let first = Infinity;
    for (const [index, { message }] of this.faults) {
      this.estimates[index] ??= { status: 'missing' };
      this.annotate(index, 'error', message);
      first = Math.min(first, index);
      yield;
    }
    const count = `${this.faults.size} of ${this.cleaned.length} rows could not be read`;
    return this.faults.has(first)
      ? `${count}; the first is row ${first + 1}: ${this.faults.get(first)?.message}`
      : undefined;
  }

  /** `flush` lets the messages leave that the streams hold from before. */
  *run(flush: (keys: string[]) => Job): Job {
    const { msg, opened, cleaned, faults } = this;
    const { table, writer, setup } = this.parts;
    const sequences = yield* this.rows.sequences(faults, this.roomCheck());
    this.isMixed = sequences.length > 1;
    yield* flush(sequences.map(({ key }) => key));
    const streams = new Map<string, Stream>();
    let isRead = false;
    for (const sequence of sequences) {
      const stream = yield* this.clean(sequence);
      if (!stream?.tracks.some(Boolean)) continue;
      isRead = true;
      if (this.isPast(sequence)) continue;
      streams.set(sequence.key, stream);
      if (streams.size % 1000 === 0) table.checkRoomForAll(streams, 'the batch');
    }
    const [fault] = faults.values();
    const { missing, hasNoField } = this.rows;
    if (missing && hasNoField && !isRead) throw new Refusal('INVALID_READING', missing);
    if (fault && !isRead) throw new Refusal(fault.code, `no row could be read: ${fault.message}`);
    table.checkRoomForAll(streams, 'the batch');
    const unreadable = yield* this.reportFaults();
    const nothing =
      cleaned.length > 0 && !isRead
        ? `no row has a value in ${setup.settings.fields?.join(', ') ?? setup.reader.values.name}`
        : undefined;

    if (this.reset !== undefined) table.reset(this.reset);
    for (const [key, stream] of streams) table.set(key, stream);
    writeResult(setup.reader.values.places, msg, opened, cleaned);
    msg.estimate = Array.from(this.estimates, (estimate: object | undefined) => estimate ?? { status: 'missing' });
    msg.estimatedBy = this.source ?? { ...writer.identity, stream: '' };
    yield {
      outputs: writer.outputs(sequences[0]?.key ?? '', msg, this.reports),
      warning: unreadable ?? missing ?? nothing ?? this.warning,
      signal: { level: unreadable ? 'notice' : 'good', text: () => `cleaned ${cleaned.length} rows` },
    };
  }
}

interface Waiting {
  index: number;
  original: unknown;
  filtered: Filtered;
}
