/** `resample-monitor`: health figures on every estimate, an alarm when a condition starts or ends, and reports. */
import { LIMITS } from '../core/limits';
import { isRecord, put, type Plain } from '../core/plain';
import { asksReset, keyOf } from '../input/key';
import type { Job, Processor, Result, Signal } from '../state/processor';
import { isSnapshot } from '../state/snapshot';
import { Table } from '../state/table';
import { brief } from '../text/brief';
import type { Alarm } from './alarms';
import { compare } from './compare';
import { clearScores, newFigures, summarise } from './figures';
import { judge, judgeLimits, noteCounts, overdueLimits, type Verdicts } from './judgement';
import { limitsIn } from './limits';
import { ALL_STREAMS, endOfMute, isMuted } from './muting';
import { observationsOf, rowsOf, type Observation } from './observation';
import { alarmMessage, healthOf, reportOn } from './report';
import { readMonitorSettings, type MonitorSettings } from './settings';
import { isOverdue, SILENCE } from './silence';
import { WATCH_CODEC } from './stored';
import { textOfAlarm } from './texts';
import { BYTES_PER_WATCH, newCounts, newWatch, type Trial, type Watch, type WatchedStream } from './watch';

const textAt = (source: unknown, key: string) =>
  isRecord(source) && typeof source[key] === 'string' ? source[key].slice(0, LIMITS.keyLength) : undefined;

const streamOf = (msg: Plain) => textAt(msg.estimatedBy, 'stream') ?? keyOf(msg, ['topic']);
const isSick = ({ alarms }: Watch) => alarms.length > 0;
const hasPace = ({ figures }: Watch) => figures.averages.outlier.count >= SILENCE.readings;
const count = (number: number, noun: string) => `${number} ${noun}${number === 1 ? '' : 's'}`;
/** A watch with no filter stands for a stream that is expected, and has not been heard. */
const isHeard = ({ filter }: Watch) => filter !== '';

function trialOf({ trial }: Plain): Trial | undefined {
  if (!isRecord(trial) || !Number.isFinite(trial.run)) return undefined;
  const value = Number.isFinite(trial.value) ? (trial.value as number) : textAt(trial, 'value');
  return value === undefined ? undefined : { value, run: trial.run as number };
}

export class Monitor implements Processor {
  readonly table: Table<WatchedStream>;
  readonly patience?: number;
  private readonly settings: MonitorSettings;
  private readonly expected: Set<string>;
  private firstFilter?: string;
  private hasSeveralFilters = false;
  private warnedOfLimits = false;

  constructor(config: object) {
    const { maxStreams, silentAfter, alarmDelay, expect } = (this.settings = readMonitorSettings(config));
    this.table = new Table(WATCH_CODEC, maxStreams);
    this.expected = new Set(expect);
    this.patience = Math.min(silentAfter || SILENCE.leastSeconds, alarmDelay || Infinity);
  }

  handle(msg: Plain, now: number): Result {
    const { action, estimate } = msg;
    if (isSnapshot(msg.payload)) return { outputs: [msg] };
    // A filter's result may carry an action that is meant for another node.
    const isCommand = estimate === undefined;
    if (action === 'report' || (action === 'compare' && isCommand)) return this.answer(msg, now);
    if ((action === 'mute' || action === 'unmute') && isCommand) return this.mute(msg, now);
    if (Array.isArray(estimate)) return { job: this.watchBatch(msg, estimate, now) };
    if (asksReset(msg) && isCommand) return this.reset(streamOf(msg));
    const { alarms, warning } = this.watch(msg, now);
    return { outputs: [msg, alarms.length > 0 ? alarms : null], warning, signal: this.signal() };
  }

  /** The errors so far are those of another experiment, if a node that made them has changed. */
  deployed(othersChanged: boolean): void {
    for (const [key, stream] of othersChanged ? this.table.entries() : []) {
      for (const { figures } of stream.watches) clearScores(figures);
      this.table.set(key, stream);
    }
  }

  private answer(msg: Plain, now: number): Result {
    const { table } = this;
    this.addExpected(now);
    msg.payload =
      msg.action === 'compare'
        ? compare(table.entries())
        : reportOn([...this.watches()], (key, watch) => isMuted(table, key, watch, now));
    for (const [key, stream] of msg.action === 'report' && msg.clear ? table.entries() : []) {
      for (const watch of stream.watches) watch.counts = newCounts();
      table.set(key, stream);
    }
    // `mqtt out` has actions of its own, and refuses this one.
    delete msg.action;
    return { outputs: [msg] };
  }

  private mute(msg: Plain, now: number): Result {
    const { table } = this;
    const key = streamOf(msg) || ALL_STREAMS;
    table.checkRoom(key, BYTES_PER_WATCH, now);
    for (const [other, stream] of key === ALL_STREAMS ? table.entries() : []) {
      stream.mutedUntil = undefined;
      table.set(other, stream);
    }
    table.set(key, { ...(table.get(key) ?? { watches: [] }), heardAt: now, mutedUntil: endOfMute(msg, now) });
    const ended = [...this.watches()].flatMap(([each, watch]) =>
      isMuted(table, each, watch, now) ? this.endAll(each, watch, 'muted') : [],
    );
    return { outputs: [null, ended], signal: { level: 'notice', text: () => `${msg.action as string}d` } };
  }

  /** The empty key stands for all streams. */
  private reset(key: string): Result {
    const ended = [...this.watches()].flatMap(([each, watch]) =>
      key === '' || each === key ? this.endAll(each, watch, 'forgotten') : [],
    );
    this.table.reset(key);
    return { outputs: [null, ended], signal: { level: 'notice', text: () => 'reset' } };
  }

  /** Sets `msg.health`. */
  private watch(msg: Plain, now: number): { alarms: Plain[]; warning?: string } {
    const key = streamOf(msg);
    const [observations, limits] = [observationsOf(msg), limitsIn(msg)];
    const stream = this.table.get(key) ?? { heardAt: now, watches: [] };
    this.table.checkRoom(key, BYTES_PER_WATCH * Math.max(stream.watches.length, observations.length), now);
    const filter =
      textAt(msg.estimatedBy, 'id') || (Number.isNaN(observations[0].ess) ? 'imm-baseline' : 'rbpf-filter');
    this.hasSeveralFilters ||= filter !== (this.firstFilter ??= filter);
    // A reset that comes through a filter is about that filter alone. Its alarms end with the next update.
    if (asksReset(msg)) this.forget(filter, key === '' ? this.table.entries() : [[key, stream]]);
    const alarms = stream.watches.flatMap((watch) =>
      isHeard(watch) ? [] : this.setAlarm(key, watch, 'silent', false, now),
    );
    stream.watches = stream.watches.filter(isHeard);
    stream.limits = limits ?? stream.limits;
    stream.trial = trialOf(msg) ?? stream.trial;
    stream.heardAt = now;

    const watches = observations.map((observation) => this.watchFor(stream, filter, msg.estimatedBy, observation, now));
    watches.forEach((watch, i) => alarms.push(...this.update(key, stream, watch, observations[i], now)));
    this.table.set(key, stream);

    const healths = watches.map(healthOf);
    const perField = {};
    observations.forEach(({ field }, i) => field !== undefined && put(perField, field, healths[i]));
    msg.health = observations[0].field === undefined ? healths[0] : perField;
    return { alarms, warning: this.adviseOnLimits(stream, observations) };
  }

  private adviseOnLimits({ limits }: WatchedStream, observations: Observation[]): string | undefined {
    const size = Math.max(observations.length, observations[0].value.length);
    const lists = Object.entries({ ...this.settings.limits, ...limits, hysteresis: this.settings.hystereses ?? [] });
    const [name, list] = lists.find(([, { length }]) => length > 1 && length !== size) ?? [];
    if (!list || this.warnedOfLimits) return undefined;
    this.warnedOfLimits = true;
    return `${name} has ${list.length} entries, but the estimate has ${count(size, 'value')}; give one, or one for each`;
  }

  private update(key: string, stream: WatchedStream, watch: Watch, observation: Observation, now: number): Plain[] {
    noteCounts(watch, observation);
    if (isMuted(this.table, key, watch, now)) {
      watch.aliveAt = now;
      return [];
    }
    const verdicts = judge(watch, observation, this.settings, now);
    // Fused sensors share one estimate, so the watch of the first has the limits for all.
    const first =
      observation.field === undefined ? (stream.watches.find(({ filter }) => filter === watch.filter) ?? watch) : watch;
    const limits = judgeLimits(first, observation, stream.limits ?? {}, this.settings, now);
    const changes = (of: Watch, list: Verdicts) =>
      Object.entries(list).flatMap(([alarm, active]) => this.setAlarm(key, of, alarm as Alarm, active, now));
    return [...changes(watch, verdicts), ...changes(first, limits)];
  }

  /** The health is that after the last row. An alarm that began and ended within the batch is not sent. */
  private *watchBatch(msg: Plain, estimates: unknown[], now: number): Job {
    const changes = new Map<string, Plain>();
    let reset = msg.reset;
    for (const row of rowsOf(msg, estimates)) {
      row.reset = reset;
      reset = undefined;
      const { alarms, warning } = this.watch(row, now);
      for (const message of alarms) {
        const { stream, field, alarm } = message.payload as Plain;
        const id = JSON.stringify([stream, field, alarm]);
        if (!changes.delete(id)) changes.set(id, message);
      }
      msg.health = row.health;
      yield warning === undefined ? undefined : { warning };
    }
    yield { outputs: [msg, changes.size > 0 ? [...changes.values()] : null], signal: this.signal() };
  }

  private *watches(): Iterable<[string, Watch]> {
    for (const [key, { watches }] of this.table.entries()) for (const watch of watches) yield [key, watch];
  }

  /** Gives each expected stream that has not been heard a watch, and takes it from those no longer expected. */
  private addExpected(now: number): void {
    const { table, expected } = this;
    for (const [key, { watches }] of table.entries())
      if (watches.length > 0 && !watches.some(isHeard) && !expected.has(key)) table.delete(key);
    for (const key of expected)
      if (!table.get(key)?.watches.length)
        table.set(key, { ...table.get(key), heardAt: now, watches: [newWatch('', '', now)] });
  }

  /** The streams of a filter that have an alarm, with those alarms. */
  sickStreams(filter?: string): Map<string, Alarm[]> {
    const sick = new Map<string, Alarm[]>();
    for (const [key, watch] of this.watches())
      if (isSick(watch) && (!filter || watch.filter === filter))
        sick.set(key, [...(sick.get(key) ?? []), ...watch.alarms]);
    return sick;
  }

  private statusText(): string {
    const [sick, watches] = [this.sickStreams(), [...this.watches()]];
    const streams = new Set(watches.map(([key]) => key)).size;
    if (streams > 1) return sick.size > 0 ? `${sick.size} of ${streams} need attention` : `${streams} streams healthy`;
    const errors = watches.flatMap(([, { name, field, figures }]) => {
      const { rmse } = summarise(figures);
      return rmse === undefined
        ? []
        : [`${watches.length > 1 ? `${(field || name).slice(0, 8)} ` : ''}${brief(rmse, 3)}`];
    });
    return [...sick.values()][0]?.[0] ?? (errors.length > 0 ? `RMSE ${errors.join(', ')}` : 'healthy');
  }

  /** The streams are counted only if it is shown. */
  private signal(): Signal {
    const isAnySick = () => this.sickStreams().size > 0;
    return {
      get level() {
        return isAnySick() ? 'bad' : 'good';
      },
      text: () => this.statusText(),
    };
  }

  /** Returns the message to send if this is a change. */
  private setAlarm(key: string, watch: Watch, alarm: Alarm, active: boolean, now: number, words?: string): Plain[] {
    if (active === watch.alarms.includes(alarm)) return [];
    watch.alarms = active ? [...watch.alarms, alarm] : watch.alarms.filter((other) => other !== alarm);
    const stream = this.table.get(key);
    if (stream) this.table.set(key, stream);
    const namesFilter =
      this.hasSeveralFilters || (stream?.watches.some(({ filter }) => filter !== watch.filter) ?? false);
    return [alarmMessage(key, watch, alarm, active, words ?? textOfAlarm(watch, alarm, active, now), namesFilter)];
  }

  private endAll(key: string, watch: Watch, cause: string): Plain[] {
    watch.low = watch.high = undefined;
    return watch.alarms.flatMap((alarm) =>
      this.setAlarm(key, watch, alarm, false, NaN, `the alarm ${alarm} ends, because the sensor was ${cause}`),
    );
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

  /** `slowest` is the pace of the slowest stream, by which one that was never heard is judged. */
  private isSilent(watch: Watch, slowest: number | undefined, now: number): boolean {
    const { silentAfter } = this.settings;
    if (silentAfter !== undefined) return silentAfter > 0 && now - watch.aliveAt >= 1000 * silentAfter;
    if (!isHeard(watch)) return isOverdue({ ...watch, pace: slowest ?? SILENCE.unknownPace }, now);
    return hasPace(watch) && isOverdue(watch, now);
  }

  *sweep(now: number): Iterable<Result> {
    this.addExpected(now);
    let slowest: number | undefined;
    for (const [, watch] of this.watches()) if (hasPace(watch)) slowest = Math.max(slowest ?? 0, watch.pace);
    for (const [key, watch] of this.watches()) {
      // A run of an experiment ends, and is then not silent.
      if (isMuted(this.table, key, watch, now) || this.table.get(key)?.trial) continue;
      const due = [
        ...overdueLimits(watch, this.settings, now),
        ...(this.isSilent(watch, slowest, now) ? (['silent'] as const) : []),
      ];
      const alarms = due.flatMap((alarm) => this.setAlarm(key, watch, alarm, true, now));
      if (alarms.length > 0) yield { outputs: [null, alarms], signal: this.signal() };
    }
  }
}
