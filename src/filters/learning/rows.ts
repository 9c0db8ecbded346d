/** What a learning particle holds besides its Kalman filter, its weight and its noise variances. */
import { series } from '../../core/plain';
import { clamp } from '../../math/scalar';
import type { Row } from '../../math/rows';

/** The first place of a learning cloud holds the last reported estimate. It has no weight, and is only predicted. */
export const REPORTED = 0;

export interface ComponentRows {
  /** How many readings the noise variance rests on. */
  evidence: Row;
  /** The causes of the latest readings, packed as in `causes.ts`. */
  causes: Row;
  /** The length of the glitch in progress, and the mean square of its residuals. 0 if there is none. */
  run: Row;
  scatter: Row;
}

export interface LearningRows {
  /** An index into the model's list of paces. */
  pace: Row;
  /** 1 while a particle may be part of this reading's report, else 0. */
  eligible: Row;
  components: ComponentRows[];
}

export const learningRowCount = (m: number): number => 2 + 4 * m;

export function cutLearningRows(m: number, take: (count: number) => Row[]): LearningRows {
  const [pace, eligible] = take(2);
  const components = series(m, () => {
    const [evidence, causes, run, scatter] = take(4);
    return { evidence, causes, run, scatter };
  });
  return { pace, eligible, components };
}

/** With fewer, some pace would have no particle. More than the most would stay unused, since alike ones are merged. */
const SIZE = { least: 16, most: 200 };

export const learningSize = (particles: number): number => clamp(particles, SIZE.least, SIZE.most);

/** Within a step there are the particles, a new one for each pace, and their children. */
export const workingRoom = (size: number): number => 2 * size + SIZE.least;
