/** What a track knows about one component of its readings, apart from the particles. */
import { newHistory } from '../estimators/learning/history';
import { newResolution } from '../estimators/learning/resolution';
import type { Offset } from '../fusion/offsets';
import type { Gated } from '../gate/gate';
import { newTrust, type Trust } from './forecast-trust';

export interface Sensor extends Gated {
  /** The estimate at its last reading. NaN before the first. */
  estimate: number;
  trust: Trust;
  /** Only for a fused sensor. */
  offset?: Offset;
}

export const newSensor = (digit: number): Sensor => ({
  estimate: NaN,
  resolution: newResolution(digit),
  history: newHistory(),
  excursion: undefined,
  trust: newTrust(),
});
