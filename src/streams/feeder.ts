/**
 * Takes one stream through one input: its shape, its clock, its copies, and then its tracks.
 * Everything that can be refused is checked before anything changes.
 */
import { describeStream } from '../core/errors';
import type { Reading } from '../filters/types';
import { overtaken } from '../input/clock';
import { isCopy } from '../input/copies';
import { readAccuracy, readControl, type Input, type InputReader } from '../input/reader';
import { isDuplicate, noteCounted, noteDuplicate, type Sender } from '../input/sender';
import type { Vector } from '../math/matrix';
import { isObservable, NOT_OBSERVABLE } from '../model/geometry';
import type { Filtered, Ignored } from '../output/filtered';
import type { Table } from '../state/table';
import { estimatesOf, tracksOf, type Outcomes, type Plan, type Planner } from './plan';
import type { StreamSettings } from './settings';
import { checkLength, componentsOf, dropShiftedEntries, streamFor } from './shape';
import { withRepeats } from './silence';
import { intervalOf, type Stream } from './stream';
import { rowTime, timingOf, type Timing } from './timing';

export interface Fed {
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

/** Takes the tracks and the clocks through the readings of sender `s`. */
function advance(stream: Stream, plan: Plan, s: number, timing: Timing, readings: Reading[]): Outcomes {
  const { clock, clocks, dt = 0, doubtful, strayed } = timing;
  const tracks = strayed ? stream.tracks : plan.tracksNow(stream);
  const outcomes = plan.follow(doubtful ? structuredClone(tracks) : tracks, readings);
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
    private readonly planner: Planner,
    private readonly reader: InputReader,
    private readonly settings: StreamSettings,
    private readonly table: Table<Stream>,
  ) {}

  /** It is for the caller to put the stream into the table. */
  feed(known: Stream | undefined, input: Input, now: number): Fed {
    const { settings } = this;
    const shifted = known && input.entryNames && dropShiftedEntries(known, input);
    const given = componentsOf(input, known, settings);
    const plan = this.planner.planFor(input.lds, given.length, input.sensor !== undefined);
    const control = readControl(input.control, plan.controlSize);
    const accuracy = readAccuracy(input.accuracy, given.length);
    if (known) checkLength(known, input, given.length, plan);
    this.table.checkRoom(input.key, plan.bytes, now);
    const { stream, anew } = streamFor(known, input, plan, settings, now);
    const timing = timingOf(stream, input, plan.systems[0].model.period, settings);

    const valid = input.bad ? given.map(() => NaN) : this.reader.screen(given, plan.domain);
    const sender = stream.senders[input.sensor ?? 0];
    const stamp = settings.timeType === 'msg' ? timing.time : undefined;
    const unused = this.whyUnused(sender, input, timing, stamp);
    const ignored = unused ? valid.map(() => unused) : this.copiesIn(stream, valid, stamp, now);
    const y = ignored ? valid.map((value, j) => (ignored[j] ? NaN : value)) : valid;

    let outcomes: Outcomes | undefined;
    if (timing.dt !== undefined && (!ignored || y.some(Number.isFinite))) {
      const interval = stream.fused ? intervalOf(stream.senders) : timing.clock.interval;
      const reading = { y, dt: timing.dt, interval, control, accuracy };
      const readings = stamp === undefined ? [reading] : withRepeats(stream, plan, reading, settings);
      outcomes = advance(stream, plan, input.sensor ?? 0, timing, readings);
    }
    // A copy is no evidence, but it is a sign of life.
    if (!unused)
      noteValues(stream, valid, input, timing.strayed ? -Infinity : stamp === undefined ? 0 : (timing.dt ?? 0), now);
    stream.heardAt = now;

    const estimates = outcomes
      ? estimatesOf(outcomes)
      : plan.recall(plan.tracksNow(stream), intervalOf(stream.senders));
    const filtered = plan.resultOf(stream, given, y, estimates, rowTime(timing.time, now, sender.rowAt), input.sensor);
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

  /** Nothing if no value is a copy. */
  private copiesIn({ components }: Stream, y: Vector, stamp: number | undefined, now: number): Filtered['ignored'] {
    const arrival = this.settings.timeType === 'step' ? NaN : now / 1000;
    const moment = { seconds: stamp ?? arrival, isArrival: stamp === undefined };
    let copies: Filtered['ignored'];
    for (let j = 0; j < y.length; j++) {
      if (!Number.isNaN(y[j]) && isCopy(components[j].repeats, y[j], moment))
        (copies ??= y.map(() => false))[j] = 'duplicate';
    }
    return copies;
  }
}
