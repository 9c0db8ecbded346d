/** The settings of `lds-model` and `noise-prior`, and the part of `msg.lds` that they amount to. */
import type { Plain } from '../core/plain';
import { SEED } from '../core/schema';
import { KEY_FIELDS, VALUE_FIELDS } from '../input/settings';
import { ValueReader } from '../input/values';
import { compileModel } from '../model/model';
import { MODEL_FIELDS, PRESET_FIELDS, type ModelSpec } from '../model/schema';
import { compileNoise, sizeOf } from '../noise/noise';
import { FAMILY_SHAPES, NOISE_FIELDS, type NoiseSpec } from '../noise/schema';
import { TABLE_FIELDS } from '../state/settings';
import { settingsReader } from '../text/settings';

const { A, B, C, G, ...modelFields } = MODEL_FIELDS;
const { p, a, b, ...noiseFields } = NOISE_FIELDS;
const DRAWING_FIELDS = { ...KEY_FIELDS, ...TABLE_FIELDS, seed: SEED } as const;

export const LDS_MODEL_FIELDS = {
  mode: { type: 'string', enum: ['describe', 'simulate'], default: 'describe' },
  ...modelFields,
  preset: { ...modelFields.preset, default: 'level' },
  matrixA: A,
  matrixB: B,
  matrixC: C,
  matrixG: G,
  ...DRAWING_FIELDS,
} as const;

export const NOISE_PRIOR_FIELDS = {
  mode: { type: 'string', enum: ['describe', 'corrupt'], default: 'describe' },
  target: { type: 'string', enum: ['measurement', 'process'], default: 'measurement' },
  ...noiseFields,
  family: { ...noiseFields.family, default: 'student-t' },
  gigP: p,
  gigA: a,
  gigB: b,
  ...VALUE_FIELDS,
  ...DRAWING_FIELDS,
} as const;

/** Node-RED reserves one-letter settings, so these fields of `msg.lds` go by longer names in a flow. */
const LONG_NAMES: Record<string, string> = {
  A: 'matrixA',
  B: 'matrixB',
  C: 'matrixC',
  G: 'matrixG',
  p: 'gigP',
  a: 'gigA',
  b: 'gigB',
};
export const settingName = (field: string): string => LONG_NAMES[field] ?? field;

/** The fields that are set. A switch that is off is as good as left out. */
function pick(settings: Plain, fields: readonly string[]): Plain {
  const entries = fields.map((field) => [field, settings[settingName(field)]] as const);
  return Object.fromEntries(entries.filter(([, value]) => value !== undefined && value !== false));
}

/** The form keeps what was typed for other presets and families. It is not read, so it cannot be wrong. */
function without(config: object, all: readonly string[], kept: readonly string[]): Plain {
  const unused = all.filter((field) => !kept.includes(field)).map(settingName);
  return Object.fromEntries(Object.entries(config).filter(([name]) => !unused.includes(name)));
}

const readPreset = settingsReader({ preset: LDS_MODEL_FIELDS.preset });
const readModel = settingsReader(LDS_MODEL_FIELDS);

export function modelSetup(config: object) {
  const own = PRESET_FIELDS[readPreset(config).preset];
  const settings = readModel(without(config, Object.values(PRESET_FIELDS).flat(), own));
  const spec: ModelSpec = pick(settings, ['preset', ...own, 'x0', 'P0']);
  const states = (spec.x0 ?? spec.P0)?.length;
  const { n, motion } = compileModel({ ...spec, x0: undefined, P0: undefined }, 1, 'model');
  // A start with several axes settles how many there are.
  if (motion && states && states > n && states % n === 0) spec.axes ??= states / n;
  compileModel(spec, 1, 'model');
  return { settings, spec };
}

const readFamily = settingsReader({ family: NOISE_PRIOR_FIELDS.family });
const readNoise = settingsReader(NOISE_PRIOR_FIELDS);

export function noiseSetup(config: object) {
  const shape = Object.keys(FAMILY_SHAPES[readFamily(config).family]);
  const settings = readNoise(without(config, Object.values(FAMILY_SHAPES).flatMap(Object.keys), shape));
  const spec: NoiseSpec = pick(settings, [
    'family',
    'scale',
    'scaleMatrix',
    'learn',
    ...shape,
    'mean',
    'skew',
    'rho',
    'independent',
  ]);
  const noise = compileNoise(spec, sizeOf(spec) ?? 1, 'noise');
  return { settings, spec, noise, reader: new ValueReader(settings) };
}
