import type { Random } from '../../math/random';
import type { System } from '../../model/system';
import type { Cloud } from '../cloud';
import type { Scheme } from '../resample';
import type { Past, Step } from '../types';
import type { Habits } from './habits';

/** Everything that the learning update of one reading works on. */
export interface Learning {
  cloud: Cloud;
  habits: Habits;
  system: System;
  step: Step;
  random: Random;
  past: Past;
  settings: { confirm: number; resampling: Scheme };
}

/** The ways in which a child explains a reading. */
export const enum Cause {
  /** The usual noise. */
  Ordinary,
  /** A fresh glitch of the sensor. */
  Outlier,
  /** One more glitch of the size of the last. */
  Burst,
  /** The signal stepped. */
  Jump,
  /** The signal began to move. */
  Turn,
}
