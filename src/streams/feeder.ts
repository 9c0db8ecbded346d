/**
 * Takes one stream through one input: its shape, its clock, and then its tracks.
 * Everything that can be refused is checked before anything changes.
 */
import { clamp } from '../math/scalar';
import { isObservable, NOT_OBSERVABLE } from '../model/geometry';
import { overtaken, returnsFromStray, tick, type Tick } from '../input/clock';
import { readAccuracy, readControl, type Input, type InputReader } from '../input/reader';
import { describeStream } from '../core/errors';
import { estimatesOf, tracksOf, type Outcomes, type Plan, type Planner } from './plan';
import { isDuplicate, noteCounted, noteDuplicate, type Sender } from '../input/sender';
import type { Filtered, Ignored } from '../output/filtered';
import type { StreamSettings } from './settings';
import { checkLength, componentsOf, streamFor } from './shape';
import { catchUp } from './silence';
import { intervalOf, type Stream } from './stream';
import type { Table } from '../state/table';

export interface Fed {
  stream: Stream;
  plan: Plan;
  filtered: Filtered;
  warning?: string;
}

/** Until a gap has been seen, a step is the model's period. */
function tickOf(senders: Sender[], s: number, time: number | undefined, period: number | undefined): Tick {
  const { clock } = senders[s];
  const result = tick(period && clock.gaps === 0 ? { ...clock, interval: clamp(period, 1e-6, 1e12) } : clock, time);
  if (senders.length === 1 || time === undefined || !Number.isNaN(clock.time)) return result;
  // The first stamp of a fused sensor is placed by the others' clocks.
  const since = Math.min(...senders.map(({ clock }) => time - clock.time - clock.ahead).filter(Number.isFinite));
  return { ...result, dt: since > 0 && since <= intervalOf(senders) ? since : 0 };
}

/** `elapsed` is in seconds by the stream's own stamps. Less than none takes back a stray one. */
function noteComponents(stream: Stream, y: number[], input: Input, elapsed: number, now: number): void {
  if (input.shape !== 'blank') stream.shape = input.shape;
  for (let j = 0; j < y.length; j++) {
    const component = stream.components[j];
    const absent = input.sensor === undefined ? input.absent?.[j] : input.sensor !== j;
    if (!absent) component.held = y[j];
    component.quiet = Math.max(component.quiet + elapsed, 0);
    if (Number.isNaN(y[j])) continue;
    component.validAt = component.countedAt = now;
    component.quiet = 0;
    component.reported = false;
  }
}

function warningOn(
  stream: Stream,
  plan: Plan,
  outcomes: Outcomes,
  known: Stream | undefined,
  key: string,
): string | undefined {
  const lost = known && stream !== known && stream.senders !== known.senders;
  const restart = lost ? 'its model or reading has a new dimension' : outcomes.find((it) => it?.restart)?.restart;
  if (restart) return `${describeStream(key)} starts anew: ${restart}`;
  return stream === known || isObservable(plan.systems[0].model) ? undefined : `msg.lds.model ${NOT_OBSERVABLE}`;
}

export class Feeder {
  /** The senders that have been heard since the node started. */
  private readonly greeted = new WeakSet<Sender>();

  constructor(
    private readonly planner: Planner,
    private readonly reader: InputReader,
    private readonly settings: StreamSettings,
    private readonly table: Table<Stream>,
  ) {}

  /** It is for the caller to put the stream into the table. */
  feed(known: Stream | undefined, input: Input, now: number): Fed {
    const { settings } = this;
    const given = componentsOf(input, known, settings);
    const plan = this.planner.planFor(input.lds, given.length, input.sensor !== undefined);
    const y = this.reader.screen(given, plan.domain);
    const control = readControl(input.control, plan.controlSize);
    const accuracy = readAccuracy(input.accuracy, given.length);
    if (known) checkLength(known, input, given.length, plan);
    this.table.checkRoom(input.key, plan.bytes, now);
    const stream = streamFor(known, input, plan, settings, now);
    let outcomes: Outcomes = [];
    let ignored: Ignored | undefined;

    const s = input.sensor ?? 0;
    const strayed = stream.fallback?.sender === s && returnsFromStray(stream.senders[s].clock, input.time);
    const { senders, tracks } = strayed && stream.fallback ? stream.fallback : stream;
    const first = !this.greeted.has(stream.senders[s]);
    const stamp = settings.timeType === 'msg' ? input.time : undefined;
    const { clock, dt, doubtful } = tickOf(senders, s, input.time, plan.systems[0].model.period);
    if (isDuplicate(senders[s], input, stamp, first)) {
      noteDuplicate(senders[s], input, first);
      ignored = 'duplicate';
    } else if (dt === undefined) {
      senders[s].clock = clock;
      ignored = 'late';
    } else {
      const fallback = doubtful ? structuredClone({ sender: s, senders, tracks }) : undefined;
      const interval = senders.length === 1 ? clock.interval : intervalOf(senders);
      const reading = { y, dt, interval, control, accuracy };
      outcomes = plan.follow(stamp === undefined ? tracks : catchUp(stream, plan, tracks, reading, settings), reading);
      for (const sender of senders) sender.clock = sender === senders[s] ? clock : overtaken(sender.clock, dt);
      noteCounted(senders[s], input, first);
      stream.senders = senders;
      stream.tracks = tracksOf(outcomes);
      if (fallback ?? stream.fallback?.sender === s) stream.fallback = fallback;
      noteComponents(stream, y, input, strayed ? -Infinity : stamp === undefined ? 0 : dt, now);
    }
    const filtered = ignored
      ? {
          ...plan.resultOf(
            stream,
            given,
            y.map(() => NaN),
            plan.recall(tracks, intervalOf(senders)),
            input.sensor,
          ),
          ignored: y.map(() => ignored),
        }
      : plan.resultOf(stream, given, y, estimatesOf(outcomes), input.sensor);
    if (first || strayed) this.greeted.add(senders[s]);
    stream.heardAt = now;
    return { stream, plan, filtered, warning: warningOn(stream, plan, outcomes, known, input.key) };
  }
}
