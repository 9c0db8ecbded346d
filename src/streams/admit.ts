/** Admit: says whether each value is fresh, a copy, late or missing, and how much time has passed. */
import { overtaken } from '../input/clock';
import { noveltyOf, type Moment, type Novelty } from '../input/copies';
import type { Input } from '../input/reader';
import { isDuplicate, noteCounted, noteDuplicate, noteOutage, type Sender } from '../input/sender';
import type { InUserUnits } from '../input/units';
import type { Vector } from '../math/matrix';
import { clamp } from '../math/scalar';
import type { Ignored } from '../output/filtered';
import type { Admission } from './admission';
import type { Plan } from './plan';
import type { StreamSettings } from './settings';
import type { Setup } from './setup';
import { intervalOf, isStamped, type Stream } from './stream';
import { timingOf, type Timing } from './timing';

/** The senders that have been heard since their node started, by the node's settings. */
const heard = new WeakMap<Sender, StreamSettings>();

/** Enters a message with its sender. Says so if it has come before, or comes late. */
function whyUnused(
  sender: Sender,
  input: Input,
  timing: Timing,
  stamp: number | undefined,
  settings: StreamSettings,
): Ignored | undefined {
  const first = heard.get(sender) !== settings;
  if (first) heard.set(sender, settings);
  if (isDuplicate(sender, input, stamp, first)) {
    noteDuplicate(sender, input, first);
    return 'duplicate';
  }
  if (timing.dt === undefined) {
    sender.clock = timing.clock;
    return 'late';
  }
  noteCounted(sender, input, first);
  if (stamp !== undefined) noteOutage(sender, timing.clocks[timing.sender], stamp);
  return undefined;
}

/** The parts of one quantity are copies only if all are. */
function noveltiesOf({ components }: Stream, y: Vector, moment: Moment, { quantity, publishing }: Setup): Novelty[] {
  const novelties = y.map((value, j) =>
    Number.isNaN(value)
      ? 'new'
      : noveltyOf(components[j].repeats, value, moment, (publishing[j] ?? publishing[0]).quantity === 'total'),
  );
  return quantity.size > 1 && novelties.includes('new') ? novelties.fill('new') : novelties;
}

/** `elapsed` is in seconds by the stream's own stamps. Less than none takes back a stray one. */
function noteValues(stream: Stream, y: InUserUnits, input: Input, elapsed: number, now: number): void {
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
/** In seconds. It lets the silence grow just enough for a sensor that sends about once a second. */
const LEAST_AFTER_RELEASE = 0.6;
/** A reading is on time within this `share` of the usual interval, or within so many `seconds`. */
const BEAT = { share: 0.35, seconds: 0.02, memory: 16 };

function noteBeat(stream: Stream, gap: number, usual: number): void {
  const isOnTime = Math.abs(gap - usual) <= Math.max(BEAT.share * usual, BEAT.seconds);
  // The first two readings have no usual interval to go by.
  if (stream.serial >= 2)
    stream.onTime += (Number(isOnTime) - stream.onTime) / Math.min(stream.serial - 1, BEAT.memory);
}

/** Enters the arrival of a reading that counts. Returns the seconds since the one before. */
function noteArrival(stream: Stream, now: number): number {
  const { arrivalGap: usual } = stream;
  const gap = Math.max(now - stream.countedAt, 0) / 1000;
  // A sender may have waited for the held messages. Counting that wait would make the next one longer.
  const own =
    stream.releasedAt === undefined
      ? gap
      : clamp((now - stream.releasedAt) / 1000, Math.min(gap, LEAST_AFTER_RELEASE), gap);
  stream.arrivalGap = usual ? usual + (Math.min(own, 4 * Math.max(usual, 1)) - usual) / ARRIVAL_MEMORY : own;
  stream.releasedAt = undefined;
  stream.countedAt = now;
  return gap;
}

/** A timer's reading is no sign of life, and tells nothing of the sender's clock. */
function admitFromTimer(stream: Stream, valid: InUserUnits, now: number): Admission {
  const { components, senders } = stream;
  const counts = valid.some((y) => !Number.isNaN(y));
  const since = Math.max(now - Math.max(...components.map(({ countedAt }) => countedAt)), 0) / 1000;
  const dt = isStamped(stream) ? since : intervalOf(senders);
  if (counts) stream.countedAt = now;
  components.forEach((component, j) => Number.isNaN(valid[j]) || (component.countedAt = now));
  const clocks = senders.map(({ clock }) => clock);
  const timing = { clock: overtaken(clocks[0], dt), clocks, sender: 0, dt, strayed: false };
  return { valid, counts, timing, seconds: counts ? since : 0, goesByArrival: false };
}

/** It refuses nothing once it has changed the stream. */
export function admit(stream: Stream, input: Input, valid: InUserUnits, plan: Plan, now: number): Admission {
  if (input.origin === 'timer') return admitFromTimer(stream, valid, now);
  const { settings, quantity } = plan.setup;
  const timing = timingOf(stream, input, plan.systems[0].model.period, settings, now);
  const stamp = settings.timeType === 'msg' ? timing.time : undefined;
  const unused = whyUnused(stream.senders[timing.sender], input, timing, stamp, settings);
  stream.heardAt = now;
  stream.isRetired = undefined;
  if (quantity.locate && !settings.fields && !Number.isNaN(valid[0])) stream.foundFields = input.places.fields;
  if (unused)
    return { valid, ignored: valid.map(() => unused), counts: false, timing, stamp, seconds: 0, goesByArrival: false };

  const moment = {
    seconds: stamp ?? (settings.timeType === 'step' ? NaN : now / 1000),
    isArrival: stamp === undefined,
  };
  const novelties = noveltiesOf(stream, valid, moment, plan.setup);
  const ignored = novelties.includes('copy')
    ? novelties.map((it) => it === 'copy' && ('duplicate' as const))
    : undefined;
  const soon = novelties.includes('soon') ? novelties.map((it) => it === 'soon') : undefined;
  const counts = !ignored || valid.some((y, j) => !ignored[j] && !Number.isNaN(y));
  const { dt = 0 } = timing;
  const usual = stamp === undefined ? stream.arrivalGap : timing.clocks[timing.sender].interval;
  const gap = stamp === undefined ? (now - stream.countedAt) / 1000 : stamp - timing.clocks[timing.sender].time;
  if (counts) noteBeat(stream, gap, usual);
  const arrivalGap = counts ? noteArrival(stream, now) : 0;
  const goesByArrival = settings.timeType === 'msg' && Number.isNaN(timing.clock.time) && arrivalGap >= 1;
  // A copy is no evidence, but it is a sign of life.
  noteValues(stream, valid, input, timing.strayed ? -Infinity : stamp === undefined ? 0 : dt, now);
  return {
    valid,
    ignored,
    soon,
    counts,
    timing,
    stamp,
    seconds: !counts ? 0 : goesByArrival ? arrivalGap : dt,
    goesByArrival,
  };
}
