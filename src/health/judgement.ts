/** Takes one watch through one estimate, and says which alarms should then hold. */
import { holds, severities, type Alarm } from './alarms';
import { isMissing, meanReading, note } from './figures';
import { pastLimit, type Limits } from './limits';
import type { Observation } from './observation';
import { noteRoughness } from './roughness';
import type { MonitorSettings } from './settings';
import { noteLife } from './silence';
import { noteStillness } from './stillness';
import type { Watch } from './watch';

export type Verdicts = Partial<Record<Alarm, boolean>>;

/** A stream's first two readings may be glitches, so no limit applies to them. */
const UNCHECKED = 2;

const LIMIT_ALARMS = [
  { alarm: 'low', setting: 'alarmBelow', side: -1 },
  { alarm: 'high', setting: 'alarmAbove', side: 1 },
] as const;

const isNew = ({ status, repeated }: Observation) => status !== 'duplicate' && status !== 'late' && !repeated;

/** What is noted even while a stream is muted. */
export function noteCounts(watch: Watch, observation: Observation): void {
  const { value, lower, upper, status, absent } = observation;
  if (value.some(Number.isFinite)) watch.figures.latest = { value, lower, upper };
  if (!isNew(observation) || absent) return;
  watch.counts.readings++;
  if (status === 'outlier') watch.counts.outliers++;
  if (isMissing(observation)) watch.counts.missing++;
}

function judgeSensor({ figures, alarms }: Watch, observation: Observation, settings: MonitorSettings): Verdicts {
  note(figures, observation, settings.window, alarms);
  const levels = severities(figures, observation, settings, alarms.includes('drifting'));
  if (!isMissing(observation)) {
    const y = meanReading(observation);
    const stillness = noteStillness(figures.stillness, figures, observation, settings.stuckAfter);
    const roughness = Number.isNaN(y)
      ? 0
      : noteRoughness(figures.roughness, y, settings, figures.stillness.step, alarms.includes('noisy'));
    // A total stands still whenever nothing is used.
    levels.stuck = observation.isExact ? 0 : stillness;
    levels.noisy = Math.max(levels.noisy ?? 0, roughness);
  } else delete levels.noisy;
  return Object.fromEntries(
    Object.entries(levels).map(([alarm, level]) => [alarm, holds(level, alarms.includes(alarm as Alarm))]),
  );
}

/** The limit alarms whose delay has run out by now, although no reading has come. */
export const overdueLimits = (watch: Watch, { alarmDelay = 0 }: MonitorSettings, now: number): Alarm[] =>
  LIMIT_ALARMS.flatMap(({ alarm }) =>
    (watch[alarm]?.seconds ?? NaN) + now / 1000 - watch.arrival >= alarmDelay ? [alarm] : [],
  );

/** `limits` are the stream's own. */
export function judgeLimits(
  watch: Watch,
  observation: Observation,
  limits: Limits,
  settings: MonitorSettings,
  now: number,
): Verdicts {
  const { status, value } = observation;
  const isSure = status !== 'warming-up' || watch.counts.readings > UNCHECKED;
  const verdicts: Verdicts = {};
  if (status === 'late' || !isSure || !value.some(Number.isFinite)) return verdicts;
  const byStamps = observation.time - watch.time;
  const elapsed = Math.max((Number.isNaN(byStamps) ? now / 1000 - watch.arrival : byStamps) || 0, 0);
  // A timer's message has no stamp, and lies that much after the last one.
  watch.time = Number.isNaN(observation.time) ? watch.time + elapsed : observation.time;
  watch.arrival = now / 1000;
  for (const { alarm, setting, side } of LIMIT_ALARMS) {
    const isOn = watch.alarms.includes(alarm);
    const past = pastLimit(
      observation,
      limits[setting] ?? settings.limits[setting] ?? [],
      side,
      settings.hystereses,
      isOn,
    );
    const seconds = watch[alarm] ? watch[alarm].seconds + elapsed : 0;
    watch[alarm] = past && { ...past, seconds };
    verdicts[alarm] = past !== undefined && (isOn || seconds >= (settings.alarmDelay ?? 0));
  }
  return verdicts;
}

export function judge(watch: Watch, observation: Observation, settings: MonitorSettings, now: number): Verdicts {
  const { status, repeated } = observation;
  const verdicts = isNew(observation) ? judgeSensor(watch, observation, settings) : {};
  const wasSilent = watch.alarms.includes('silent');
  const isAlive = !repeated && !isMissing(observation) && status !== 'duplicate';
  if (isAlive) noteLife(watch, wasSilent, now);
  // Only a reading ends a silence.
  verdicts.silent = verdicts.silent === true || (wasSilent && !isAlive);
  return verdicts;
}
