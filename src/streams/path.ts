/**
 * The one path of a reading, whether it comes from a message, a row of a log or a timer. It has been decoded into an
 * `Input`. Here it is admitted, converted to the model's units, and estimated. `later/` may then delay the result,
 * `output/publish.ts` takes it back to the user's units, and `write.ts` puts it into the message.
 */
import { describeStream } from '../core/errors';
import { overtaken } from '../input/clock';
import { readAccuracy, readControl, type Input } from '../input/reader';
import { isObservable, NOT_OBSERVABLE } from '../model/geometry';
import { placeOf, type Filtered } from '../output/filtered';
import type { Table } from '../state/table';
import { admit } from './admit';
import { adviceOnControl, controlsOf } from './control';
import { convert, withRepeats, type ModelReading } from './convert';
import { footprint } from './footprint';
import { copiesOf, estimatesOf, tracksOf, type Outcomes, type Plan, type Planner } from './plan';
import { screen } from './screen';
import { repeatsEvery } from './settings';
import type { Setup } from './setup';
import { checkLength, componentsOf, dropShiftedEntries, streamFor } from './shape';
import { heldValues, type Stream } from './stream';
import { rowTime, type Timing } from './timing';

const NO_ROOM_TO_SMOOTH =
  'memory is nearly full, so some streams do not look ahead; start Node-RED with a larger --max-old-space-size';

/** What came of one input. */
export interface Passage {
  stream: Stream;
  plan: Plan;
  filtered: Filtered;
  warning?: string;
  /** About the settings, and so each to be given once. */
  advice: string[];
}

/** Estimate: takes the tracks and the clocks through the readings. */
function estimate(stream: Stream, plan: Plan, timing: Timing, readings: ModelReading[]): Outcomes {
  const { clock, clocks, sender, dt = 0, doubtful, strayed } = timing;
  const tracks = strayed ? stream.tracks : plan.tracksNow(stream);
  const outcomes = plan.follow(doubtful ? copiesOf(tracks) : tracks, readings);
  stream.tracks = doubtful ? tracks : tracksOf(outcomes);
  stream.pending = doubtful ? { sender, readings, clocks } : undefined;
  stream.senders.forEach((each, i) => (each.clock = i === sender ? clock : overtaken(clocks[i], dt)));
  return outcomes;
}

function noteHeldBack({ components }: Stream, filtered: Filtered): void {
  for (let j = 0; j < components.length; j++) {
    const { estimate, i } = placeOf(filtered, j);
    if (!Number.isNaN(filtered.y[j]))
      components[j].isHeldBack = (estimate?.outlierProbability[i] ?? 0) > 0.5 || undefined;
  }
}

function adviceOn(plan: Plan, setup: Setup, { fused }: Stream): string | undefined {
  if (plan.setup !== setup) return NO_ROOM_TO_SMOOTH;
  const isUnused = fused && plan.systems.length === 1 && setup.settings.reference !== undefined;
  return isUnused
    ? 'reference has no effect, because offsets are learnt only where a noise is left to be learnt for each sensor'
    : undefined;
}

function warningOn(plan: Plan, outcomes: Outcomes, key: string, isNew: boolean, anew: boolean): string | undefined {
  const restart = anew ? 'its model or reading has a new dimension' : outcomes.find((it) => it?.restart)?.restart;
  if (restart) return `${describeStream(key)} starts anew: ${restart}`;
  return !isNew || isObservable(plan.systems[0].model) ? undefined : `msg.lds.model ${NOT_OBSERVABLE}`;
}

export class ReadingPath {
  constructor(
    private readonly setup: Setup,
    private readonly planner: Planner,
    private readonly table: Table<Stream>,
  ) {}

  /** Smoothing takes memory. Where that is short, a stream that has run without it goes on without it. */
  private maySmooth(known: Stream | undefined, { origin }: Input): boolean {
    if (!known || origin === 'row' || !this.setup.filter.settings.smooths) return true;
    return known.tracks.some((track) => track?.cloud.layout.smooths) || !this.table.isNearlyFull;
  }

  /** Checks all that can be refused, and changes nothing. */
  private prepare(known: Stream | undefined, input: Input, now: number) {
    const { settings, quantity } = this.setup;
    const given = componentsOf(input, known, settings);
    const plan = this.planner.planFor(
      input.lds,
      given.length,
      input.sensor !== undefined,
      this.maySmooth(known, input),
    );
    const { control, nextControl } = controlsOf(
      known,
      readControl(input.control, plan.controlSize, settings.control),
      plan,
    );
    const extras = { control, nextControl, accuracy: readAccuracy(input.accuracy, given.length), accept: input.accept };
    const { valid, rejected } = screen(given, input, known, plan);
    quantity.check?.(valid);
    if (known) checkLength(known, input, given.length, plan);
    // A stream that is there goes on, even where memory is short, unless a message makes it grow by far.
    if (!known || plan.bareBytes > 2 * footprint(known)) this.table.checkRoom(input.key, plan.bytes, now);
    return { given, valid, rejected, extras, plan };
  }

  /** It is for the caller to put the stream into the table. */
  follow(known: Stream | undefined, input: Input, now: number): Passage {
    const { setup } = this;
    const shifted = known && input.entryNames && dropShiftedEntries(known, input);
    const { given, valid, rejected, extras, plan } = this.prepare(known, input, now);
    const { stream, anew } =
      known && input.origin === 'timer'
        ? { stream: known, anew: false }
        : streamFor(known, input, plan, setup.settings, now);
    const held = repeatsEvery(setup.settings) ? heldValues(stream) : undefined;

    const admission = admit(stream, input, valid, plan, now);
    // A new control ends a step, even where its reading is only a copy.
    if (extras.nextControl && admission.timing.dt && !admission.counts) admission.counts = true;
    if (admission.timing.dt !== undefined)
      stream.control = plan.systems[0].model.holdsControl ? (extras.nextControl ?? extras.control) : undefined;
    const { counts, timing, stamp } = admission;
    const reading = convert(stream, admission, extras, setup);
    const readings = held && stamp !== undefined ? withRepeats(stream, held, reading, plan) : [reading];
    const outcomes = counts ? estimate(stream, plan, timing, readings) : undefined;

    const sender = stream.senders[timing.sender];
    const filtered = plan.resultOf(
      stream,
      input,
      admission,
      given,
      reading.y,
      outcomes ? estimatesOf(outcomes) : plan.recall(stream),
    );
    const goesOn = sender.clock.time === timing.time && sender.clock.time > sender.clock.before;
    filtered.time =
      input.origin === 'timer' ? now : rowTime(timing.time, now, filtered.fillsGap ? NaN : sender.rowAt, goesOn);
    filtered.rejected = rejected;
    filtered.foreign = shifted?.foreign;
    if (outcomes && input.origin !== 'timer') sender.rowAt = filtered.time;
    if (outcomes) noteHeldBack(stream, filtered);
    const warning = warningOn(plan, outcomes ?? [], input.key, stream !== known, anew);
    return {
      stream,
      plan,
      filtered,
      warning,
      advice: [
        shifted?.warning,
        timing.advice,
        adviceOn(plan, setup, stream),
        plan.advice,
        adviceOnControl(extras, input, plan),
      ].filter((it) => it !== undefined),
    };
  }
}
