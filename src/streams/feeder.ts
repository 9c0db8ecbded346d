/**
 * Takes one stream through one input: its shape, its clock, and then its tracks.
 * Everything that can be refused is checked before anything changes.
 */
import { Refusal } from '../core/errors';
import { series } from '../core/plain';
import type { Filter } from '../filters/filter';
import type { Reading } from '../filters/types';
import type { Vector } from '../math/matrix';
import { clamp } from '../math/scalar';
import { isObservable, NOT_OBSERVABLE } from '../model/geometry';
import { readingSize } from '../model/model';
import { systemsOf, validateLds, type System } from '../model/system';
import { sizeOf } from '../noise/noise';
import { overtaken, returnsFromStray, tick, type Tick } from './clock';
import { readAccuracy, readControl, type Input, type InputReader } from './input';
import { describeStream } from './key';
import { Plan, type Outcomes, type Tracks } from './plan';
import { isDuplicate, newSender, noteCounted, noteDuplicate, type Sender } from './sender';
import type { StreamSettings } from './settings';
import { intervalOf, newComponent, type Stream } from './stream';

/** What came of an input, or of a timer. */
export interface Fed {
  stream: Stream;
  plan: Plan;
  outcomes: Outcomes;
  /** One per component: what came in, and what was left of it for the filter. */
  given: Vector;
  y: Vector;
  ignored?: 'duplicate' | 'late';
  warning?: string;
}

/** So many readings in a row of another length make it the stream's. */
const NEW_SHAPE = 4;
/** A gap in the stamps brings back at most this many of the repeats that a timer would have made. */
const MOST_REPEATS = 8;

const blanks = (size: number) => series(size, () => NaN);
const tracksOf = (outcomes: Outcomes): Tracks => outcomes.map((outcome) => outcome?.track);

/** A fused sensor sends one number: in the first field that its message has, if there are fields. */
function sensorValue({ numbers, absent, shape }: Input): number {
  if (shape === 'fields' || numbers.length === 1) return numbers[absent?.indexOf(false) ?? 0] ?? NaN;
  throw new Refusal('INVALID_READING', `a fused sensor must send one number, got a list of ${numbers.length}`);
}

export class Feeder {
  private readonly plans = new WeakMap<System[], Plan>();
  /** These two are no part of a stream's state: a refused reading leaves that as it was. */
  private readonly oddLengths = new WeakMap<Stream, { length: number; count: number }>();
  private readonly greeted = new WeakSet<Sender>();

  /** `admit` refuses a stream that there is no room for. */
  constructor(
    private readonly filter: Filter,
    private readonly reader: InputReader,
    private readonly settings: StreamSettings,
    private readonly admit: (key: string, bytes: number, now: number) => void,
  ) {}

  private planFor(lds: unknown, size: number, fused: boolean): Plan {
    const systems = systemsOf(lds, { learns: this.filter.learns, size, fused });
    let plan = this.plans.get(systems);
    if (!plan) this.plans.set(systems, (plan = new Plan(this.filter, systems, fused, this.reader.perValue('wrap', size))));
    return plan;
  }

  /** A lone "no value" is as long as its stream, or else as its model. */
  private givenIn(input: Input, known: Stream | undefined): Vector {
    const { fuse } = this.settings;
    if (fuse && input.sensor !== undefined) return fuse.map((_, j) => (j === input.sensor ? sensorValue(input) : NaN));
    if (input.shape !== 'blank') return input.numbers;
    const { model, measurementNoise = {} } = validateLds(input.lds ?? {}, 'msg.lds');
    return blanks(readingSize(model) ?? known?.components.length ?? sizeOf(measurementNoise) ?? 1);
  }

  private checkLength(known: Stream, input: Input, length: number, { model }: System['spec']): void {
    const expected = known.components.length;
    const setBySettings = known.fused || input.sensor !== undefined || known.shape === 'fields' || input.shape === 'fields';
    if (length === expected || setBySettings || readingSize(model) !== undefined) return;
    const odd = this.oddLengths.get(known);
    const count = odd?.length === length ? odd.count + 1 : 1;
    if (count >= NEW_SHAPE) return;
    this.oddLengths.set(known, { length, count });
    const rule = `${NEW_SHAPE} such readings in a row, or msg.reset, start it anew`;
    throw new Refusal('INVALID_READING', `the reading has length ${length}, but ${describeStream(input.key)} has length ${expected}; ${rule}`);
  }

  /** The known stream if it fits. Otherwise a new one, which takes over the independent fields that it shares. */
  private streamFor(known: Stream | undefined, input: Input, plan: Plan, size: number, now: number): Stream {
    const fused = input.sensor !== undefined;
    const names = fused ? this.settings.fuse : this.settings.fields;
    const isSame = (stream: Stream) =>
      stream.components.length === size && stream.components.every(({ name }, j) => name === (names?.[j] ?? ''));
    if (known && known.fused === fused && isSame(known) && plan.fits(known.tracks)) return known;

    const stream: Stream = {
      heardAt: now,
      shape: input.shape === 'blank' ? (size > 1 && !fused ? 'list' : 'number') : input.shape,
      fused,
      components: series(size, (j) => newComponent(names?.[j] ?? '', now)),
      senders: series(fused ? size : 1, newSender),
      tracks: plan.systems.map(() => undefined),
    };
    if (known && names && !fused && !known.fused && plan.independent && known.tracks.length === known.components.length) {
      const places = names.map((name) => known.components.findIndex((component) => component.name === name));
      const tracks = places.map((j) => known.tracks[j]);
      const components = places.map((j, i) => known.components[j] ?? stream.components[i]);
      if (plan.fits(tracks)) return { ...stream, components, tracks, senders: known.senders };
    }
    return stream;
  }

  /** Until a gap has been seen, a step is the model's period. The first stamp of a fused sensor is placed by the others' clocks. */
  private tickOf(senders: Sender[], s: number, time: number | undefined, period: number | undefined): Tick {
    const { clock } = senders[s];
    const result = tick(period && clock.gaps === 0 ? { ...clock, interval: clamp(period, 1e-6, 1e12) } : clock, time);
    if (senders.length === 1 || time === undefined || !Number.isNaN(clock.time)) return result;
    const since = Math.min(...senders.map(({ clock }) => time - clock.time - clock.ahead).filter(Number.isFinite));
    return { ...result, dt: since > 0 && since <= intervalOf(senders) ? since : 0 };
  }

  feed(known: Stream | undefined, input: Input, now: number): Fed {
    const given = this.givenIn(input, known);
    const plan = this.planFor(input.lds, given.length, input.sensor !== undefined);
    const y = this.reader.screen(given);
    const control = readControl(input.control, plan.controlSize);
    const accuracy = readAccuracy(input.accuracy, given.length);
    if (known) this.checkLength(known, input, given.length, plan.systems[0].spec);
    this.admit(input.key, plan.bytes, now);
    const stream = this.streamFor(known, input, plan, given.length, now);
    const fed: Fed = { stream, plan, outcomes: [], given, y };

    const s = input.sensor ?? 0;
    const strayed = stream.fallback?.sender === s && returnsFromStray(stream.senders[s].clock, input.time);
    const { senders, tracks } = strayed && stream.fallback ? stream.fallback : stream;
    const first = !this.greeted.has(stream.senders[s]);
    const stamp = this.settings.timeType === 'msg' ? input.time : undefined;
    const { clock, dt, doubtful } = this.tickOf(senders, s, input.time, plan.systems[0].model.period);
    if (isDuplicate(senders[s], input, stamp, first)) {
      noteDuplicate(senders[s], input, first);
      fed.ignored = 'duplicate';
    } else if (dt === undefined) {
      senders[s].clock = clock;
      fed.ignored = 'late';
    } else {
      const fallback = doubtful ? structuredClone({ sender: s, senders, tracks }) : undefined;
      const interval = senders.length === 1 ? clock.interval : intervalOf(senders);
      const reading = { y, dt, interval, control, accuracy };
      fed.outcomes = plan.follow(stamp === undefined ? tracks : this.catchUp(fed, tracks, reading), reading);
      for (const sender of senders) sender.clock = sender === senders[s] ? clock : overtaken(sender.clock, dt);
      noteCounted(senders[s], input, first);
      stream.senders = senders;
      stream.tracks = tracksOf(fed.outcomes);
      if (fallback ?? stream.fallback?.sender === s) stream.fallback = fallback;
      this.noteComponents(fed, input, stamp === undefined ? 0 : dt, now, strayed);
    }
    if (fed.ignored) fed.outcomes = plan.recall(tracks, intervalOf(senders));
    if (first || strayed) this.greeted.add(senders[s]);
    if (known) this.oddLengths.delete(known);
    stream.heardAt = now;
    fed.warning = this.warningOn(fed, known, input.key);
    return fed;
  }

  /** Makes the repeats that fall into a gap between stamps, and takes their time off `reading.dt`. */
  private catchUp({ stream, plan }: Fed, tracks: Tracks, reading: Reading): Tracks {
    const { repeatAfter, staleAfter } = this.settings;
    if (!repeatAfter) return tracks;
    const span = Math.min(reading.dt, staleAfter || Infinity);
    const affordable = Math.floor(plan.contexts[0].mostPredictions / 2);
    const y = stream.components.map(({ held }) => held);
    for (let left = Math.min(Math.ceil(span / repeatAfter) - 1, MOST_REPEATS, affordable); left > 0; left--) {
      tracks = tracksOf(plan.follow(tracks, { y, dt: repeatAfter, interval: reading.interval }));
      reading.dt -= repeatAfter;
    }
    return tracks;
  }

  private noteComponents({ stream, y }: Fed, input: Input, elapsed: number, now: number, strayed: boolean): void {
    if (input.shape !== 'blank') stream.shape = input.shape;
    for (let j = 0; j < y.length; j++) {
      const component = stream.components[j];
      const absent = input.sensor === undefined ? input.absent?.[j] : input.sensor !== j;
      if (!absent) component.held = y[j];
      component.quiet = strayed ? 0 : component.quiet + elapsed;
      if (Number.isNaN(y[j])) continue;
      component.validAt = component.countedAt = now;
      component.quiet = 0;
      component.reported = false;
    }
  }

  private warningOn({ stream, plan, outcomes }: Fed, known: Stream | undefined, key: string): string | undefined {
    const lost = stream !== known && known !== undefined && stream.senders !== known.senders;
    const restart = lost ? 'its model or reading has a new dimension' : outcomes.find((outcome) => outcome?.restart)?.restart;
    if (restart) return `${describeStream(key)} starts anew: ${restart}`;
    if (stream === known || isObservable(plan.systems[0].model)) return undefined;
    return `msg.lds.model ${NOT_OBSERVABLE}`;
  }

  /** For timers: counts the held readings of the components that are `due` again, or else only looks. */
  revisit(stream: Stream, due: boolean[], now: number): Fed | undefined {
    const plan = this.planFor(stream.lds, stream.components.length, stream.fused);
    const interval = intervalOf(stream.senders);
    // State that was stored with no timers set has no `lds`. Its tracks wait for the next message that brings one.
    if (!plan.fits(stream.tracks)) {
      const y = blanks(due.length);
      return due.includes(true) ? undefined : { stream, plan, outcomes: plan.systems.map(() => undefined), given: y, y };
    }
    const y = stream.components.map(({ held }, j) => (due[j] ? held : NaN));
    if (!due.includes(true)) return { stream, plan, outcomes: plan.recall(stream.tracks, interval), given: y, y };

    const stamped = stream.senders.some(({ clock }) => !Number.isNaN(clock.time));
    const since = now - Math.max(...stream.components.map(({ countedAt }) => countedAt));
    const dt = stamped ? Math.max(since, 0) / 1000 : interval;
    const outcomes = plan.follow(stream.tracks, { y, dt, interval });
    stream.tracks = tracksOf(outcomes);
    stream.components.forEach((component, j) => due[j] && (component.countedAt = now));
    for (const sender of stream.senders) sender.clock = overtaken(sender.clock, dt);
    return { stream, plan, outcomes, given: y, y };
  }
}
