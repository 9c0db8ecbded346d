import { accuracyOf } from '../../kalman/observation';
import type { System } from '../../model/system';
import type { Step } from '../types';
import type { LearningCloud } from './cloud';

/** All that one step of the learning filter works on. */
export interface Learning {
  cloud: LearningCloud;
  system: System;
  step: Step;
  confirm: number;
  /** Whether the reading is known to be no glitch. */
  isReal: boolean;
}

/** Whether the noise of component j is to be learnt from this reading. */
export const learnsNoise = ({ system, step }: Learning, j: number): boolean =>
  system.measurement.learnt && (step.accuracyIsFloor === true || !accuracyOf(step, j));
