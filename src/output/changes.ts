/** The `onChange` and `heartbeat` settings: which results the second output sends. */
import { all, MAYBE, storedAs } from '../core/stored-schema';
import { unwrapped } from '../math/scalar';
import type { Filtered } from './filtered';
import type { Published } from './published';

/** What was last sent of one component. Its figures are NaN if it was unknown, and its time is in milliseconds. */
export interface Sent {
  payload: number;
  lower: number;
  upper: number;
  time: number;
}

export const SENT = storedAs<Sent>(all(MAYBE, 'payload', 'lower', 'upper', 'time'));

function hasChanged(sent: Sent, { payload, value }: Published, turn: number | undefined): boolean {
  if (Number.isNaN(payload) || Number.isNaN(sent.payload)) return !Object.is(payload, sent.payload);
  const near = turn ? unwrapped(value, sent.lower, turn) : value;
  return payload !== sent.payload && !(near >= sent.lower && near <= sent.upper);
}

/** Whether a result is to be sent. If so, it is noted in `memories`, which has one entry for each of the `parts`. */
export function noteIfDue(
  filtered: Filtered,
  parts: Published[],
  memories: { sent?: Sent }[],
  heartbeat: number | undefined,
): boolean {
  const { time, domain } = filtered;
  const isDue = parts.some((part, j) => {
    const { sent } = memories[j];
    const turn = part.increase === undefined ? domain.wrap?.[part.component] : 0;
    return !sent || Math.abs(time - sent.time) >= 1000 * (heartbeat || Infinity) || hasChanged(sent, part, turn);
  });
  if (!isDue) return false;
  parts.forEach(({ payload, value, lower, upper, warmingUp, outlierProbability }, j) => {
    // These intervals are far wider than the ones that follow, and would hide real changes.
    const isWide = outlierProbability > 0.5 || warmingUp;
    memories[j].sent = { payload, lower: isWide ? value : lower, upper: isWide ? value : upper, time };
  });
  return true;
}
