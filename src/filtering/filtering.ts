/**
 * A filter node, the same for the particle filter and the IMM. A message is read (`input/`), taken through its stream
 * (`streams/path.ts`), perhaps held back for later readings (`later/`), and answered (`streams/write.ts`).
 */
import { describeStream, Refusal } from '../core/errors';
import { LIMITS } from '../core/limits';
import { isRecord, type Plain } from '../core/plain';
import { asksFlush, asksReset, checkCommandKey, isTopic } from '../input/key';
import { originalAt } from '../input/places';
import type { Input, InputReader } from '../input/reader';
import { Batch } from '../later/batch';
import { isSilent, LookAhead, together } from '../later/look-ahead';
import { checkNoRows, Rows } from '../later/rows';
import { joinSensors, publish } from '../output/publish';
import type { Job, Processor, Result } from '../state/processor';
import { Table } from '../state/table';
import { streamCodec } from '../stored/stream';
import { ReadingPath, type Passage } from '../streams/path';
import { Planner } from '../streams/plan';
import { repeatsEvery, type StreamSettings } from '../streams/settings';
import { FILTER_SETUPS, warningOnSettings, type FilterKind, type Setup } from '../streams/setup';
import { memoriesOf, type Answered, type Stream } from '../streams/stream';
import { patienceFor, SILENCE, staleness, timerInput } from '../streams/timers';
import { isUpToDate, update } from '../streams/update';
import { Writer } from '../streams/write';
import { pathText, setAt } from '../text/path';
import { numericPaths } from '../text/survey';
import { Advice } from './advice';

function unlessUnreadable<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch (error) {
    if (error instanceof Refusal && error.code === 'INVALID_READING') return undefined;
    throw error;
  }
}

/** A stock Inject node sends the time as its payload. */
const isInjectedTime = (numbers: number[], now: number) =>
  numbers.length === 1 && Math.abs(numbers[0] - now) < 86_400_000;

const notice = (text: string): Result => ({ signal: { level: 'notice', text: () => text } });

/** Sends the results of `first`, and then carries out a command. */
function* thenDo(first: Iterable<Result | void>, command: () => Result): Job {
  yield* first;
  const { job, ...result } = command();
  yield result;
  if (job) yield* job;
}

export class Filtering implements Processor {
  readonly table: Table<Stream>;
  readonly writer: Writer;
  readonly warning?: string;
  /** The last object that came, as it came. */
  private lastObject?: Plain;
  private readonly setup: Setup;
  private readonly settings: StreamSettings;
  private readonly reader: InputReader;
  private readonly planner: Planner;
  private readonly path: ReadingPath;
  private readonly lookAhead: LookAhead;
  private readonly advice: Advice;
  /** `table.arrivals`, when its streams were last brought up to date. */
  private updatedAt = 0;
  /** How many times a result is in memory when it leaves: Node-RED copies it for each wire but the first. */
  private readonly copies: number;
  private lastKey = '';
  /** Whether streams may hold messages from before a deploy. */
  private mayHaveInherited = true;

  constructor(kind: FilterKind, config: { id?: string; name?: string; wires?: unknown[][] }) {
    this.copies = Math.max(config.wires?.[0]?.length ?? 1, 1);
    const setup = (this.setup = FILTER_SETUPS[kind](config));
    const { settings } = setup;
    const table = (this.table = new Table(streamCodec(kind), settings.maxStreams));
    this.settings = settings;
    this.warning = warningOnSettings(setup, config);
    this.reader = setup.reader;
    this.writer = new Writer({ id: config.id ?? kind, name: config.name || kind }, settings, () => table.size > 1);
    this.planner = new Planner(setup);
    this.path = new ReadingPath(setup, this.planner, table);
    this.lookAhead = new LookAhead(settings.lookAhead, this.planner, table, this.writer);
    this.advice = new Advice(setup);
  }

  /** Where the last object had numbers that are not among the fields yet, for the form to offer. */
  get offeredFields(): string[] {
    const used = this.reader.values.places.paths?.map(pathText) ?? [];
    return numericPaths(this.lastObject, LIMITS.fields).filter((path) => !used.includes(path));
  }

  get patience(): number | undefined {
    const { staleAfter, repeatAfter, lookAhead } = this.settings;
    const holds = lookAhead > 0 || this.mayHaveInherited;
    const patience = Math.min(
      staleAfter || Infinity,
      repeatsEvery(this.settings) || Infinity,
      holds || repeatAfter === 'auto' ? SILENCE.seconds : Infinity,
    );
    return patience < Infinity ? patience : undefined;
  }

  handle(msg: Plain, now: number): Result {
    const released = this.updateStreams(now);
    if (released.length === 0) return this.dispatch(msg, now);
    return { job: thenDo(released, () => this.dispatch(msg, now)) };
  }

  deployed(): void {
    this.writer.rewired();
  }

  /** Brings the streams that have been loaded, handed over or imported up to date. Returns the messages that this lets go. */
  private updateStreams(now: number): Result[] {
    const { table, setup } = this;
    if (this.updatedAt === table.arrivals) return [];
    this.updatedAt = table.arrivals;
    this.findFusedStream();
    return [...table.entries()].flatMap(([key, stream]) => {
      const isCurrent = isUpToDate(key, stream, setup);
      const released = stream.held && !isCurrent ? this.lookAhead.release(key, stream, Infinity, false) : [];
      update(key, stream, setup, now);
      table.set(key, stream);
      return released;
    });
  }

  private dispatch(msg: Plain, now: number): Result {
    if (msg.action === 'import') return this.afterFlush(this.table.keys(), () => ({ job: this.import(msg, now) }));
    if (msg.action === 'export') return this.afterFlush(this.targetsOf(msg), () => ({ job: this.export(msg) }));
    if (asksReset(msg)) return this.afterFlush(this.targetsOf(msg), () => this.reset(msg, now));
    const flushed = asksFlush(msg) ? this.targetsOf(msg) : undefined;
    const result = flushed && !this.readingIn(msg, now) ? {} : this.take(msg, now);
    const keys =
      flushed ??
      (msg.parts === undefined || this.settings.lookAhead === 0 ? [] : this.lookAhead.endedBy(msg, this.lastKey));
    return keys.length === 0 || result.job ? result : { ...result, job: this.lookAhead.flush(keys) };
  }

  /** Forgets one stream, also the one whose key is empty. */
  forget(key: string): Result {
    const stream = this.table.get(key);
    const result = stream?.held ? together(this.lookAhead.release(key, stream)) : {};
    this.table.delete(key);
    return result;
  }

  /** Held messages leave before a command that would drop or copy them. */
  private afterFlush(keys: string[], command: () => Result): Result {
    return keys.some((key) => this.table.get(key)?.held)
      ? { job: thenDo(this.lookAhead.flush(keys), command) }
      : command();
  }

  private *import(msg: Plain, now: number): Job {
    const count = yield* this.table.import(msg.payload, now);
    yield notice(`imported ${count}`);
  }

  private *export(msg: Plain): Job {
    msg.payload = yield* this.table.export(this.targetOf(msg) || undefined);
    // `mqtt out` has actions of its own, and refuses this one.
    delete msg.action;
    yield { outputs: [msg] };
  }

  /** The stream of the fused topics goes on under its old key when they are reordered, and moves when they change. */
  private findFusedStream(): void {
    const { reader, table } = this;
    const { fuse = [] } = this.settings;
    if (reader.fusedKey === undefined || table.get(reader.fusedKey)) return;
    for (const [key, stream] of table.entries()) {
      const shared = stream.fused ? stream.components.filter(({ name }) => fuse.includes(name)).length : 0;
      if (shared === 0) continue;
      if (shared === fuse.length && shared === stream.components.length) reader.fusedKey = key;
      else {
        table.delete(key);
        table.set(reader.fusedKey, stream);
      }
      return;
    }
  }

  /** The key that a command is for. Its payload may be anything, such as a button's label. */
  private targetOf(msg: Plain): string {
    const opened = unlessUnreadable(() => this.reader.values.open(msg)) ?? msg;
    return checkCommandKey(this.reader.keyOf(opened), opened, this.reader.keyPath);
  }

  private targetsOf(msg: Plain): string[] {
    const key = this.targetOf(msg);
    return key === '' ? this.table.keys() : [key];
  }

  /** The reading that comes with a command, if one does. */
  private readingIn(msg: Plain, now: number): { opened: Plain; input?: Input } | undefined {
    const { reader } = this;
    const opened = unlessUnreadable(() => reader.values.open(msg));
    if (opened && this.settings.batch && Rows.in(reader, opened)) return { opened };
    const isForAll = this.targetOf(msg) === '' && reader.keyPath && !isTopic(reader.keyPath);
    const input = opened && !isForAll ? unlessUnreadable(() => reader.read(opened, now)) : undefined;
    return opened && input?.numbers.some(Number.isFinite) && !isInjectedTime(input.numbers, now)
      ? { opened, input }
      : undefined;
  }

  /** A reading that comes with a reset is the first of the new stream. */
  private reset(msg: Plain, now: number): Result {
    const key = this.targetOf(msg);
    const { opened, input } = this.readingIn(msg, now) ?? {};
    if (opened && !input) return this.batchOf(msg, opened, now, key);
    const passage = input && this.path.follow(undefined, input, now);
    this.table.reset(key);
    return opened && input && passage ? this.answer(msg, opened, input, passage, now) : notice('reset');
  }

  private batchOf(msg: Plain, opened: Plain, now: number, reset?: string): Result {
    const { setup, planner, path, table, writer } = this;
    const batch = new Batch(
      { setup, planner, path, table, writer, advice: this.advice, copies: this.copies },
      msg,
      opened,
      now,
      reset,
    );
    return { job: batch.run((keys) => this.lookAhead.flush(keys)) };
  }

  private take(msg: Plain, now: number): Result {
    const { reader, settings } = this;
    const opened = reader.values.open(msg);
    const original = originalAt(reader.values.places, opened);
    if (typeof original === 'object' && original !== null) {
      const object: unknown = Array.isArray(original) ? original[0] : original;
      if (!reader.locate && isRecord(object)) this.lastObject = object;
      if (settings.batch && Rows.in(reader, opened)) return this.batchOf(msg, opened, now);
      checkNoRows(reader, opened);
    }
    const input = reader.read(opened, now);
    return this.answer(msg, opened, input, this.path.follow(this.table.get(input.key), input, now), now);
  }

  private answer(msg: Plain, opened: Plain, input: Input, passage: Passage, now: number): Result {
    const { stream, filtered, plan } = passage;
    const { key } = input;
    const known = this.table.get(key);
    const earlier = known?.held && known !== stream ? this.lookAhead.release(key, known) : undefined;
    if (this.settings.staleAfter || this.settings.repeatAfter || this.setup.filter.settings.smooths) {
      stream.topic = typeof msg.topic === 'string' ? msg.topic.slice(0, LIMITS.keyLength) : undefined;
      stream.lds = plan.systems[0].spec;
    }
    const own = this.send(key, stream, { msg, opened, filtered }, now);
    const result = earlier ? together([...earlier, own]) : own;
    // A stream takes no room until it has had a reading.
    const begun = stream.tracks.some(Boolean);
    if (begun) this.table.set(key, stream);
    this.lastKey = key;
    result.holds = stream.held?.at(-1)?.msg === msg;
    result.warning =
      passage.warning ??
      this.advice.firstNew(passage.advice) ??
      this.advice.onPaths(opened, input, begun) ??
      this.advice.onFields(opened, input) ??
      this.advice.onLoad(key, stream, filtered);
    return result;
  }

  private send(key: string, stream: Stream, answered: Answered, now: number): Result {
    const { filtered } = answered;
    const { staleAfter } = this.settings;
    const stale = (filtered.stale = staleAfter ? staleness(stream, staleAfter, now) : undefined);
    stale?.forEach((isStale, j) => (stream.components[j].reported = isStale));
    if (this.setup.filter.settings.smooths || stream.held) return together(this.lookAhead.add(key, stream, answered));
    const memories = memoriesOf(stream);
    joinSensors(filtered, memories);
    return this.writer.write(key, stream, answered, publish(filtered, memories));
  }

  /** Nothing if nothing is due. A timer's message does not wait for later readings. */
  private sendOnTimer(key: string, stream: Stream, now: number): Result | undefined {
    const input = timerInput(key, stream, this.planner, now);
    if (!input && !isSilent(stream, now)) return undefined;
    if (!input) {
      stream.releasedAt = stream.heardAt + 1000 * patienceFor(stream.arrivalGap);
      return together(this.lookAhead.release(key, stream));
    }
    const { filtered } = this.path.follow(stream, input, now);
    const { keyPath } = this.reader;
    const msg: Plain = stream.topic === undefined ? {} : { topic: stream.topic };
    if (key && keyPath && !isTopic(keyPath)) setAt(msg, keyPath, key);
    const result = this.send(key, stream, { msg, opened: msg, filtered }, now);
    return stream.held ? together([result, ...this.lookAhead.release(key, stream)]) : result;
  }

  *sweep(now: number): Iterable<Result> {
    let holds = false;
    yield* this.updateStreams(now);
    for (const [key, stream] of this.table.entries()) {
      let result: Result | undefined;
      try {
        result = this.sendOnTimer(key, stream, now);
      } catch (error) {
        if (!(error instanceof Refusal)) throw error;
        for (const component of stream.components) component.reported = true;
        result = { warning: `the timers of ${describeStream(key)} stop until its next reading: ${error.message}` };
      }
      holds ||= stream.held !== undefined;
      if (!result) continue;
      this.table.set(key, stream);
      yield result;
    }
    this.mayHaveInherited = holds;
  }
}
