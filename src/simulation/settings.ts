/** The settings of `lds-model` and `noise-prior`, and the part of `msg.lds` that they amount to. */
import { LIMITS } from '../core/limits';
import type { Plain } from '../core/plain';
import { POSITIVE, PROBABILITY, SEED, TEXT } from '../core/schema';
import { CONTROL_FIELDS, KEY_FIELDS, VALUE_FIELDS } from '../input/settings';
import { ValueReader } from '../input/values';
import { compileModel } from '../model/model';
import { MODEL_FIELDS, PRESET_FIELDS, type ModelSpec } from '../model/schema';
import { compileNoise, sizeOf } from '../noise/noise';
import { FAMILY_SHAPES, NOISE_FIELDS, type NoiseSpec } from '../noise/schema';
import { TABLE_FIELDS } from '../state/settings';
import { settingsReader } from '../text/settings';
import { warningOnUnused } from '../text/unused';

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
  ...CONTROL_FIELDS,
  steps: { type: 'integer', minimum: 0, maximum: LIMITS.batch },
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
  spikeRate: PROBABILITY,
  spikeSize: { ...POSITIVE, default: 10 },
  spikeLength: { type: 'integer', minimum: 1, maximum: 1e6, default: 1 },
  sweep: TEXT,
  sweepValues: { type: ['string', 'number', 'array'], maxLength: 4096, maxItems: LIMITS.trials },
  runs: { type: 'integer', minimum: 1, maximum: LIMITS.trials, default: 1 },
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

const DRAWING = ['seed', 'key', 'keyType', 'maxStreams'];
const PRESETS_OWN = Object.values(PRESET_FIELDS).flat();
const FAMILIES_OWN = Object.values(FAMILY_SHAPES).flatMap(Object.keys);

const others = (all: readonly string[], kept: readonly string[]) =>
  all.filter((field) => !kept.includes(field)).map(settingName);

/** What was typed for other presets and families is not read, so it cannot be wrong. */
function without(config: object, all: readonly string[], kept: readonly string[]): Plain {
  const unused = others(all, kept);
  return Object.fromEntries(Object.entries(config).filter(([name]) => !unused.includes(name)));
}

const readPreset = settingsReader({ preset: LDS_MODEL_FIELDS.preset });
const readModel = settingsReader(LDS_MODEL_FIELDS);

export function modelSetup(config: object) {
  const own = PRESET_FIELDS[readPreset(config).preset];
  const settings = readModel(without(config, PRESETS_OWN, own));
  const spec: ModelSpec = pick(settings, ['preset', ...own, 'x0', 'P0']);
  const states = (spec.x0 ?? spec.P0)?.length;
  const { n, motion } = compileModel({ ...spec, x0: undefined, P0: undefined }, 1, 'model');
  // A start with several axes settles how many there are.
  if (motion && states && states > n && states % n === 0) spec.axes ??= states / n;
  compileModel(spec, 1, 'model');
  const warning = warningOnUnused(config, LDS_MODEL_FIELDS, [
    [true, others(PRESETS_OWN, own), `with the preset ${settings.preset}`],
    [settings.mode === 'describe', [...DRAWING, 'steps', 'control'], 'in the mode describe'],
    [!spec.G, ['control'], 'without G'],
  ]);
  return { settings, spec, warning };
}

const readFamily = settingsReader({ family: NOISE_PRIOR_FIELDS.family });
const readNoise = settingsReader(NOISE_PRIOR_FIELDS);

export function noiseSetup(config: object) {
  const shape = Object.keys(FAMILY_SHAPES[readFamily(config).family]);
  const settings = readNoise(without(config, FAMILIES_OWN, shape));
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
  const { mode, family, learn, spikeRate, sweep } = settings;
  // The default family is nobody's choice, so the filter has no reason to warn that it is not used.
  if (mode === 'describe' && learn === true && !(config as Plain).family) delete spec.family;
  const warning = warningOnUnused(config, NOISE_PRIOR_FIELDS, [
    [true, others(FAMILIES_OWN, shape), `with the family ${family}`],
    [family === 'gaussian', ['rho'], 'with the family gaussian'],
    [
      mode === 'describe',
      [...DRAWING, ...Object.keys(VALUE_FIELDS), 'spikeRate', 'spikeSize', 'spikeLength'],
      'in the mode describe',
    ],
    [mode === 'corrupt', ['learn', 'target'], 'in the mode corrupt'],
    [
      mode === 'corrupt' && family === 'gaussian',
      ['independent'],
      'on gaussian noise, whose axes are independent anyway',
    ],
    [spikeRate === undefined, ['spikeSize', 'spikeLength'], 'without spikeRate'],
    [!sweep, ['sweepValues'], 'without sweep'],
  ]);
  return { settings, spec, noise, warning, reader: new ValueReader(settings) };
}

export type NoiseSetup = ReturnType<typeof noiseSetup>;
