/** What a track knows about one component of its readings, apart from the particles. */
import { newHistory } from '../estimators/learning/history';
import { newResolution } from '../estimators/learning/resolution';
import type { Gated } from '../gate/memory';
import { newTrust, type Trust } from './forecast-trust';

export interface Sensor extends Gated {
  trust: Trust;
}

export const newSensor = (digit: number): Sensor => ({
  estimate: NaN,
  resolution: newResolution(digit),
  history: newHistory(),
  excursion: undefined,
  lowest: NaN,
  highest: NaN,
  noise: NaN,
  higher: undefined,
  output: { last: NaN, readings: [] },
  trust: newTrust(),
});
