/** `resample-monitor`: health figures on every estimate, an alarm when a condition starts or ends, and reports. */
import { LIMITS } from '../core/limits';
import { isRecord, put, type Plain } from '../core/plain';
import { asksReset, keyOf } from '../input/key';
import type { Job, Processor, Result, Signal } from '../state/processor';
import { isSnapshot } from '../state/snapshot';
import { Table } from '../state/table';
import { brief } from '../text/brief';
import { holds, severities, type Alarm } from './alarms';
import { newFigures, note, summarise } from './figures';
import { observationsOf, rowsOf, type Observation } from './observation';
import { alarmMessage, healthOf, reportOn } from './report';
import { readMonitorSettings, type MonitorSettings } from './settings';
import { isOverdue, noteLife, SILENCE } from './silence';
import { BYTES_PER_WATCH, newWatch, WATCH_CODEC, type Watch, type WatchedStream } from './watch';

const textAt = (source: unknown, key: string) =>
  isRecord(source) && typeof source[key] === 'string' ? source[key].slice(0, LIMITS.keyLength) : undefined;

const streamOf = (msg: Plain) => textAt(msg.estimatedBy, 'stream') ?? keyOf(msg, ['topic']);
const isSick = ({ alarms }: Watch) => alarms.length > 0;
const hasPace = ({ figures }: Watch) => figures.averages.outlier.count >= SILENCE.readings;
const count = (number: number, noun: string) => `${number} ${noun}${number === 1 ? '' : 's'}`;

export class Monitor implements Processor {
  readonly table: Table<WatchedStream>;
  readonly patience?: number;
  private readonly settings: MonitorSettings;
  /** A watch for each expected stream that has not been heard. */
  private readonly unheard = new Map<string, Watch>();
  private firstFilter?: string;
  private hasSeveralFilters = false;

  constructor(config: object) {
    this.settings = readMonitorSettings(config);
    this.table = new Table(WATCH_CODEC, this.settings.maxStreams);
    this.patience = (this.settings.silentAfter ?? SILENCE.leastSeconds) || undefined;
  }

  handle(msg: Plain, now: number): Result {
    if (isSnapshot(msg.payload)) return { outputs: [msg] };
    if (msg.action === 'report') {
      msg.payload = reportOn([...this.watches(now)]);
      // `mqtt out` has actions of its own, and refuses this one.
      delete msg.action;
      return { outputs: [msg] };
    }
    if (Array.isArray(msg.estimate)) return { job: this.watchBatch(msg, msg.estimate, now) };
    if (asksReset(msg) && msg.estimate === undefined) {
      this.table.reset(streamOf(msg));
      return { signal: { level: 'notice', text: () => 'reset' } };
    }
    const { alarms, rmse } = this.watch(msg, now);
    return { outputs: [msg, alarms.length > 0 ? alarms : null], signal: this.signal(rmse) };
  }

  /** Sets `msg.health`. */
  private watch(msg: Plain, now: number): { alarms: Plain[]; rmse?: number } {
    const key = streamOf(msg);
    const observations = observationsOf(msg);
    const known = this.table.get(key);
    const stream = known ?? { heardAt: now, watches: [] };
    this.table.checkRoom(key, BYTES_PER_WATCH * (stream.watches.length + observations.length), now);
    const filter =
      textAt(msg.estimatedBy, 'id') || (Number.isNaN(observations[0].ess) ? 'imm-baseline' : 'rbpf-filter');
    this.hasSeveralFilters ||= filter !== (this.firstFilter ??= filter);
    // A reset that comes through a filter is about that filter alone. Its alarms end with the next update.
    if (asksReset(msg)) this.forget(filter, key === '' ? this.table.entries() : [[key, stream]]);
    const watches = observations.map((observation) => this.watchFor(stream, filter, msg.estimatedBy, observation, now));
    const alarms = watches.flatMap((watch, i) => this.update(key, watch, observations[i], now));
    const awaited = known ? undefined : this.unheard.get(key);
    if (awaited) alarms.unshift(...this.setAlarm(key, awaited, 'silent', false));
    this.unheard.delete(key);
    stream.heardAt = now;
    this.table.set(key, stream);

    const healths = watches.map(healthOf);
    const perField = {};
    observations.forEach(({ field }, i) => field !== undefined && put(perField, field, healths[i]));
    msg.health = observations[0].field === undefined ? healths[0] : perField;
    return { alarms, rmse: healths[0].rmse };
  }

  /** The health is that after the last row. An alarm that began and ended within the batch is not sent. */
  private *watchBatch(msg: Plain, estimates: unknown[], now: number): Job {
    const changes = new Map<string, Plain>();
    let reset = msg.reset;
    for (const row of rowsOf(msg, estimates)) {
      row.reset = reset;
      reset = undefined;
      for (const message of this.watch(row, now).alarms) {
        const { stream, field, alarm } = message.payload as Plain;
        const id = JSON.stringify([stream, field, alarm]);
        if (!changes.delete(id)) changes.set(id, message);
      }
      msg.health = row.health;
      yield;
    }
    yield { outputs: [msg, changes.size > 0 ? [...changes.values()] : null], signal: this.signal() };
  }

  /** All watches, with those of the expected streams that have not been heard. */
  private *watches(now: number): Iterable<[string, Watch]> {
    for (const [key, { watches }] of this.table.entries()) for (const watch of watches) yield [key, watch];
    for (const key of this.settings.expect ?? []) {
      if (!this.table.get(key) && !this.unheard.has(key)) this.unheard.set(key, newWatch('', '', now));
    }
    yield* this.unheard;
  }

  /** The streams of a filter that have an alarm. */
  sickStreams(filter?: string): string[] {
    const sick = [...this.unheard].filter(([, watch]) => !filter && isSick(watch)).map(([key]) => key);
    for (const [key, { watches }] of this.table.entries())
      if (watches.some((watch) => isSick(watch) && (!filter || watch.filter === filter))) sick.push(key);
    return sick;
  }

  /** The streams are counted only if it is shown. */
  private signal(rmse?: number): Signal {
    const sick = () => this.sickStreams();
    const text = () => {
      const [{ length }, all] = [sick(), this.table.size + this.unheard.size];
      if (all > 1)
        return length > 0 ? `${length} of ${all} need attention` : `${count(this.table.size, 'stream')} healthy`;
      const [alarm] = [
        ...[...this.table.entries()].flatMap(([, { watches }]) => watches),
        ...this.unheard.values(),
      ].flatMap(({ alarms }) => alarms);
      return alarm ?? (rmse === undefined ? 'healthy' : `RMSE ${brief(rmse)}`);
    };
    return {
      get level() {
        return sick().length > 0 ? 'bad' : 'good';
      },
      text,
    };
  }

  /** Returns the message to send if this is a change. */
  private setAlarm(key: string, watch: Watch, alarm: Alarm, active: boolean): Plain[] {
    if (active === watch.alarms.includes(alarm)) return [];
    watch.alarms = active ? [...watch.alarms, alarm] : watch.alarms.filter((other) => other !== alarm);
    const namesFilter =
      this.hasSeveralFilters || (this.table.get(key)?.watches.some(({ filter }) => filter !== watch.filter) ?? false);
    return [alarmMessage(key, watch, alarm, active, namesFilter)];
  }

  private forget(filter: string, streams: Iterable<[string, WatchedStream]>): void {
    for (const [key, stream] of streams) {
      for (const watch of stream.watches) if (watch.filter === filter) watch.figures = newFigures();
      this.table.set(key, stream);
    }
  }

  private watchFor(
    { watches }: WatchedStream,
    filter: string,
    source: unknown,
    observation: Observation,
    now: number,
  ): Watch {
    const field = observation.field ?? textAt(source, 'sensor') ?? '';
    let watch = watches.find((each) => each.filter === filter && each.field === field);
    if (!watch) {
      if (watches.length >= LIMITS.watches) watches.shift();
      watches.push((watch = newWatch(filter, field, now)));
    }
    watch.name = textAt(source, 'name') ?? filter;
    return watch;
  }

  private update(key: string, watch: Watch, observation: Observation, now: number): Plain[] {
    const { status, repeated } = observation;
    note(watch.figures, observation, this.settings.window, watch.alarms);
    const alive = !repeated && !['missing', 'stale', 'duplicate'].includes(status);
    if (alive) noteLife(watch, watch.alarms.includes('silent'), now);
    const levels = severities(watch.figures, summarise(watch.figures), status === 'stale', this.settings);
    if (!observation.isPaper) levels.degenerate = 0;
    return (Object.keys(levels) as Alarm[]).flatMap((alarm) => {
      const held = watch.alarms.includes(alarm);
      // Only a reading ends a silence.
      return this.setAlarm(key, watch, alarm, holds(levels[alarm], held) || (alarm === 'silent' && held && !alive));
    });
  }

  /** `slowest` is the pace of the slowest stream, by which one that was never heard is judged. */
  private isSilent(watch: Watch, slowest: number | undefined, now: number): boolean {
    const { silentAfter } = this.settings;
    if (silentAfter !== undefined) return now - watch.aliveAt >= 1000 * silentAfter;
    if (watch.filter === '') return isOverdue({ ...watch, pace: slowest ?? SILENCE.unknownPace }, now);
    return hasPace(watch) && isOverdue(watch, now);
  }

  *sweep(now: number): Iterable<Result> {
    let slowest: number | undefined;
    for (const [key, watch] of this.watches(now)) {
      if (hasPace(watch)) slowest = Math.max(slowest ?? 0, watch.pace);
      if (watch.alarms.includes('silent') || !this.isSilent(watch, slowest, now)) continue;
      const alarms = this.setAlarm(key, watch, 'silent', true);
      const stream = this.table.get(key);
      if (stream) this.table.set(key, stream);
      yield { outputs: [null, alarms], signal: this.signal() };
    }
  }
}
