/** What a track knows about one component of its readings, apart from the particles. */
import { newTrust, type Trust } from './forecast-trust';
import { newHistory, type History } from './learning/history';
import type { Excursion } from './learning/report';
import type { Offset } from './offsets';
import { newResolution, type Resolution } from './resolution';

export interface Sensor {
  /** The estimate at its last reading. NaN before the first. */
  estimate: number;
  resolution: Resolution;
  /** These three are used where noise is learnt. */
  history: History;
  excursion?: Excursion;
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
