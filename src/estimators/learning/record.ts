import type { History } from './history';
import type { Resolution } from './resolution';

/** What the learning filter knows about one component of its readings, apart from the particles. */
export interface SensorRecord {
  resolution: Resolution;
  history: History;
}
