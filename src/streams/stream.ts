/** All that a filter node keeps about one stream. */
import type { Plain } from '../core/plain';
import type { Reading } from '../estimators/types';
import type { Clock } from '../input/clock';
import { newRepeats, type Repeats } from '../input/copies';
import type { Sender } from '../input/sender';
import { inUserUnits, type InUserUnits } from '../input/units';
import type { Vector } from '../math/matrix';
import type { LdsSpec } from '../model/schema';
import type { Filtered } from '../output/filtered';
import type { OutputMemory } from '../output/publish';
import type { Track } from '../tracks/track';
import type { Basis } from './basis';

/** One number of the reading: a field, an entry of a list, or a fused sensor. */
export interface Component {
  /** Its field or topic; empty for an entry. */
  name: string;
  /** Its last reading in the sensor's units, for as long as nothing has said that it is missing. Otherwise NaN. */
  held: number;
  /** When it was last valid, and when it last counted, repeats included: milliseconds on this machine's clock. */
  validAt: number;
  countedAt: number;
  /** Seconds since it was last valid, by the stream's own stamps. */
  quiet: number;
  /** Whether it has been reported stale. */
  reported: boolean;
  /** Whether its last reading was an outlier. */
  isHeldBack?: true;
  repeats: Repeats;
  /** The name of the list entry that its field first found. */
  entryName?: string;
  memory: OutputMemory;
}

/** A message and what the filter made of it. `opened` is the message with its JSON text parsed. */
export interface Answered {
  msg: Plain;
  opened: Plain;
  filtered: Filtered;
}

export interface Held extends Answered {
  bytes: number;
}

export interface Stream {
  heardAt: number;
  /** The usual seconds between the arrivals of its readings. 0 before the second. */
  arrivalGap: number;
  /** The share of its readings that came about one usual interval after the one before. */
  onTime: number;
  /** When silence last made its held messages leave, if nothing has come since. */
  releasedAt?: number;
  /** When its last reading that counted arrived, or was repeated. Milliseconds, as is `heardAt`. */
  countedAt: number;
  /** How many of its readings have counted. */
  serial: number;
  shape: 'number' | 'list' | 'fields';
  fused: boolean;
  components: Component[];
  /** One, or one per fused sensor. */
  senders: Sender[];
  /** One for all components or one for each; none before there is anything to start from. */
  tracks: (Track | undefined)[];
  /**
   * After a stamp that may be a stray, the tracks stay as they were until the next reading shows whether it was.
   * This holds what they have yet to take in, and the clocks from before.
   */
  pending?: { sender: number; readings: Reading[]; clocks: Clock[] };
  /** The messages that wait for later readings, oldest first. */
  held?: Held[];
  /** With `holdControl`: the input that is acting. */
  control?: Vector;
  /** For the messages that timers send. */
  topic?: string;
  lds?: LdsSpec;
  foundFields?: string[];
  /** The settings under which its memories were made. Nothing if it was stored without them. */
  basis?: Basis;
  /** Whether new settings may lead its readings to another stream. Its timers rest until one comes. */
  isRetired?: true;
}

export const newComponent = (name: string, now: number): Component => ({
  name,
  held: NaN,
  validAt: now,
  countedAt: now,
  quiet: 0,
  reported: false,
  isHeldBack: undefined,
  repeats: newRepeats(),
  memory: {},
});

/** The usual time between readings: that of the fastest sender. */
export function intervalOf(senders: Sender[]): number {
  let least = Infinity;
  for (const { clock } of senders) if (clock.gaps > 0 && clock.interval < least) least = clock.interval;
  return least === Infinity ? 1 : least;
}

/** The clock of a stream without stamps counts steps. Arrivals say how long one is, unless they are as fast as a replay. */
export const secondsPerStep = (stream: Stream): number =>
  isStamped(stream) ? 1 : Math.max(stream.arrivalGap / intervalOf(stream.senders), 1);

export const isStamped = ({ senders }: Stream): boolean => senders.some(({ clock }) => !Number.isNaN(clock.time));

export const heldValues = ({ components }: Stream): InUserUnits => inUserUnits(components.map(({ held }) => held));

export const memoriesOf = ({ components }: Stream) => components.map(({ memory }) => memory);
