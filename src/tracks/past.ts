/** A track's latest steps, kept so that they can be smoothed when later readings have come. */
import type { Estimate, Step } from '../estimators/types';
import type { AssumedStep } from '../kalman/linear-step';
import { TRAIL_LENGTH } from '../kalman/trail';
import type { Gaussian } from '../kalman/two-filter';
import type { Vector } from '../math/matrix';
import type { ModelSpec } from '../model/schema';
import type { System } from '../model/system';

export interface PastStep extends AssumedStep {
  serial: number;
  model?: ModelSpec;
  /** For each component: the error past which its reading is an outlier. */
  outlierLimit: Vector;
}

export interface Past {
  /** The serial of the first reading that it can say anything about. */
  from: number;
  /** The state before the first of the steps. */
  start: Gaussian;
  steps: PastStep[];
}

export const newPast = (from: number, { x, P }: Gaussian): Past => ({ from, start: { x, P }, steps: [] });

/** Adds a step, and brings the ones before it up to date with what the particles now say about them. */
export function noteStep({ steps }: Past, step: Step, system: System, estimate: Estimate): void {
  const { hindsight, processNoise, measurementNoise } = estimate;
  const { model } = system.spec;
  const scales = system.learnsScales ? [...processNoise, ...measurementNoise] : undefined;
  if (!hindsight) return;
  const { y, dt, interval, predictions, control, jumps, serial = 0 } = step;
  const { assumed, outlierLimit } = hindsight;
  const width = assumed.length / TRAIL_LENGTH;
  steps.push({
    serial,
    y,
    dt,
    interval,
    predictions,
    control,
    jumps,
    model,
    assumed: assumed.slice(0, width),
    outlierLimit,
    scales,
  });
  for (let back = 1; back < Math.min(TRAIL_LENGTH, steps.length); back++) {
    const i = steps.length - 1 - back;
    if (Number.isNaN(assumed[back * width])) break;
    const old = steps[i];
    // The noise may have turned out larger than it seemed.
    for (let j = 0; !step.accuracy && j < y.length; j++)
      old.outlierLimit[j] = Math.max(old.outlierLimit[j], outlierLimit[j]);
    for (let l = 0; l < width; l++) old.assumed[l] = assumed[back * width + l];
  }
}
