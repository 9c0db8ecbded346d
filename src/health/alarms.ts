/** The conditions that the monitor reports. Each starts at its threshold and ends only well inside it. */
import type { Figures } from './figures';
import type { Observation } from './observation';
import type { MonitorSettings } from './settings';

export const ALARM_NAMES = [
  'degenerate',
  'noisy',
  'stuck',
  'silent',
  'drifting',
  'misfit',
  'patchy',
  'low',
  'high',
] as const;
export type Alarm = (typeof ALARM_NAMES)[number];

/** Innovations change sides half of the time. When this share of them do not, the estimate lags. */
const LAGGING = 0.9;
/** An offset is drifting once it has moved by this many times the sensor's noise. */
const DRIFT = 3;
/** A sensor is patchy when this share of its readings is missing. */
const PATCHY = 0.4;

/** How far each condition of the averages has gone: at 1 it starts, and below `RELEASE` it ends. */
export function severities(
  figures: Figures,
  observation: Observation,
  settings: MonitorSettings,
): Partial<Record<Alarm, number>> {
  const { window } = settings;
  const { ess, spike, lost, usualNoise, predicted, sameSide, offset, usualOffset } = figures.averages;
  const once = (count: number, severity: number) => (count >= window / 2 ? severity || 0 : 0);
  const misfit = Math.max(
    once(predicted.count / 2, (1 - predicted.mean) / (1 - settings.minCalibration)),
    once(sameSide.count / 2, (sameSide.mean - 0.5) / (LAGGING - 0.5)),
  );
  const isSilent = observation.status === 'stale' || figures.missingRun >= window;
  return {
    degenerate: observation.isPaper ? once(ess.count, settings.minEss / ess.mean) : 0,
    noisy: once(spike.count / 2, spike.mean / settings.maxOutlierRate),
    silent: Number(isSilent),
    patchy: isSilent ? 0 : once(lost.count, lost.mean / PATCHY),
    drifting: once(
      offset.count,
      (Math.sign(offset.mean) * (offset.mean - usualOffset.mean)) / (DRIFT * Math.exp(usualNoise.mean)),
    ),
    misfit: observation.hasModel ? misfit : 0,
  };
}

const RELEASE = 0.6;

export const holds = (severity: number, held: boolean): boolean => severity >= (held ? RELEASE : 1);
