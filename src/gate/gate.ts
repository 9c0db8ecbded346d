/** The gate alone decides which readings are believed. */
import { FAR, type Comparison, type Judge, type Verdict } from '../estimators/judge';
import type { SensorRecord } from '../estimators/learning/record';
import { inner, type Vector } from '../math/matrix';
import type { Model } from '../model/model';
import { extend, follows, type Excursion } from './excursion';

/** What it knows about one component. */
export interface Gated extends SensorRecord {
  excursion?: Excursion;
}

/** The gate for one reading. */
export class Gate implements Judge {
  constructor(
    private readonly sensors: Gated[],
    private readonly model: Model,
    private readonly confirm: number,
    /** Sensors of one quantity share an excursion, which ends when any of them agrees with the estimate. */
    private readonly shared: boolean,
    private readonly y: Vector,
    private readonly plausible: number | undefined,
  ) {}

  heldBack(j: number): number {
    return this.sensors[this.shared ? 0 : j].excursion?.length ?? 0;
  }

  /** Whether the whole reading is within `plausible` of the prediction. Each reading that was held back adds as much. */
  isReal(predicted: () => Vector): boolean {
    const { sensors, model, y, plausible } = this;
    if (!plausible) return false;
    const state = predicted();
    const heldBack = Math.max(...sensors.map((_, j) => this.heldBack(j)));
    return Math.hypot(...y.map((value, j) => value - inner(model.C[j], state))) <= (1 + heldBack) * plausible;
  }

  decide(j: number, comparison: Comparison, isReal: boolean): Verdict {
    const { distance, sd } = comparison;
    const { history, resolution } = this.sensors[j];
    const owner = this.sensors[this.shared ? 0 : j];
    const before = owner.excursion;
    owner.excursion = undefined;
    if (Math.abs(distance) <= FAR * sd) return 'near';
    const excursion = extend(before, distance, this.y[j] - resolution.last, sd);
    const judged = this.shared ? { ...excursion, agreeing: 1, receding: 1 } : excursion;
    if (isReal || follows(judged, history, this.confirm, comparison.odds(), sd)) return 'follow';
    owner.excursion = excursion;
    return excursion.length > excursion.oneSided ? 'burst' : 'hold';
  }
}
