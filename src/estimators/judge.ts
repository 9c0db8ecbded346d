/** What an estimator asks of whoever decides what is reported. */
import type { Vector } from '../math/matrix';

/** A reading of one component, beside what the last report led one to expect. */
export interface Comparison {
  expected: number;
  /** The reading less `expected`, and the standard deviation that this should have. */
  distance: number;
  sd: number;
  /** The part of `sd` that is the sensor's noise. */
  noise: number;
  /** The weight of the particles that follow the reading, over that of the others. */
  odds(): number;
}

/** The reading is near enough, or it is far and followed, or it is held back: on one side, or in a burst to both. */
export type Verdict = 'near' | 'follow' | 'hold' | 'burst';

export interface Judge {
  /** The readings in a row of component j that have been held back. */
  heldBack(j: number): number;
  /** The least standard deviation that component j is to be measured by. */
  leastSd(j: number): number;
  /** Whether the reading is known to be no glitch. `predicted` gives the state that was expected. */
  isReal(predicted: () => Vector): boolean;
  decide(j: number, comparison: Comparison, isReal: boolean): Verdict;
}

/** In standard deviations of the predicted reading: a reading further away than this is not near. */
export const FAR = 5;
