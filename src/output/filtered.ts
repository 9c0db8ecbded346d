/** What the filter made of one message or timer: all that the output is written from. */
import type { Estimate } from '../estimators/types';
import type { Places } from '../input/places';
import type { Domain } from '../input/reader';
import type { InModelUnits, InUserUnits } from '../input/units';
import type { Publishing } from './settings';

/** Why a value did not count. */
export type Ignored = 'duplicate' | 'late';
/** Why a value counted as missing: it is an error code, outside the range, or of bad quality. */
export type Rejected = 'code' | 'low' | 'high' | 'bad';

/** A component is one number of a reading: a field, an entry of a list, or a fused sensor. */
export interface Filtered {
  shape: 'number' | 'list' | 'fields';
  /** In a fused stream: the component whose reading this is. */
  sensor?: number;
  /** In a fused stream: the place of the `reference`, or −1. */
  reference?: number;
  /** Whether the results for each component stand on their own. */
  independent: boolean;
  domain: Domain;
  places: Places;
  publishing: Publishing[];
  confirm: number;
  /** The memory of the quantity that turned the reading into the filter's units, as it was then. */
  inputMemory?: object;
  /** Where the model has rates: the first one's place in the state, and the factor that makes them per second. */
  rates?: { first: number; perSecond: number };
  /** The number of the stream's last reading that counted. */
  serial: number;
  /** Since the result before. */
  seconds: number;
  /** One per component: what came in, and what was left of it for the filter. NaN for nothing. */
  given: InUserUnits;
  y: InModelUnits;
  ignored?: (Ignored | false)[];
  rejected?: (Rejected | false)[];
  /** Whether it is late, and no reading has its time yet. */
  fillsGap?: boolean;
  /** Whether the user says that it is real. */
  accept?: boolean;
  stale?: boolean[];
  /** The fields that the message does not have, and those whose place holds something else. */
  absent?: boolean[];
  foreign?: boolean[];
  /** The sender's own time, in seconds. */
  stamp?: number;
  /** For a database or chart, in milliseconds since 1970. */
  time: number;
  /** One for all components, or one for each. Nothing before the first reading. */
  estimates: (Estimate | undefined)[];
  /** Whether a timer counted the last reading again. */
  repeated?: boolean;
}

/** The estimate that component j is a part of, and its place there. */
export const placeOf = ({ estimates }: Filtered, j: number): { estimate?: Estimate; i: number } =>
  estimates.length === 1 ? { estimate: estimates[0], i: j } : { estimate: estimates[j], i: 0 };
