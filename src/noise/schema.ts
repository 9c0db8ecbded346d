import type { FromSchema } from 'json-schema-to-ts';
import { listOf, MATRIX, NUMBER, perAxis, POSITIVE } from '../core/schema';

/** The shape fields of each family, with the values they take when left out. */
export const FAMILY_SHAPES = {
  gaussian: {},
  'student-t': { dof: 4 },
  cauchy: {},
  'pearson-vii': { nu: 4, delta: 4 },
  slash: { dof: 2 },
  'variance-gamma': { dof: 4 },
  laplace: {},
  'generalized-hyperbolic': { p: -0.5, a: 1, b: 1 },
  'skew-t': { dof: 6 },
  'skew-variance-gamma': { dof: 4 },
  'gaussian-mixture': { weights: [0.95, 0.05], multipliers: [1, 100] },
};

export type Family = keyof typeof FAMILY_SHAPES;

const SHAPE = { type: 'number', minimum: 0.01, maximum: 1e6 } as const;
const GIG_RATE = { type: 'number', minimum: 0, maximum: 1e6 } as const;

export const NOISE_FIELDS = {
  family: { type: 'string', enum: Object.keys(FAMILY_SHAPES) as Family[] },
  scale: perAxis(POSITIVE),
  scaleMatrix: MATRIX,
  learn: { enum: [true, false, 'scale'] },
  dof: SHAPE,
  nu: SHAPE,
  delta: SHAPE,
  p: { type: 'number', minimum: -1e6, maximum: 1e6 },
  a: GIG_RATE,
  b: GIG_RATE,
  weights: listOf({ ...NUMBER, minimum: 0 }),
  multipliers: listOf(POSITIVE),
  mean: perAxis(NUMBER),
  skew: perAxis(NUMBER),
  rho: { type: 'number', minimum: 0, exclusiveMaximum: 1 },
  independent: { type: 'boolean' },
} as const;

export const NOISE_SCHEMA = { type: 'object', properties: NOISE_FIELDS, additionalProperties: false } as const;

export type NoiseSpec = FromSchema<typeof NOISE_SCHEMA>;
