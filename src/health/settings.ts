import { POSITIVE, PROBABILITY, SECONDS, TEXT } from '../core/schema';
import { TABLE_FIELDS } from '../state/settings';
import { settingsReader, type SettingsOf } from '../text/settings';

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
  /** Streams that should exist. */
  expect: { type: 'array', items: TEXT, maxItems: 100_000 },
} as const;

export type MonitorSettings = SettingsOf<typeof MONITOR_FIELDS>;
export const readMonitorSettings = settingsReader(MONITOR_FIELDS);
