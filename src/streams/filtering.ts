/** A filter node's handling of messages and of silence, the same for the particle filter and the IMM. */
import { Refusal } from '../core/errors';
import { LIMITS } from '../core/limits';
import { put, series, type Plain } from '../core/plain';
import { setAt } from '../text/path';
import { Feeder, type Fed } from './feeder';
import { FILTER_SETUPS, type FilterKind } from './filter-settings';
import { footprint } from './footprint';
import { FORMATS, type Report } from './formats';
import type { Input, InputReader } from './input';
import { asksReset, describeStream } from './key';
import { isOneRecord, linesOf, type Estimates } from './lines';
import { type Processor, type Result, type Signal } from './processor';
import { brief } from '../text/brief';
import { recordOf, type EstimateRecord, type Shaped } from './record';
import type { StreamSettings } from './settings';
import { intervalOf, staleness, type Stream } from './stream';
import { packStream, unpackStream } from './stream-codec';
import { Table } from './table';

function signalOf({ status, value, sd }: EstimateRecord): Signal {
  const level = status === 'ok' ? 'good' : status === 'stale' ? 'bad' : 'notice';
  const figures = () => (typeof value === 'number' && typeof sd === 'number' ? `${brief(value)} ±${brief(sd, 2)}` : status);
  return { level, text: status === 'ok' ? figures : () => status };
}

export class Filtering implements Processor {
  readonly table: Table<Stream>;
  readonly patience?: number;
  /** Set while someone is looking at the live view. */
  onlooker?: (key: string, isOutlier: boolean, report: () => Report) => void;
  private readonly settings: StreamSettings;
  private readonly reader: InputReader;
  private readonly feeder: Feeder;
  readonly identity: { id: string; name: string };
  private readonly warned = new Set<string>();

  constructor(kind: FilterKind, config: { id?: string; name?: string }) {
    this.identity = { id: config.id ?? kind, name: config.name || kind };
    const { settings, reader, filter } = FILTER_SETUPS[kind](config);
    this.settings = settings;
    this.reader = reader;
    const codec = { kind, pack: packStream, unpack: unpackStream, footprint, interval: (stream: Stream) => intervalOf(stream.senders) };
    this.table = new Table(codec, settings.maxStreams);
    this.feeder = new Feeder(filter, reader, settings, (key, bytes, now) => this.table.checkRoom(key, bytes, now));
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
    return input && fed ? this.answer(msg, opened, input, fed, now) : { signal: { level: 'notice', text: () => 'reset' } };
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
    const result = this.send(msg, opened, input.key, fed, input, now);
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
    if (!noValue) return `${describeStream(key)} has no time in msg.${this.settings.time}; such messages count as one step`;
    return absent
      ? `${places.name} has none of the fields ${places.fields?.join(', ')}; ${places.survey(opened)}`
      : `the message has no ${places.name}`;
  }

  /** Writes the estimates into the message. There is no `input` where a timer sends it. */
  private send(msg: Plain, opened: Plain, key: string, fed: Fed, input: Input | undefined, now: number): Result {
    const { stream, plan } = fed;
    const { staleAfter, fields, format } = this.settings;
    const { places } = this.reader;
    const stale = staleAfter ? staleness(stream, staleAfter, now) : undefined;
    stale?.forEach((isStale, j) => (stream.components[j].reported = isStale));

    const sensor = input?.sensor ?? Math.max(fed.y.findIndex(Number.isFinite), 0);
    let estimates: Estimates = {};
    let records: EstimateRecord[];
    let values: Shaped;
    if (stream.shape === 'fields' && fields && !stream.fused && plan.independent) {
      records = fields.map((_, j) => recordOf(fed, { components: [j], isList: false, stale }));
      records.forEach((record, j) => put(estimates, fields[j], record));
      values = records.map(({ value }) => value as number | null);
    } else {
      const components = stream.fused ? [sensor] : series(stream.components.length, (j) => j);
      const isList = !stream.fused && (stream.shape === 'list' || components.length > 1);
      records = [(estimates = recordOf(fed, { components, isList, stale }))];
      values = Array.isArray(estimates.value) ? [...estimates.value] : estimates.value;
    }
    if (!input && fed.y.some(Number.isFinite)) for (const record of records) record.repeated = true;

    const allStale = records.every(({ status }) => status === 'stale');
    const inFields = stream.shape === 'fields' && (input ?? !allStale);
    places.write(msg, opened, inFields ? places.withFields(opened, this.fieldValues(values, stream, input)) : allStale ? null : values);
    msg.estimate = estimates;
    const source: Plain = (msg.estimatedBy = { id: this.identity.id, name: this.identity.name, stream: key });
    if (stream.fused) source.sensor = stream.components[sensor].name;
    else if (fields) source.fields = [...fields];

    const report = () => ({ key, lines: linesOf(estimates, fields), time: input?.time === undefined ? now : Math.round(1000 * input.time) });
    this.onlooker?.(key, records.some(({ status }) => status === 'outlier'), report);
    const shown = isOneRecord(estimates) ? estimates : (records.find(({ status }) => status !== 'ok') ?? records[0]);
    return { outputs: format === 'none' ? [msg] : [msg, FORMATS[format](report())], signal: signalOf(shown) };
  }

  /** A field that is absent gets its prediction, if there is one. A fused sensor's estimate goes where its reading was. */
  private fieldValues(values: Shaped, { fused }: Stream, input: Input | undefined): (number | null | undefined)[] {
    const place = Math.max(input?.absent?.indexOf(false) ?? 0, 0);
    return (this.settings.fields ?? []).map((_, j) => {
      const value = Array.isArray(values) ? values[j] : values;
      return (fused && j !== place) || (value === null && input?.absent?.[j]) ? undefined : value;
    });
  }

  /** Nothing if nothing is due. */
  private wake(key: string, stream: Stream, now: number): Result | undefined {
    const { staleAfter, repeatAfter } = this.settings;
    const { components } = stream;
    const isPast = (then: number, seconds = 0) => seconds > 0 && now - then >= 1000 * seconds;
    if (!components.some((it) => !it.reported && (isPast(it.validAt, staleAfter) || isPast(it.countedAt, repeatAfter)))) return undefined;
    const due = components.map((it) => !Number.isNaN(it.held) && isPast(it.countedAt, repeatAfter) && !isPast(it.validAt, staleAfter));
    const turnsStale = staleAfter && staleness(stream, staleAfter, now).some((stale, j) => stale && !components[j].reported);
    const fed = (due.includes(true) || turnsStale) && this.feeder.revisit(stream, due, now);
    if (!fed) return undefined;
    const msg: Plain = stream.topic === undefined ? {} : { topic: stream.topic };
    if (key && this.reader.keyPath && this.reader.keyPath.join() !== 'topic') setAt(msg, this.reader.keyPath, key);
    return this.send(msg, msg, key, fed, undefined, now);
  }

  *sweep(now: number): Iterable<Result> {
    for (const [key, stream] of this.table.entries()) {
      let result: Result | undefined;
      try {
        result = this.wake(key, stream, now);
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
