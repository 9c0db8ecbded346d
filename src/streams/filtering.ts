/** A filter node's handling of messages and of silence, the same for the particle filter and the IMM. */
import { describeStream, Refusal } from '../core/errors';
import { LIMITS } from '../core/limits';
import type { Plain } from '../core/plain';
import { brief } from '../text/brief';
import { setAt } from '../text/path';
import { Feeder, type Feeding } from './feeder';
import { FILTER_SETUPS, type FilterKind } from './setup';
import { FORMATS, type Format, type Report } from '../output/formats';
import type { Input, InputReader } from '../input/reader';
import { asksReset, checkCommandKey, isTopic } from '../input/key';
import { linesOf, newLines } from '../output/lines';
import { Planner } from './plan';
import type { Processor, Result, Signal } from '../state/processor';
import type { EstimateRecord } from '../output/record';
import type { Filtered } from '../output/filtered';
import { replyTo } from '../output/reply';
import { publish } from '../output/figures';
import { originalAt, writeResult } from '../input/places';
import { describeNumericPaths } from '../text/survey';
import type { StreamSettings } from './settings';
import { staleness, wake } from './silence';
import type { Stream } from './stream';
import { streamCodec } from './stream-codec';
import { Table } from '../state/table';

function signalOf({ status, value, sd }: EstimateRecord): Signal {
  const level = status === 'ok' ? 'good' : status === 'stale' ? 'bad' : 'notice';
  const figures = () =>
    typeof value === 'number' && typeof sd === 'number' ? `${brief(value)} ±${brief(sd, 2)}` : status;
  return { level, text: status === 'ok' ? figures : () => status };
}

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

export class Filtering implements Processor {
  readonly table: Table<Stream>;
  readonly identity: { id: string; name: string };
  readonly patience?: number;
  /** Set while someone is looking at the live view. */
  onlooker?: (key: string, isOutlier: boolean, report: () => Report) => void;
  private readonly settings: StreamSettings;
  private readonly reader: InputReader;
  private readonly feeder: Feeder;
  private readonly planner: Planner;
  private readonly format?: Format;
  private fusedFound = false;
  private readonly warned = new Set<string>();

  constructor(kind: FilterKind, config: { id?: string; name?: string }) {
    this.identity = { id: config.id ?? kind, name: config.name || kind };
    const setup = FILTER_SETUPS[kind](config);
    const { settings, reader } = setup;
    this.settings = settings;
    this.reader = reader;
    this.format = FORMATS[settings.format]();
    this.table = new Table(streamCodec(kind), settings.maxStreams);
    this.planner = new Planner(setup);
    this.feeder = new Feeder(setup, this.planner, this.table);
    const patience = Math.min(settings.staleAfter || Infinity, settings.repeatAfter || Infinity);
    if (patience < Infinity) this.patience = patience;
  }

  handle(msg: Plain, now: number): Result {
    if (!this.fusedFound) this.findFusedStream();
    if (msg.action === 'import') {
      const count = this.table.import(msg.payload, now);
      this.fusedFound = false;
      return { signal: { level: 'notice', text: () => `imported ${count}` } };
    }
    if (msg.action === 'export') {
      msg.payload = this.table.export(this.targetOf(msg) || undefined);
      // `mqtt out` has actions of its own, and refuses this one.
      delete msg.action;
      return { outputs: [msg] };
    }
    if (asksReset(msg)) return this.reset(msg, now);
    const opened = this.reader.values.open(msg);
    const input = this.reader.read(opened, now);
    return this.answer(msg, opened, input, this.feeder.feed(this.table.get(input.key), input, now), now);
  }

  /** The stream of the fused topics goes on under its old key when they are reordered, and moves when they change. */
  private findFusedStream(): void {
    const { reader, table } = this;
    const { fuse = [] } = this.settings;
    this.fusedFound = true;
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

  /** A reading that comes with a reset is the first of the new stream. */
  private reset(msg: Plain, now: number): Result {
    const key = this.targetOf(msg);
    const opened = unlessUnreadable(() => this.reader.values.open(msg));
    const isForAll = key === '' && this.reader.keyPath && !isTopic(this.reader.keyPath);
    const input = opened && !isForAll ? unlessUnreadable(() => this.reader.read(opened, now)) : undefined;
    const isReading = input?.numbers.some(Number.isFinite) && !isInjectedTime(input.numbers, now);
    const fed = input && isReading && this.feeder.feed(undefined, input, now);
    this.table.reset(key);
    return opened && input && fed
      ? this.answer(msg, opened, input, fed, now)
      : { signal: { level: 'notice', text: () => 'reset' } };
  }

  private answer(msg: Plain, opened: Plain, input: Input, fed: Feeding, now: number): Result {
    const { stream } = fed;
    if (this.patience) {
      stream.topic = typeof msg.topic === 'string' ? msg.topic.slice(0, LIMITS.keyLength) : undefined;
      stream.lds = fed.plan.systems[0].spec;
    }
    // A stream takes no room until it has had a reading.
    const begun = stream.tracks.some(Boolean);
    if (begun) this.table.set(input.key, stream);
    const warning = fed.warning ?? this.once(fed.advice) ?? this.doubt(opened, input, begun);
    const result = this.send(msg, opened, input.key, stream, fed.filtered, now);
    result.warning = warning;
    return result;
  }

  private once(warning: string | undefined): string | undefined {
    if (warning === undefined || this.warned.has(warning) || this.warned.size > LIMITS.fields) return undefined;
    this.warned.add(warning);
    return warning;
  }

  /** Says once if a path in the settings seems to lead nowhere. */
  private doubt(opened: Plain, { absent, time, key, places }: Input, begun: boolean): string | undefined {
    const { name } = this.reader.values;
    const original = originalAt(places, opened);
    const noValue = !begun && (absent ? !absent.includes(false) : original === undefined);
    const noTime = time === undefined && this.settings.timeType === 'msg' && this.settings.time !== 'timestamp';
    const doubt = noValue ? 'value' : noTime ? 'time' : undefined;
    if (!doubt || this.warned.has(doubt)) return undefined;
    this.warned.add(doubt);
    if (!noValue)
      return `${describeStream(key)} has no time in msg.${this.settings.time}; such messages count as one step`;
    return absent
      ? `${name} has none of the fields ${places.fields?.join(', ')}; ${describeNumericPaths(original)}`
      : `the message has no ${name}`;
  }

  private send(msg: Plain, opened: Plain, key: string, stream: Stream, filtered: Filtered, now: number): Result {
    const { places } = filtered;
    const { fields } = places;
    const { staleAfter } = this.settings;
    const stale = (filtered.stale = staleAfter ? staleness(stream, staleAfter, now) : undefined);
    stale?.forEach((isStale, j) => (stream.components[j].reported = isStale));
    const parts = publish(
      filtered,
      stream.components.map(({ memory }) => memory),
      () => [],
    );
    const { payload, estimates, notable } = replyTo(filtered, parts, originalAt(places, opened));
    msg.estimate = estimates;
    writeResult(places, msg, opened, payload);
    const source: Plain = (msg.estimatedBy = { id: this.identity.id, name: this.identity.name, stream: key });
    if (filtered.sensor !== undefined) source.sensor = stream.components[filtered.sensor].name;
    else if (fields) source.fields = [...fields];

    const sensor = source.sensor as string | undefined;
    const report = () => ({ key, sensor, lines: newLines(linesOf(estimates, fields), filtered), time: filtered.time });
    this.onlooker?.(key, notable.status === 'outlier', report);
    const row = this.format && report();
    return { outputs: row?.lines.length ? [msg, this.format?.(row) ?? null] : [msg], signal: signalOf(notable) };
  }

  /** Nothing if nothing is due. */
  private sendOnTimer(key: string, stream: Stream, now: number): Result | undefined {
    const fed = wake(stream, this.planner, this.settings, now);
    if (!fed) return undefined;
    const { keyPath } = this.reader;
    const msg: Plain = stream.topic === undefined ? {} : { topic: stream.topic };
    if (key && keyPath && !isTopic(keyPath)) setAt(msg, keyPath, key);
    return this.send(msg, msg, key, stream, fed, now);
  }

  *sweep(now: number): Iterable<Result> {
    for (const [key, stream] of this.table.entries()) {
      let result: Result | undefined;
      try {
        result = this.sendOnTimer(key, stream, now);
      } catch (error) {
        if (!(error instanceof Refusal)) throw error;
        for (const component of stream.components) component.reported = true;
        result = { warning: `the timers of ${describeStream(key)} stop until its next reading: ${error.message}` };
      }
      if (!result) continue;
      this.table.set(key, stream);
      yield result;
    }
  }
}
