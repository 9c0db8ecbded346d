/** Jumps that need no confirming: those that the user accepts, and those of a load. */
import { FAR } from '../estimators/judge';
import type { Vector } from '../math/matrix';
import { beyond, type Gated } from './memory';

/** A jump is allowed for with this many times its size as its standard deviation, so it is followed in full. */
const ALLOWANCE = 30;
/** A load may draw this share more than it has before. */
const HEADROOM = 0.1;
/** A move of less than this share of the most that it has drawn is followed too, but may turn out to be its noise. */
const LEAST_SWITCH = 0.04;
/** Higher readings keep coming once this `count` of them is remembered. It fades over `memory` readings. */
const HIGHER = { count: 1.5, memory: 50, ratio: 1.5 };

/** Counts a reading above all that the load has drawn. Says whether such readings keep coming. */
function keepsComing(gated: Gated, y: number): boolean {
  const { higher } = gated;
  const isAlike = higher && Math.max(y / higher.value, higher.value / y) < HIGHER.ratio && y * higher.value > 0;
  const count = isAlike ? higher.count : 0;
  // Readings in a row are for `confirm` to judge.
  gated.higher = { value: y, count: gated.excursion ? count : count + 1 };
  return !gated.excursion && count >= HIGHER.count;
}

/** Whether y lies between 0 and the most that a load has drawn. */
export function isDrawn({ lowest, highest }: Gated, y: number): boolean {
  const [least, most] = [Math.min(lowest, 0), Math.max(highest, 0)];
  return beyond(y, least, most) <= HEADROOM * (most - least);
}

function isSwitch(gated: Gated, y: number, change: number): boolean {
  const { higher, noise, lowest, highest } = gated;
  if (higher) higher.count *= 1 - 1 / HIGHER.memory;
  const isLarge = change > Math.max(FAR * noise, LEAST_SWITCH * Math.max(highest, -lowest));
  return isLarge && (isDrawn(gated, y) || keepsComing(gated, y));
}

/** `Step.jumps`, for a reading that is accepted, or else is that of a load. */
export function knownJumps(sensors: Gated[], y: Vector, accept: boolean): Vector {
  return sensors.map((sensor, j) => {
    const change = Math.abs(y[j] - sensor.estimate);
    return change > 0 && (accept || isSwitch(sensor, y[j], change)) ? ALLOWANCE * change : 0;
  });
}
