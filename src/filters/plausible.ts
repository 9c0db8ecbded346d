import { inner, type Vector } from '../math/matrix';
import type { System } from '../model/system';
import type { Step } from './types';

/** Whether the whole reading is within `step.plausible` of a predicted state. Each reading that was held back adds as much. */
export function isPlausible({ y, plausible = 0, sensors }: Step, { model }: System, predicted: Vector): boolean {
  const heldBack = Math.max(...sensors.map(({ excursion }) => excursion?.length ?? 0));
  return Math.hypot(...y.map((value, j) => value - inner(model.C[j], predicted))) <= (1 + heldBack) * plausible;
}
