/** The particles share a history, so they can all be wrong about the scales together. The error bars allow for it. */
import { dot } from '../../math/rows';
import { square } from '../../math/scalar';
import { geometryOf } from '../../model/geometry';
import type { Cloud } from '../cloud';
import { accuracyOf, type Occasion } from '../types';
import { EVENTS, STEERING } from './constants';
import { crowding, readingsCounted, type Habits } from './habits';

/** The variance of the slow mean of residuals that are pure chance. */
const CHANCE = STEERING.slowGain / (2 - STEERING.slowGain);

/** The variance to report for component j, where the particles' own is `variance`. */
export function calibrate(
  { share, r }: Cloud,
  habits: Habits,
  occasion: Occasion,
  j: number,
  variance: number,
): number {
  const { system, step, age } = occasion;
  const { outliers, bias } = habits.components[j];
  // Where outliers are common, many more are too small to recognise.
  const crowded = crowding(dot(share, outliers) / readingsCounted(age));
  const widened = variance * (1 + (EVENTS.unrecognised * crowded) / (1 + crowded));
  // Residuals that keep to one side measure the estimate's lag, if this sensor and its own noise are all that count.
  const lag = square(dot(share, bias)) - CHANCE;
  if (lag <= 0 || accuracyOf(step, j) || geometryOf(system.model, step.interval).redundant) return widened;
  return widened + lag * dot(share, r[j]);
}
