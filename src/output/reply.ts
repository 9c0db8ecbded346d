/** Writes a stream's estimates into a message, in the shape that came in. */
import { put, series } from '../core/plain';
import type { ValuePlaces } from '../input/values';
import type { Filtered } from './filtered';
import type { Estimates } from './lines';
import { recordOf, type EstimateRecord } from './record';

/** One record for each independent field, or else one for the whole reading. */
export function recordsOf(filtered: Filtered): EstimateRecord[] {
  const { shape, sensor, y } = filtered;
  if (sensor !== undefined) return [recordOf(filtered, [sensor], false)];
  if (isPerField(filtered)) return y.map((_, j) => recordOf(filtered, [j], false));
  return [
    recordOf(
      filtered,
      series(y.length, (j) => j),
      shape === 'list' || y.length > 1,
    ),
  ];
}

const isPerField = ({ shape, sensor, independent }: Filtered) =>
  shape === 'fields' && sensor === undefined && independent;

/** `msg.estimate`. */
export function estimatesOf(filtered: Filtered, records: EstimateRecord[], fields: string[] | undefined): Estimates {
  if (!fields || !isPerField(filtered)) return records[0];
  const estimates = {};
  records.forEach((record, j) => put(estimates, fields[j], record));
  return estimates;
}

/**
 * What takes the place of the reading `original`. Fields that it does not have get their
 * prediction, if there is one. A fused sensor's estimate goes where its reading was.
 */
export function payloadOf(
  { shape, sensor, absent, foreign }: Filtered,
  records: EstimateRecord[],
  places: ValuePlaces,
  original: unknown,
): unknown {
  const { value } = records[0];
  const allStale = records.every(({ status }) => status === 'stale');
  if (shape !== 'fields' || !places.fields || (allStale && !absent)) {
    return allStale ? null : Array.isArray(value) ? [...value] : value;
  }
  const place = Math.max(absent?.indexOf(false) ?? 0, 0);
  const results = places.fields.map((_, j) => {
    const result = Array.isArray(value) ? value[j] : ((records[j] ?? records[0]).value as number | null);
    return (sensor !== undefined && j !== place) || foreign?.[j] || (result === null && absent?.[j])
      ? undefined
      : result;
  });
  return places.withFields(original, results);
}
