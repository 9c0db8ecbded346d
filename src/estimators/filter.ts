/** The estimators of one node. Which of them runs depends on whether a system leaves a noise to be learnt. */
import type { Shape } from '../kalman/shape';
import type { System } from '../model/system';
import type { Estimator, FilterSettings } from './estimator';
import { Imm, type ImmSettings } from './imm';
import { learningShape } from './learning/cloud';
import { LearningFilter } from './learning/filter';
import { PaperFilter, type RbpfSettings } from './paper/paper';
import { plainShape } from './pool';
import type { Layout } from './types';

export interface Filter {
  settings: FilterSettings;
  /** Whether it keeps learning the scales that a system leaves out. */
  learns: boolean;
  /** Whether its own settings give each component a scale. */
  hasScalePerAxis?: boolean;
  estimatorFor(it: System | Layout): Estimator;
}

export function particleFilter(settings: RbpfSettings): Filter {
  const [learning, paper] = [new LearningFilter(settings), new PaperFilter(settings)];
  return { settings, learns: true, estimatorFor: ({ learnt }) => (learnt ? learning : paper) };
}

export function immFilter(settings: ImmSettings): Filter {
  const imm = new Imm(settings);
  return {
    settings,
    learns: false,
    hasScalePerAxis: settings.modes?.some(({ measurementScale }) => Array.isArray(measurementScale)),
    estimatorFor: () => imm,
  };
}

export const shapeOf = (layout: Layout): Shape => (layout.learnt ? learningShape(layout) : plainShape(layout));
