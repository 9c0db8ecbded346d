/** The settings that say how a message is read. */
import { LIMITS } from '../core/limits';
import { listOf, NUMBER, perAxis, TEXT } from '../core/schema';
import type { SettingsOf } from '../text/settings';

const ANY_NUMBER = { type: 'number' } as const;

export const KEY_FIELDS = {
  key: { ...TEXT, default: 'topic' },
  keyType: { type: 'string', enum: ['msg', 'none'], default: 'msg' },
} as const;

export const VALUE_FIELDS = {
  property: { ...TEXT, default: 'payload' },
  fields: { type: 'array', items: TEXT, maxItems: LIMITS.fields, uniqueItems: true },
} as const;

export const CONTROL_FIELDS = { control: { ...TEXT, default: 'control' } } as const;

export const INPUT_FIELDS = {
  ...VALUE_FIELDS,
  ...KEY_FIELDS,
  fuse: { ...listOf(TEXT), minItems: 2, uniqueItems: true },
  reference: TEXT,
  time: { ...TEXT, default: 'timestamp' },
  timeType: { type: 'string', enum: ['msg', 'arrival', 'step'], default: 'msg' },
  timeUnit: { type: 'string', enum: ['auto', 's', 'ms', 'us', 'ns', 'days'], default: 'auto' },
  dateOrder: { type: 'string', enum: ['dmy', 'mdy'] },
  ...CONTROL_FIELDS,
  invalid: listOf(ANY_NUMBER),
  min: perAxis(ANY_NUMBER),
  max: perAxis(ANY_NUMBER),
  wrap: perAxis({ ...NUMBER, minimum: 0 }),
} as const;

export type KeySettings = SettingsOf<typeof KEY_FIELDS>;
export type ValueSettings = SettingsOf<typeof VALUE_FIELDS>;
export type InputSettings = SettingsOf<typeof INPUT_FIELDS>;
