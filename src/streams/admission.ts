/** What `admit.ts` has found out about one input. */
import type { InUserUnits } from '../input/units';
import type { Ignored } from '../output/filtered';
import type { Timing } from './timing';

export interface Admission {
  /** What came, with error codes and impossible values as NaN. */
  valid: InUserUnits;
  /** For each component, why it is left out. Nothing if none is. */
  ignored?: (Ignored | false)[];
  soon?: boolean[];
  /** Whether the estimate is taken a step on. It is, also for a missing reading. */
  counts: boolean;
  timing: Timing;
  /** The sender's own time, if it gave one. */
  stamp?: number;
  /** Seconds since the last reading that counted. They go by arrival where there are no stamps. */
  seconds: number;
  goesByArrival: boolean;
}
