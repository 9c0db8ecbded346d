import { Refusal } from '../core/errors';
import { POSITIVE, PROBABILITY, SECONDS, TEXT } from '../core/schema';
import type { Vector } from '../math/matrix';
import { PER_FIELD } from '../output/settings';
import { TABLE_FIELDS } from '../state/settings';
import { settingsReader, type SettingsOf } from '../text/settings';
import { readLimit, type Limits } from './limits';

export const MONITOR_FIELDS = {
  ...TABLE_FIELDS,
  /** Readings that the rates are averaged over. */
  window: { type: 'integer', minimum: 5, maximum: 1e6, default: 50 },
  minEss: { ...POSITIVE, default: 3 },
  maxOutlierRate: { ...PROBABILITY, default: 0.2 },
  maxNoiseRatio: { type: 'number', exclusiveMinimum: 1, default: 3 },
  minCalibration: { ...PROBABILITY, default: 0.7 },
  /** Equal readings in a row; 0 is off. */
  stuckAfter: { type: 'integer', minimum: 0, default: 30 },
  /** Left out, it follows the stream's own pace. */
  silentAfter: SECONDS,
  alarmBelow: PER_FIELD,
  alarmAbove: PER_FIELD,
  hysteresis: PER_FIELD,
  alarmDelay: SECONDS,
  /** Streams that should exist. */
  expect: { type: 'array', items: TEXT, maxItems: 100_000 },
} as const;

export type MonitorSettings = SettingsOf<typeof MONITOR_FIELDS> & { limits: Limits; hystereses?: Vector };

const read = settingsReader(MONITOR_FIELDS);

export function readMonitorSettings(config: object): MonitorSettings {
  const settings = read(config);
  const [alarmBelow, alarmAbove, hystereses] = (['alarmBelow', 'alarmAbove', 'hysteresis'] as const).map((name) =>
    readLimit(settings[name], name),
  );
  if (hystereses.some((it) => it < 0))
    throw new Refusal('INVALID_SETTINGS', `hysteresis must be at least 0, got ${hystereses.join(', ')}`);
  if (alarmBelow.length === alarmAbove.length && alarmBelow.some((low, j) => low > alarmAbove[j]))
    throw new Refusal(
      'INVALID_SETTINGS',
      `alarmBelow must be at most alarmAbove, got ${alarmBelow.join(', ')} and ${alarmAbove.join(', ')}`,
    );
  return { ...settings, limits: { alarmBelow, alarmAbove }, hystereses };
}
