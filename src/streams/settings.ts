/** The settings of the nodes that keep streams. Each is declared here once, for the runtime and the editor. */
import { LIMITS } from '../core/limits';
import { listOf, NUMBER, perAxis } from '../core/schema';
import type { SettingsOf } from '../text/settings';

const TEXT = { type: 'string', maxLength: LIMITS.keyLength } as const;
const ANY_NUMBER = { type: 'number' } as const;

/** 0 is off. */
export const SECONDS = { type: 'number', minimum: 0, maximum: 1e9 } as const;
export const SEED = { type: 'integer', minimum: -(2 ** 31), maximum: 2 ** 32, default: 1 } as const;

export const TABLE_FIELDS = {
  maxStreams: { type: 'integer', minimum: 1, maximum: LIMITS.streams, default: 10_000 },
  /** A context store's name; blank for the default one. */
  store: TEXT,
} as const;

export const KEY_FIELDS = {
  key: { ...TEXT, default: 'topic' },
  keyType: { type: 'string', enum: ['msg', 'none'], default: 'msg' },
} as const;

export const VALUE_FIELDS = {
  property: { ...TEXT, default: 'payload' },
  fields: { type: 'array', items: TEXT, maxItems: LIMITS.fields, uniqueItems: true },
} as const;

export const STREAM_FIELDS = {
  ...VALUE_FIELDS,
  ...KEY_FIELDS,
  ...TABLE_FIELDS,
  fuse: { ...listOf(TEXT), minItems: 2, uniqueItems: true },
  time: { ...TEXT, default: 'timestamp' },
  timeType: { type: 'string', enum: ['msg', 'arrival', 'step'], default: 'msg' },
  timeUnit: { type: 'string', enum: ['auto', 's', 'ms', 'us', 'ns'], default: 'auto' },
  invalid: listOf(ANY_NUMBER),
  min: perAxis(ANY_NUMBER),
  max: perAxis(ANY_NUMBER),
  wrap: perAxis({ ...NUMBER, minimum: 0 }),
  staleAfter: SECONDS,
  repeatAfter: SECONDS,
  forecast: { type: 'integer', minimum: 0, maximum: LIMITS.forecast, default: 0 },
  format: { type: 'string', enum: ['none', 'chart', 'influxdb'], default: 'none' },
} as const;

export type KeySettings = SettingsOf<typeof KEY_FIELDS>;
export type ValueSettings = SettingsOf<typeof VALUE_FIELDS>;
export type StreamSettings = SettingsOf<typeof STREAM_FIELDS>;
