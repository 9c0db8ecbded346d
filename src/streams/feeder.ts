/**
 * Takes one stream through one input: its shape, its clock, its copies, and then its tracks.
 * Everything that can be refused is checked before anything changes.
 */
import { describeStream } from '../core/errors';
import type { Reading } from '../estimators/types';
import { overtaken } from '../input/clock';
import { noveltyOf, type Novelty } from '../input/copies';
import { readAccuracy, readControl, type Input } from '../input/reader';
import { isDuplicate, noteCounted, noteDuplicate, type Sender } from '../input/sender';
import type { Vector } from '../math/matrix';
import { isObservable, NOT_OBSERVABLE } from '../model/geometry';
import type { Filtered, Ignored } from '../output/filtered';
import { memoryOf, QUANTITIES } from '../quantities';
import type { Table } from '../state/table';
import { footprint } from './footprint';
import { copiesOf, estimatesOf, tracksOf, type Outcomes, type Plan, type Planner } from './plan';
import type { Setup } from './setup';
import { checkLength, componentsOf, dropShiftedEntries, streamFor } from './shape';
import { withRepeats } from './silence';
import { intervalOf, type Stream } from './stream';
import { rowTime, timingOf, type Timing } from './timing';

/** What came of one input. */
export interface Feeding {
  stream: Stream;
  plan: Plan;
  filtered: Filtered;
  warning?: string;
  /** About the settings, and so to be given once. */
  advice?: string;
}

/** `elapsed` is in seconds by the stream's own stamps. Less than none takes back a stray one. */
function noteValues(stream: Stream, y: Vector, input: Input, elapsed: number, now: number): void {
  if (input.shape !== 'blank') stream.shape = input.shape;
  for (let j = 0; j < y.length; j++) {
    const component = stream.components[j];
    const absent = input.sensor === undefined ? input.absent?.[j] : input.sensor !== j;
    if (input.entryNames && !stream.fused) component.entryName ??= input.entryNames[j];
    if (!absent) component.held = y[j];
    component.quiet = Math.max(component.quiet + elapsed, 0);
    if (Number.isNaN(y[j])) continue;
    component.validAt = component.countedAt = now;
    component.quiet = 0;
    component.reported = false;
  }
}

/** The usual time between arrivals is a mean over about this many. */
const ARRIVAL_MEMORY = 4;

/** Enters the arrival of a reading that counts. Returns the seconds since the one before. */
function noteArrival(stream: Stream, now: number): number {
  const { arrivalGap: usual } = stream;
  const gap = Math.max(now - stream.countedAt, 0) / 1000;
  stream.arrivalGap = usual ? usual + (Math.min(gap, 4 * Math.max(usual, 1)) - usual) / ARRIVAL_MEMORY : gap;
  stream.countedAt = now;
  return gap;
}

/** Takes the tracks and the clocks through the readings of sender `s`. */
function advance(stream: Stream, plan: Plan, s: number, timing: Timing, readings: Reading[]): Outcomes {
  const { clock, clocks, dt = 0, doubtful, strayed } = timing;
  const tracks = strayed ? stream.tracks : plan.tracksNow(stream);
  const outcomes = plan.follow(doubtful ? copiesOf(tracks) : tracks, readings);
  stream.tracks = doubtful ? tracks : tracksOf(outcomes);
  stream.pending = doubtful ? { sender: s, readings, clocks } : undefined;
  stream.senders.forEach((sender, i) => (sender.clock = i === s ? clock : overtaken(clocks[i], dt)));
  return outcomes;
}

function warningOn(plan: Plan, outcomes: Outcomes, key: string, isNew: boolean, anew: boolean): string | undefined {
  const restart = anew ? 'its model or reading has a new dimension' : outcomes.find((it) => it?.restart)?.restart;
  if (restart) return `${describeStream(key)} starts anew: ${restart}`;
  return !isNew || isObservable(plan.systems[0].model) ? undefined : `msg.lds.model ${NOT_OBSERVABLE}`;
}

export class Feeder {
  /** The senders that have been heard since the node started. */
  private readonly heard = new WeakSet<Sender>();

  constructor(
    private readonly setup: Setup,
    private readonly planner: Planner,
    private readonly table: Table<Stream>,
  ) {}

  /** It is for the caller to put the stream into the table. */
  feed(known: Stream | undefined, input: Input, now: number): Feeding {
    const { settings, reader, publishing } = this.setup;
    const quantity = QUANTITIES[publishing[0].quantity];
    const shifted = known && input.entryNames && dropShiftedEntries(known, input);
    const given = componentsOf(input, known, settings);
    const plan = this.planner.planFor(input.lds, given.length, input.sensor !== undefined);
    const control = readControl(input.control, plan.controlSize);
    const accuracy = readAccuracy(input.accuracy, given.length);
    const screened = input.bad ? given.map(() => NaN) : reader.screen(given, plan.domain);
    quantity.check?.(screened);
    if (known) checkLength(known, input, given.length, plan);
    // A stream that is there goes on, even where memory is short, unless it grows by far.
    if (!known || plan.bytes > 2 * footprint(known)) this.table.checkRoom(input.key, plan.bytes, now);
    const { stream, anew } = streamFor(known, input, plan, settings, now);
    const timing = timingOf(stream, input, plan.systems[0].model.period, settings);

    const sender = stream.senders[input.sensor ?? 0];
    const stamp = settings.timeType === 'msg' ? timing.time : undefined;
    const unused = this.whyUnused(sender, input, timing, stamp);
    const novelties = unused ? undefined : this.noveltiesOf(stream, screened, stamp, now);
    const copies = novelties?.includes('copy') ? novelties.map((it) => it === 'copy' && 'duplicate') : undefined;
    const ignored: Filtered['ignored'] = unused ? screened.map(() => unused) : copies;
    const counts = timing.dt !== undefined && (!ignored || screened.some((y, j) => !ignored[j] && !Number.isNaN(y)));

    const { dt = 0 } = timing;
    const arrivalGap = counts ? noteArrival(stream, now) : 0;
    const goesByArrival = settings.timeType === 'msg' && Number.isNaN(timing.clock.time) && arrivalGap >= 1;
    const seconds = !counts ? 0 : goesByArrival ? arrivalGap : dt;
    const interval = stream.fused ? intervalOf(stream.senders) : timing.clock.interval;
    let reading: Reading = {
      serial: counts ? ++stream.serial : stream.serial,
      y: screened,
      dt,
      interval,
      control,
      accuracy,
      accept: input.accept,
      soon: novelties?.includes('soon') ? novelties.map((it) => it === 'soon') : undefined,
    };
    if (quantity.toFilter) {
      const inSeconds = goesByArrival ? { ...reading, dt: seconds, interval: stream.arrivalGap } : reading;
      const memory = memoryOf(stream.components[0].memory, publishing[0].quantity);
      reading = quantity.toFilter(inSeconds, memory, stream.tracks[0]?.sensors.map(({ estimate }) => estimate) ?? []);
    }
    const valid = reading.y;
    const y = (reading.y = ignored ? valid.map((value, j) => (ignored[j] ? NaN : value)) : valid);

    const readings = stamp === undefined ? [reading] : withRepeats(stream, plan, reading, settings);
    const outcomes = counts ? advance(stream, plan, input.sensor ?? 0, timing, readings) : undefined;
    // A copy is no evidence, but it is a sign of life.
    if (!unused) noteValues(stream, valid, input, timing.strayed ? -Infinity : stamp === undefined ? 0 : dt, now);
    stream.heardAt = now;

    const estimates = outcomes
      ? estimatesOf(outcomes)
      : plan.recall(plan.tracksNow(stream), intervalOf(stream.senders));
    const filtered = plan.resultOf(stream, given, y, estimates, rowTime(timing.time, now, sender.rowAt));
    filtered.sensor = input.sensor;
    filtered.places = input.places;
    filtered.seconds = seconds;
    filtered.ignored = ignored;
    filtered.absent = input.absent;
    filtered.foreign = shifted?.foreign;
    if (outcomes) sender.rowAt = filtered.time;
    return {
      stream,
      plan,
      filtered,
      warning: warningOn(plan, outcomes ?? [], input.key, stream !== known, anew),
      advice: shifted?.warning,
    };
  }

  /** Enters a message with its sender. Says so if it has come before, or comes late. */
  private whyUnused(sender: Sender, input: Input, timing: Timing, stamp: number | undefined): Ignored | undefined {
    const first = !this.heard.has(sender);
    if (first) this.heard.add(sender);
    if (isDuplicate(sender, input, stamp, first)) {
      noteDuplicate(sender, input, first);
      return 'duplicate';
    }
    if (timing.dt === undefined) {
      sender.clock = timing.clock;
      return 'late';
    }
    noteCounted(sender, input, first);
    return undefined;
  }

  /** The parts of one quantity are copies only if all are. */
  private noveltiesOf({ components }: Stream, y: Vector, stamp: number | undefined, now: number): Novelty[] {
    const arrival = this.setup.settings.timeType === 'step' ? NaN : now / 1000;
    const moment = { seconds: stamp ?? arrival, isArrival: stamp === undefined };
    const novelties = y.map((value, j) =>
      Number.isNaN(value) ? 'new' : noveltyOf(components[j].repeats, value, moment),
    );
    const isOneThing = QUANTITIES[this.setup.publishing[0].quantity].size > 1;
    return isOneThing && novelties.includes('new') ? novelties.fill('new') : novelties;
  }
}
