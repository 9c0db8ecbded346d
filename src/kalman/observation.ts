import type { Vector } from '../math/matrix';

/** The values that a Kalman filter is updated with. */
export interface Observation {
  /** NaN where a component is missing. */
  y: Vector;
  /** Standard deviations for this reading alone; NaN where there is none. */
  accuracy?: Vector;
  /** Whether the noise may be larger than `accuracy` says. */
  accuracyIsFloor?: boolean;
}

/** The standard deviation that came with component j, if one did. */
export const accuracyOf = ({ accuracy }: Observation, j: number): number | undefined =>
  accuracy && accuracy[j] > 0 ? accuracy[j] : undefined;

/** The noise variance of component j in this reading, where the sensor's usual one is `usual`. */
export function noiseVariance(reading: Observation, j: number, usual: number): number {
  const stated = accuracyOf(reading, j);
  return stated === undefined ? usual : Math.max(stated * stated, reading.accuracyIsFloor ? usual : 0);
}
