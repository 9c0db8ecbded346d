/** The conditions that the monitor reports. Each starts at its threshold and ends only well inside it. */
import type { Figures, Summary } from './figures';
import type { MonitorSettings } from './settings';

export const ALARMS = {
  degenerate: ['few particles carry the estimate', 'the particles have recovered'],
  noisy: ['the sensor is noisy', 'the sensor is no longer noisy'],
  stuck: ['the sensor is stuck', 'the sensor is moving again'],
  silent: ['the sensor is silent', 'the sensor is back'],
  drifting: ['the sensor is drifting away from the others', 'the sensor has stopped drifting'],
  misfit: ['the model does not fit', 'the model fits again'],
} as const;

export type Alarm = keyof typeof ALARMS;

/** A sensor that is often still is stuck only after this many times its longest earlier run. */
const LONGER_RUN = 3;
/** Innovations change sides half of the time. When this share of them do not, the estimate lags. */
const LAGGING = 0.9;

/** An offset is drifting once it has moved by this many times the sensor's noise. */
const DRIFT = 3;

/** How far each condition has gone: at 1 it starts, and below `RELEASE` it ends. */
export function severities(
  figures: Figures,
  summary: Summary,
  stale: boolean,
  settings: MonitorSettings,
): Record<Alarm, number> {
  const { window, stuckAfter } = settings;
  const { outlier, usualNoise, predicted, sameSide, offset, usualOffset } = figures.averages;
  const once = (count: number, severity: number) => (count >= window / 2 ? severity : 0);
  return {
    degenerate: once(outlier.count, settings.minEss / (summary.ess ?? Infinity)),
    noisy: Math.max(
      once(outlier.count, outlier.mean / settings.maxOutlierRate || 0),
      once(usualNoise.count, Math.log(summary.noiseRatio ?? 1) / Math.log(settings.maxNoiseRatio)),
    ),
    stuck: stuckAfter > 0 && figures.run > 1 ? figures.run / Math.max(stuckAfter, LONGER_RUN * figures.longestRun) : 0,
    silent: stale ? 1 : figures.missingRun / window,
    drifting: once(
      offset.count,
      (Math.sign(offset.mean) * (offset.mean - usualOffset.mean)) / (DRIFT * Math.exp(usualNoise.mean)),
    ),
    misfit: Math.max(
      once(predicted.count, (1 - predicted.mean) / (1 - settings.minCalibration) || 0),
      once(sameSide.count / 2, (sameSide.mean - 0.5) / (LAGGING - 0.5)),
    ),
  };
}

const RELEASE = 0.6;

export const holds = (severity: number, held: boolean): boolean => severity >= (held ? RELEASE : 1);
