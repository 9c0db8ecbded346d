/** A filter node's handling of messages and of silence, the same for the particle filter and the IMM. */
import { describeStream, Refusal } from '../core/errors';
import { LIMITS } from '../core/limits';
import type { Plain } from '../core/plain';
import { brief } from '../text/brief';
import { setAt } from '../text/path';
import { Feeder, type Fed } from './feeder';
import { FILTER_SETUPS, type FilterKind } from './setup';
import { FORMATS, type Report } from '../output/formats';
import type { Input, InputReader } from '../input/reader';
import { asksReset } from '../input/key';
import { linesOf } from '../output/lines';
import { Planner } from './plan';
import type { Processor, Result, Signal } from '../state/processor';
import type { EstimateRecord } from '../output/record';
import type { Filtered } from '../output/filtered';
import { estimatesOf, payloadOf, recordsOf } from '../output/reply';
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
  private readonly warned = new Set<string>();

  constructor(kind: FilterKind, config: { id?: string; name?: string }) {
    this.identity = { id: config.id ?? kind, name: config.name || kind };
    const { settings, reader, filter } = FILTER_SETUPS[kind](config);
    this.settings = settings;
    this.reader = reader;
    this.table = new Table(streamCodec(kind), settings.maxStreams);
    this.planner = new Planner(filter, reader);
    this.feeder = new Feeder(this.planner, reader, settings, this.table);
    const patience = Math.min(settings.staleAfter || Infinity, settings.repeatAfter || Infinity);
    if (patience < Infinity) this.patience = patience;
  }

  handle(msg: Plain, now: number): Result {
    if (msg.action === 'import') {
      const count = this.table.import(msg.payload, now);
      return { signal: { level: 'notice', text: () => `imported ${count}` } };
    }
    if (msg.action === 'export') {
      msg.payload = this.table.export(this.reader.keyOf(msg) || undefined);
      // `mqtt out` has actions of its own, and refuses this one.
      delete msg.action;
      return { outputs: [msg] };
    }
    if (asksReset(msg)) return this.reset(msg, now);
    const opened = this.reader.places.open(msg);
    const input = this.reader.read(opened, now);
    return this.answer(msg, opened, input, this.feeder.feed(this.table.get(input.key), input, now), now);
  }

  /** A reading that comes with a reset is the first of the new stream. A button's label in its place is no error. */
  private reset(msg: Plain, now: number): Result {
    let opened = msg;
    let input: Input | undefined;
    try {
      input = this.reader.read((opened = this.reader.places.open(msg)), now);
    } catch (error) {
      if (!(error instanceof Refusal && error.code === 'INVALID_READING')) throw error;
    }
    const key = this.reader.keyOf(opened);
    const fed = input?.numbers.some(Number.isFinite) && this.feeder.feed(undefined, input, now);
    this.table.reset(key);
    return input && fed
      ? this.answer(msg, opened, input, fed, now)
      : { signal: { level: 'notice', text: () => 'reset' } };
  }

  private answer(msg: Plain, opened: Plain, input: Input, fed: Fed, now: number): Result {
    const { stream } = fed;
    if (this.patience) {
      stream.topic = typeof msg.topic === 'string' ? msg.topic.slice(0, LIMITS.keyLength) : undefined;
      stream.lds = fed.plan.systems[0].spec;
    }
    // A stream takes no room until it has had a reading.
    const begun = stream.tracks.some(Boolean);
    if (begun) this.table.set(input.key, stream);
    const warning = fed.warning ?? this.doubt(opened, input, begun);
    const result = this.send(msg, opened, input.key, stream, fed.filtered, now, input);
    result.warning = warning;
    return result;
  }

  /** Says once if a path in the settings seems to lead nowhere. */
  private doubt(opened: Plain, { absent, time, key }: Input, begun: boolean): string | undefined {
    const { places } = this.reader;
    const noValue = !begun && (absent ? !absent.includes(false) : places.original(opened) === undefined);
    const noTime = time === undefined && this.settings.timeType === 'msg' && this.settings.time !== 'timestamp';
    const doubt = noValue ? 'value' : noTime ? 'time' : undefined;
    if (!doubt || this.warned.has(doubt)) return undefined;
    this.warned.add(doubt);
    if (!noValue)
      return `${describeStream(key)} has no time in msg.${this.settings.time}; such messages count as one step`;
    return absent
      ? `${places.name} has none of the fields ${places.fields?.join(', ')}; ${places.survey(opened)}`
      : `the message has no ${places.name}`;
  }

  private send(
    msg: Plain,
    opened: Plain,
    key: string,
    stream: Stream,
    filtered: Filtered,
    now: number,
    input?: Input,
  ): Result {
    const { places } = this.reader;
    const { staleAfter, fields, format } = this.settings;
    const stale = (filtered.stale = staleAfter ? staleness(stream, staleAfter, now) : undefined);
    stale?.forEach((isStale, j) => (stream.components[j].reported = isStale));
    const records = recordsOf(filtered);
    const estimates = (msg.estimate = estimatesOf(filtered, records, fields));
    places.write(msg, opened, payloadOf(filtered, records, places, places.original(opened), input?.absent));
    const source: Plain = (msg.estimatedBy = { id: this.identity.id, name: this.identity.name, stream: key });
    if (filtered.sensor !== undefined) source.sensor = stream.components[filtered.sensor].name;
    else if (fields) source.fields = [...fields];

    const time = input?.time === undefined ? now : Math.round(1000 * input.time);
    const report = () => ({ key, lines: linesOf(estimates, fields), time });
    const notable = records.find(({ status }) => status !== 'ok') ?? records[0];
    this.onlooker?.(key, notable.status === 'outlier', report);
    return { outputs: format === 'none' ? [msg] : [msg, FORMATS[format](report())], signal: signalOf(notable) };
  }

  /** Nothing if nothing is due. */
  private sendOnTimer(key: string, stream: Stream, now: number): Result | undefined {
    const fed = wake(stream, this.planner, this.settings, now);
    if (!fed) return undefined;
    const { keyPath } = this.reader;
    const msg: Plain = stream.topic === undefined ? {} : { topic: stream.topic };
    if (key && keyPath && keyPath.join() !== 'topic') setAt(msg, keyPath, key);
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
