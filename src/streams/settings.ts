/** The settings that both filters have. Each is declared once, for the runtime and the editor. */
import { LIMITS } from '../core/limits';
import { SECONDS } from '../core/schema';
import { INPUT_FIELDS } from '../input/settings';
import { OUTPUT_FIELDS } from '../output/settings';
import { TABLE_FIELDS } from '../state/settings';
import type { SettingsOf } from '../text/settings';

export const STREAM_FIELDS = {
  ...INPUT_FIELDS,
  ...OUTPUT_FIELDS,
  ...TABLE_FIELDS,
  staleAfter: SECONDS,
  repeatAfter: { anyOf: [SECONDS, { enum: ['auto'] }] },
  forecast: { type: 'integer', minimum: 0, maximum: LIMITS.forecast, default: 0 },
  lookAhead: { type: 'integer', minimum: 0, maximum: LIMITS.lookAhead, default: 0 },
  batch: { type: 'boolean', default: false },
  format: { type: 'string', enum: ['none', 'chart', 'influxdb', 'value'], default: 'none' },
  onChange: { type: 'boolean', default: false },
  heartbeat: SECONDS,
} as const;

export type StreamSettings = SettingsOf<typeof STREAM_FIELDS>;

/** Seconds from one repeat to the next. 0 if `repeatAfter` is off or `auto`. */
export const repeatsEvery = ({ repeatAfter }: StreamSettings): number =>
  typeof repeatAfter === 'number' ? repeatAfter : 0;
