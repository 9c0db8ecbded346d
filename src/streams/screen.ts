/** Which values of a reading cannot be true. */
import type { Input } from '../input/reader';
import { inUserUnits, type InUserUnits } from '../input/units';
import { clamp } from '../math/scalar';
import type { Rejected } from '../output/filtered';
import type { Plan } from './plan';
import type { Stream } from './stream';

/** A value counts as the limit if it is past it by at most this share of the way from that limit to the signal's far end. */
const JUST_OUTSIDE = 0.05;

/** How far from `limit` the signal of component j has been. */
function reachFrom(limit: number, known: Stream | undefined, j: number): number {
  const sensors = known?.tracks[known.tracks.length > 1 ? j : 0]?.sensors;
  const sensor = sensors?.[sensors.length > 1 ? j : 0];
  return sensor ? Math.max(Math.abs(sensor.lowest - limit), Math.abs(sensor.highest - limit)) : 0;
}

/** The values with the rejected ones as NaN, and the cause of each. */
export function screen(
  given: InUserUnits,
  { bad, badFields }: Input,
  known: Stream | undefined,
  plan: Plan,
): { valid: InUserUnits; rejected?: (Rejected | false)[] } {
  const { min, max, wrap } = plan.domain;
  const { settings, publishing } = plan.setup;
  if (!min && !max && !settings.invalid && !bad && !badFields) return { valid: given, rejected: undefined };
  let rejected: (Rejected | false)[] | undefined;
  const valid = given.map((y, j) => {
    const inside = clamp(y, min?.[j] ?? -Infinity, max?.[j] ?? Infinity);
    // A code that passed through a 32-bit float is still that code.
    const isCode = settings.invalid?.some((code) => y === code || y === Math.fround(code));
    const mayBeNear =
      y !== inside && ['value', 'load'].includes((publishing[j] ?? publishing[0]).quantity) && !wrap?.[j];
    const isInside =
      Number.isNaN(y) ||
      y === inside ||
      (mayBeNear && Math.abs(y - inside) <= JUST_OUTSIDE * reachFrom(inside, known, j));
    const cause = bad || badFields?.[j] ? 'bad' : isCode ? 'code' : !isInside && (y < inside ? 'low' : 'high');
    if (cause) (rejected ??= given.map(() => false))[j] = cause;
    return cause ? NaN : inside;
  });
  return { valid: inUserUnits(valid), rejected };
}
