/** What a learning particle holds besides its Kalman filter, its weight and its noise variances. */
import { series } from '../../core/plain';
import { Cloud } from '../../kalman/cloud';
import type { Shape } from '../../kalman/shape';
import type { Row } from '../../math/rows';
import { clamp } from '../../math/scalar';
import { plainShape } from '../pool';
import type { Layout } from '../types';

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

export class LearningCloud extends Cloud {
  /** The most particles that may be kept. */
  readonly most: number;
  /** An index into the model's list of paces. */
  readonly pace: Row;
  /** 1 while a particle may be part of this reading's report, else 0. */
  readonly eligible: Row;
  /** The effective number of particles, from before the summary left out all but the report. */
  ess = NaN;
  readonly components: ComponentRows[];

  constructor(layout: Layout) {
    super(learningShape(layout));
    this.most = layout.size;
    [this.pace, this.eligible] = this.own;
    this.components = series(layout.m, (j) => {
      const [evidence, causes, run, scatter] = this.own.slice(2 + 4 * j);
      return { evidence, causes, run, scatter };
    });
  }
}

export function learningShape(layout: Layout): Shape {
  const shape = plainShape(layout);
  shape.room = workingRoom(layout.size);
  shape.keepsDraws = false;
  shape.ownRows = 2 + 4 * layout.m;
  shape.hasMoves = true;
  return shape;
}

/** With fewer, some pace would have no particle. More than the most would stay unused, since alike ones are merged. */
const SIZE = { least: 16, most: 200 };

export const learningSize = (particles: number): number => clamp(particles, SIZE.least, SIZE.most);

/** Within a step there are the particles, a new one for each pace, and their children. */
export const workingRoom = (size: number): number => 2 * size + SIZE.least;
