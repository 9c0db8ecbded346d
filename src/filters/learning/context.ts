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
export const Cause = {
  /** The usual noise. */
  Ordinary: 0,
  /** A fresh glitch of the sensor. */
  Outlier: 1,
  /** One more glitch of the size of the last. */
  Burst: 2,
  /** The signal stepped. */
  Jump: 3,
  /** The signal began to move. */
  Turn: 4,
} as const;
