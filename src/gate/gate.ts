/** The gate alone decides which readings are believed, and what is reported. */
import { LIMITS } from '../core/limits';
import { FAR, type Comparison, type Judge, type Verdict } from '../estimators/judge';
import { LONG_GAP } from '../estimators/learning/constants';
import { noteOrdinaryChange } from '../estimators/learning/resolution';
import { OUTLIER_SIGMAS } from '../estimators/summary';
import type { Estimate, Reading } from '../estimators/types';
import { accuracyOf } from '../kalman/observation';
import { inner, type Vector } from '../math/matrix';
import { clamp, normalCdf } from '../math/scalar';
import type { Model } from '../model/model';
import { boundedValue, moveTo, noteRecent } from './bounds';
import { extend, follows, readingsToGo, windowOf } from './excursion';
import { isDrawn, knownJumps } from './jumps';
import { beyond, type Gated } from './memory';

/** After a long gap, the signal may be past where it has been by this share of that span. */
const NEW_GROUND = 0.25;

/** No reading is far that is within a few of the signal's small changes, however well those can be predicted. */
const SD_PER_SMALL_CHANGE = 1.5;

const leastSdOf = ({ resolution }: Gated) => SD_PER_SMALL_CHANGE * resolution.smallChange;

/** What is known of a tracker before its first fix, in metres and seconds. */
export interface Tracker {
  noise: number;
  topSpeed: number;
  /** A fix whose stated noise is at least this comes from a mast. */
  coarse: number;
}

export interface Rules {
  model: Model;
  confirm: number;
  /** Whether the output is held within the bounds of `bounds.ts`. */
  isBounded: boolean;
  isLoad: boolean;
  tracker?: Tracker;
  /** Sensors of one quantity share an excursion, which ends when any of them agrees with the estimate. */
  shared: boolean;
}

/** The gate for one reading. `gap` is the time since the last, in usual intervals. */
export class Gate implements Judge {
  readonly jumps?: Vector;

  constructor(
    private readonly rules: Rules,
    private readonly sensors: Gated[],
    private readonly reading: Reading,
    private readonly gap: number,
  ) {
    const accept = reading.accept === true;
    this.jumps = accept || rules.isLoad ? knownJumps(sensors, reading.y, accept) : undefined;
  }

  heldBack(j: number): number {
    return this.sensors[this.rules.shared ? 0 : j].excursion?.length ?? 0;
  }

  leastSd(j: number): number {
    return leastSdOf(this.sensors[j]);
  }

  /** Whether the whole reading is within `plausible` of the prediction. Each reading that was held back adds as much. */
  isReal(predicted: () => Vector): boolean {
    const { y, plausible } = this.reading;
    if (!plausible) return false;
    const state = predicted();
    const heldBack = Math.max(...this.sensors.map((_, j) => this.heldBack(j)));
    return (
      Math.hypot(...y.map((value, j) => value - inner(this.rules.model.C[j], state))) <= (1 + heldBack) * plausible
    );
  }

  /** After a long gap almost any reading is near the prediction. It is believed only where the signal has been before. */
  private isNear({ lowest, highest }: Gated, y: number, { distance, sd, noise }: Comparison): boolean {
    if (Math.abs(distance) > FAR * sd) return false;
    const mayBeAnywhere = this.gap > LONG_GAP && this.rules.isBounded && !this.reading.accept;
    return !(mayBeAnywhere && beyond(y, lowest, highest) > FAR * noise + NEW_GROUND * (highest - lowest));
  }

  /** A reading far from the prediction that is no excursion all the same. */
  private isExpected(sensor: Gated, y: number, { expected, sd, noise }: Comparison): boolean {
    const { lowest, highest, output } = sensor;
    if (this.rules.isLoad && isDrawn(sensor, y)) return true;
    if (this.gap > LONG_GAP) return beyond(y, lowest, highest) <= FAR * noise;
    // The signal has stopped, or slowed down.
    return this.rules.isBounded && beyond(y, output.last, expected) <= FAR * sd;
  }

  decide(j: number, comparison: Comparison, isReal: boolean): Verdict {
    const { confirm, shared } = this.rules;
    const { distance, sd } = comparison;
    const [sensor, y] = [this.sensors[j], this.reading.y[j]];
    const owner = this.sensors[shared ? 0 : j];
    const before = owner.excursion;
    if (before && this.reading.soon?.[j] && !this.reading.accept) return 'hold';
    owner.excursion = undefined;
    if (this.isNear(sensor, y, comparison)) {
      if (this.rules.isBounded && !before && !this.jumps?.[j]) noteOrdinaryChange(sensor.resolution, y);
      return 'near';
    }
    const excursion = extend(before, distance, y - sensor.resolution.last, sd);
    excursion.runOn += comparison.expected - sensor.estimate || 0;
    // Where readings stay far for longer than a glitch may, it is the measure of far that is wrong.
    if (this.rules.isBounded && excursion.length >= windowOf(confirm)) noteOrdinaryChange(sensor.resolution, y);
    const judged = shared ? { ...excursion, agreeing: 1, receding: 1 } : excursion;
    if (
      isReal ||
      this.isExpected(sensor, y, comparison) ||
      follows(judged, sensor.history, confirm, comparison.odds(), sd)
    )
      return 'follow';
    owner.excursion = excursion;
    return excursion.length > excursion.oneSided ? 'burst' : 'hold';
  }
}

function bound(sensor: Gated, reading: Reading, j: number, confirm: number, estimate: Estimate): void {
  const { output, excursion } = sensor;
  const y = reading.y[j];
  const stated = accuracyOf(reading, j) ?? 0;
  if (reading.accept) output.readings = [];
  if (!(excursion && reading.soon?.[j])) noteRecent(output, y, confirm);
  moveTo(estimate, j, boundedValue(sensor, estimate, j, y, confirm, FAR * stated));
  if (!(estimate.outlierProbability[j] > 1e-3)) return;
  const limit = OUTLIER_SIGMAS * Math.max(estimate.measurementNoise[j], leastSdOf(sensor), stated);
  const chance = normalCdf((Math.abs(y - estimate.mean[j]) - limit) / (estimate.sd[j] || Number.MIN_VALUE));
  estimate.outlierProbability[j] = Math.min(estimate.outlierProbability[j], chance);
}

/** Has the last word on an estimate. For a reading that did not count, all of `reading.y` is NaN. */
export function applyGate(rules: Rules, sensors: Gated[], reading: Reading, estimate: Estimate): void {
  for (let j = 0; j < sensors.length; j++) {
    const { output, excursion, history } = sensors[j];
    const y = reading.y[j];
    if (!(Math.abs(y) <= LIMITS.magnitude)) {
      if (rules.isBounded && !Number.isNaN(output.last)) moveTo(estimate, j, output.last);
      continue;
    }
    if (rules.isBounded) bound(sensors[j], reading, j, rules.confirm, estimate);
    // Coarse fixes hardly correct the speed, which would carry the estimate on past them.
    else if (rules.tracker && (accuracyOf(reading, j) ?? 0) >= rules.tracker.coarse && !Number.isNaN(output.last))
      moveTo(estimate, j, clamp(estimate.mean[j], Math.min(output.last, y), Math.max(output.last, y)));
    output.last = estimate.mean[j];
    if (!excursion) continue;
    estimate.outlierProbability[j] = 1;
    (estimate.waitsFor ??= sensors.map(() => 0))[j] = readingsToGo(excursion, history, rules.confirm);
  }
}
