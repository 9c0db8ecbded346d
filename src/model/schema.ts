import type { FromSchema } from 'json-schema-to-ts';
import { LIMITS } from '../core/limits';
import { MATRIX, POSITIVE, VECTOR } from '../core/schema';
import { NOISE_SCHEMA } from '../noise/schema';

/** The fields that belong to each preset, besides `x0` and `P0`. */
export const PRESET_FIELDS = {
  level: ['axes'],
  trend: ['axes'],
  'constant-velocity': ['axes'],
  'constant-acceleration': ['axes'],
  ar: ['coefficients', 'period'],
  custom: ['A', 'B', 'C', 'G', 'period', 'continuous', 'holdControl'],
} as const;

export type Preset = keyof typeof PRESET_FIELDS;

export const MODEL_FIELDS = {
  preset: { type: 'string', enum: Object.keys(PRESET_FIELDS) as Preset[] },
  axes: { type: 'integer', minimum: 1, maximum: LIMITS.dimension },
  coefficients: VECTOR,
  A: MATRIX,
  B: MATRIX,
  C: MATRIX,
  G: MATRIX,
  x0: VECTOR,
  P0: MATRIX,
  period: POSITIVE,
  continuous: { type: 'boolean' },
  holdControl: { type: 'boolean' },
} as const;

export const MODEL_SCHEMA = { type: 'object', properties: MODEL_FIELDS, additionalProperties: false } as const;

export const LDS_SCHEMA = {
  type: 'object',
  properties: { model: MODEL_SCHEMA, processNoise: NOISE_SCHEMA, measurementNoise: NOISE_SCHEMA },
  additionalProperties: false,
} as const;

export type ModelSpec = FromSchema<typeof MODEL_SCHEMA>;
export type LdsSpec = FromSchema<typeof LDS_SCHEMA>;
