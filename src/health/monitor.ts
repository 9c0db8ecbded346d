/** `resample-monitor`: health figures on every estimate, and an alarm when a condition starts or ends. */
import { LIMITS } from '../core/limits';
import { isRecord, put, type Plain } from '../core/plain';
import { asksReset, keyOf } from '../input/key';
import { type Processor, type Result } from '../state/processor';
import { brief } from '../text/brief';
import { isSnapshot } from '../state/snapshot';
import { Table } from '../state/table';
import { ALARMS, holds, severities, type Alarm } from './alarms';
import { newFigures, note, summarise } from './figures';
import { observationsOf, type Observation } from './observation';
import { readMonitorSettings, type MonitorSettings } from './settings';
import { isOverdue, noteLife, SILENCE } from './silence';
import { BYTES_PER_WATCH, WATCH_CODEC, type Watch, type WatchedStream } from './watch';

const textAt = (source: unknown, key: string) =>
  isRecord(source) && typeof source[key] === 'string' ? source[key].slice(0, LIMITS.keyLength) : undefined;

const healthOf = ({ figures, alarms }: Watch) => ({ ...summarise(figures), alarms: [...alarms] });

/** Returns the message to send if this is a change. */
function setAlarm(key: string, watch: Watch, alarm: Alarm, active: boolean): Plain[] {
  if (active === watch.alarms.includes(alarm)) return [];
  watch.alarms = active ? [...watch.alarms, alarm] : watch.alarms.filter((other) => other !== alarm);
  const { field, name: filter } = watch;
  const subject = [key, field].filter(Boolean).join(' ');
  const text = `${subject && `${subject}: `}${ALARMS[alarm][active ? 0 : 1]}`;
  return [{ topic: key, payload: { alarm, active, text, stream: key, field, filter }, health: healthOf(watch) }];
}

export class Monitor implements Processor {
  readonly table: Table<WatchedStream>;
  readonly patience?: number;
  private readonly settings: MonitorSettings;

  constructor(config: object) {
    this.settings = readMonitorSettings(config);
    this.table = new Table(WATCH_CODEC, this.settings.maxStreams);
    this.patience = (this.settings.silentAfter ?? SILENCE.leastSeconds) || undefined;
  }

  handle(msg: Plain, now: number): Result {
    if (isSnapshot(msg.payload)) return { outputs: [msg] };
    const key = textAt(msg.estimatedBy, 'stream') ?? keyOf(msg, ['topic']);
    const resets = asksReset(msg);
    const observations = resets && msg.estimate === undefined ? [] : observationsOf(msg);
    if (observations.length === 0) {
      this.table.reset(key);
      return { signal: { level: 'notice', text: () => 'reset' } };
    }

    const stream = this.table.get(key) ?? { heardAt: now, watches: [] };
    this.table.checkRoom(key, BYTES_PER_WATCH * (stream.watches.length + observations.length), now);
    const filter =
      textAt(msg.estimatedBy, 'id') ?? (Number.isNaN(observations[0].ess) ? 'imm-baseline' : 'rbpf-filter');
    // A reset that comes through a filter is about that filter alone. Its alarms end with the next update.
    if (resets) this.forget(filter, key === '' ? this.table.entries() : [[key, stream]]);
    const watches = observations.map((observation) => this.watchFor(stream, filter, msg.estimatedBy, observation, now));
    const alarms = watches.flatMap((watch, i) => this.update(key, watch, observations[i], now));
    stream.heardAt = now;
    this.table.set(key, stream);

    const healths = watches.map(healthOf);
    const perField = {};
    observations.forEach(({ field }, i) => field !== undefined && put(perField, field, healths[i]));
    msg.health = observations[0].field === undefined ? healths[0] : perField;
    const active = watches.flatMap((watch) => watch.alarms);
    const { rmse } = healths[0];
    const text = () => active[0] ?? (rmse === undefined ? 'healthy' : `RMSE ${brief(rmse)}`);
    return {
      outputs: [msg, alarms.length > 0 ? alarms : null],
      signal: { level: active.length > 0 ? 'bad' : 'good', text },
    };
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
      watches.push((watch = { filter, name: '', field, figures: newFigures(), alarms: [], aliveAt: now, pace: 0 }));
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
    return (Object.keys(levels) as Alarm[]).flatMap((alarm) => {
      const held = watch.alarms.includes(alarm);
      // Only a reading ends a silence.
      return setAlarm(key, watch, alarm, holds(levels[alarm], held) || (alarm === 'silent' && held && !alive));
    });
  }

  private isSilent(watch: Watch, now: number): boolean {
    const { silentAfter } = this.settings;
    if (silentAfter !== undefined) return now - watch.aliveAt >= 1000 * silentAfter;
    return watch.figures.averages.outlier.count >= SILENCE.readings && isOverdue(watch, now);
  }

  *sweep(now: number): Iterable<Result> {
    for (const [key, stream] of this.table.entries()) {
      for (const watch of stream.watches) {
        if (watch.alarms.includes('silent') || !this.isSilent(watch, now)) continue;
        const alarms = setAlarm(key, watch, 'silent', true);
        this.table.set(key, stream);
        yield { outputs: [null, alarms], signal: { level: 'bad', text: () => 'silent' } };
      }
    }
  }
}
