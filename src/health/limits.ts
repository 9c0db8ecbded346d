/** The alarms `low` and `high`: limits on the estimate, with hysteresis and a delay. */
import { messageOf, Refusal, type ErrorCode } from '../core/errors';
import { LIMITS } from '../core/limits';
import { isRecord, type Plain } from '../core/plain';
import type { Vector } from '../math/matrix';
import { entriesOf, numberOf } from '../output/settings';
import type { Observation } from './observation';

/** One entry for all fields, or one for each. NaN for no limit. */
export type Limits = Partial<Record<'alarmBelow' | 'alarmAbove', Vector>>;

/** Since when a limit has been passed. */
export interface Passed {
  /** Seconds, up to the last reading. */
  seconds: number;
  value: number;
  limit: number;
}

export function readLimit(given: unknown, name: string, code: ErrorCode = 'INVALID_SETTINGS'): Vector {
  try {
    return entriesOf(given, name, (text) => numberOf(text, name, 'a number', -Infinity)).map((limit) => limit ?? NaN);
  } catch (error) {
    throw new Refusal(code, messageOf(error));
  }
}

/** Nothing if `msg.limits` is something else. */
export function limitsIn({ limits }: Plain): Limits | undefined {
  const names = (['alarmBelow', 'alarmAbove'] as const).filter(
    (name) => isRecord(limits) && limits[name] !== undefined,
  );
  if (names.length === 0) return undefined;
  const read = (name: string) => {
    const given = (limits as Plain)[name];
    if (
      (typeof given === 'string' && given.length > LIMITS.keyLength) ||
      (Array.isArray(given) && given.length > LIMITS.fields)
    )
      throw new Refusal('LIMIT_EXCEEDED', `msg.limits.${name} is too long for a limit, or one per field`);
    return readLimit(given, `msg.limits.${name}`, 'INVALID_MESSAGE').slice(0, LIMITS.fields);
  };
  return Object.fromEntries(names.map((name) => [name, read(name)]));
}

/** With no `hysteresis`, an alarm ends this many times the noise inside its limit, or by the width of the interval. */
const NOISES_INSIDE = 2;

/**
 * The entry of an estimate that is past its limit, if one is. `side` is −1 for `low` and 1 for `high`. While the alarm
 * holds, the limit lies further inside.
 */
export function pastLimit(
  observation: Observation,
  limits: Vector,
  side: number,
  hysteresis: Vector | undefined,
  holds: boolean,
): Omit<Passed, 'seconds'> | undefined {
  const { value, noise, lower, upper, place } = observation;
  for (let j = 0; j < value.length; j++) {
    const own = (list: Vector) => list[list.length > 1 ? place + j : 0];
    const limit = own(limits);
    const given = hysteresis ? own(hysteresis) : NaN;
    const inside =
      given >= 0 ? given : observation.isExact ? 0 : Math.max(NOISES_INSIDE * noise[j] || 0, upper[j] - lower[j] || 0);
    if (side * (value[j] - limit) > (holds ? -inside : 0)) return { value: value[j], limit };
  }
  return undefined;
}
