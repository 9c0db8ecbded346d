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
/**
 * An offset is drifting once it has moved by so many `noises`, by this share of the signal's standard deviation, and
 * by so many times as much as it wanders.
 * One of a pair also is when it disagrees for this share of the time.
 * While the alarm holds, the move counts `held` times, since an offset comes and goes with the day.
 */
const DRIFT = { noises: 3, ofSwing: 0.3, wanders: 3.5, held: 2.5, disagreeing: 0.7 };
/** A sensor is patchy when this share of its readings is missing. */
const PATCHY = 0.4;

/** How far each condition of the averages has gone: at 1 it starts, and below `RELEASE` it ends. */
export function severities(
  figures: Figures,
  observation: Observation,
  settings: MonitorSettings,
  isDrifting: boolean,
): Partial<Record<Alarm, number>> {
  const { window } = settings;
  const {
    ess,
    spike,
    lost,
    usualNoise,
    predicted,
    sameSide,
    offset,
    usualOffset,
    disagrees,
    swing,
    wander,
    recentOffset,
  } = figures.averages;
  const once = (count: number, severity: number) => (count >= window / 2 ? severity || 0 : 0);
  const misfit = Math.max(
    once(predicted.count / 2, (1 - predicted.mean) / (1 - settings.minCalibration)),
    once(sameSide.count / 2, (sameSide.mean - 0.5) / (LAGGING - 0.5)),
  );
  const leastDrift = Math.max(
    DRIFT.noises * Math.exp(usualNoise.mean),
    DRIFT.ofSwing * Math.sqrt(Math.abs(swing.mean)),
    DRIFT.wanders * Math.sqrt(Math.abs(wander.mean)),
  );
  const held = isDrifting ? DRIFT.held : 1;
  const isSilent = observation.status === 'stale' || figures.missingRun >= window;
  return {
    degenerate: observation.isPaper ? once(ess.count, settings.minEss / ess.mean) : 0,
    noisy: once(spike.count / 2, spike.mean / settings.maxOutlierRate),
    silent: Number(isSilent),
    patchy: isSilent ? 0 : once(lost.count, lost.mean / PATCHY),
    drifting: Math.max(
      once(offset.count, (held * Math.abs(recentOffset.mean - usualOffset.mean)) / leastDrift),
      once(offset.count, disagrees.mean / DRIFT.disagreeing),
    ),
    misfit: observation.hasModel ? misfit : 0,
  };
}

const RELEASE = 0.6;

export const holds = (severity: number, held: boolean): boolean => severity >= (held ? RELEASE : 1);
