/** `estimate.reason`: why a reading was held back or not used, as a sentence with the numbers. */
import { LIMITS } from '../core/limits';
import { unwrapped } from '../math/scalar';
import { brief, toError } from '../text/brief';
import { placeOf, type Filtered, type Ignored, type Rejected } from './filtered';
import type { Published } from './published';

const LEFT_OUT: Record<Ignored | Rejected, (reading: string) => string> = {
  duplicate: (reading) => `${reading} is a copy of the last reading, so it is not counted again`,
  late: (reading) => `${reading} is older than the last reading, so it does not change the estimate`,
  code: (reading) => `${reading} is one of the error codes`,
  low: (reading) => `${reading} is below the possible range`,
  high: (reading) => `${reading} is above the possible range`,
  bad: (reading) => `${reading} is marked as bad by its sender`,
};

function outlook(waitsFor: number | undefined): string {
  if (!waitsFor) return '';
  return `. It is believed if the next ${waitsFor === 1 ? 'reading agrees' : `${waitsFor} readings agree`}`;
}

function whyHeldBack(filtered: Filtered, part: Published, shown: string): string {
  const { component, value, counted, predicted, increase, noise } = part;
  const { estimate, i } = placeOf(filtered, component);
  if (increase !== undefined)
    return Number.isNaN(value)
      ? `${shown} is believed if the next reading agrees`
      : `${shown} does not follow on from the total of ${value}, so it waits for more readings`;
  if (!estimate || !(Math.abs(counted) <= LIMITS.magnitude)) return `${shown} is too large to be a reading`;
  if (part.speed !== undefined) {
    const metres = Math.hypot(...estimate.mean.map((mean, j) => filtered.y[j] - mean));
    return `The fix is ${brief(metres, 3)} m from the expected place, and noise is ${brief(noise, 2)} m${outlook(Math.max(...(estimate.waitsFor ?? [0])))}`;
  }
  const expected =
    estimate.waitsFor?.[i] && Number.isFinite(predicted) ? predicted : estimate.mean[i] + (estimate.offsets?.[i] ?? 0);
  const turn = filtered.domain.wrap?.[component];
  const distance = (turn ? unwrapped(counted, expected, turn) : counted) - expected;
  const place = `${brief(Math.abs(distance), 2)} ${distance > 0 ? 'above' : 'below'} the expected ${toError(counted - distance, noise)}`;
  return `${shown} is ${place}, and noise is ${brief(noise, 1)}${outlook(estimate.waitsFor?.[i])}`;
}

/** Nothing for a reading that was used, or where there was none. */
export function reasonFor(filtered: Filtered, part: Published): string | undefined {
  const { component, reading } = part;
  const cause = filtered.ignored?.[component] || filtered.rejected?.[component];
  if (Number.isNaN(reading) || (!cause && part.outlierProbability <= 0.5)) return undefined;
  const shown = String(Number(reading.toPrecision(10)));
  return cause ? LEFT_OUT[cause](shown) : whyHeldBack(filtered, part, shown);
}
