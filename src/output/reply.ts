/** What goes into a message for one reading, in the shape that came in. */
import { put } from '../core/plain';
import { withFields } from '../input/places';
import type { Published } from './published';
import type { Filtered } from './filtered';
import type { Estimates } from './lines';
import { orNull, recordFor, type EstimateRecord } from './record';

export interface Reply {
  /** What takes the place of the reading. */
  payload: unknown;
  /** `msg.estimate` */
  estimates: Estimates;
  records: EstimateRecord[];
  /** The first record that is not `ok`, or else the first. */
  notable: EstimateRecord;
}

/** Fields that the reading does not have get their prediction, if there is one. A fused sensor's goes where it was. */
function payloadOf(
  filtered: Filtered,
  parts: Published[],
  original: unknown,
  isList: boolean,
  allStale: boolean,
): unknown {
  const { shape, sensor, absent, foreign, places } = filtered;
  if (shape !== 'fields' || !places.fields || (allStale && !absent)) {
    return allStale ? null : isList ? parts.map(({ payload }) => orNull(payload)) : orNull(parts[0].payload);
  }
  const place = Math.max(absent?.indexOf(false) ?? 0, 0);
  const results = places.fields.map((_, j) => {
    const result = orNull((parts[j] ?? parts[0]).payload);
    const isLeftAlone = (sensor !== undefined && j !== place) || foreign?.[j] || (result === null && absent?.[j]);
    return isLeftAlone ? undefined : result;
  });
  return withFields(places, original, results);
}

/** There is one record for each independent field, or else one for the whole reading. */
export function replyTo(filtered: Filtered, parts: Published[], original: unknown): Reply {
  const {
    shape,
    sensor,
    independent,
    places: { fields },
  } = filtered;
  const isPerField = shape === 'fields' && sensor === undefined && independent;
  const isList = !isPerField && sensor === undefined && (shape === 'list' || parts.length > 1);
  const records = isPerField
    ? parts.map((part) => recordFor(filtered, [part], false))
    : [recordFor(filtered, parts, isList)];
  const estimates = fields && isPerField ? {} : records[0];
  if (fields && isPerField) records.forEach((record, j) => put(estimates, fields[j], record));
  const allStale = records.every(({ status }) => status === 'stale');
  return {
    payload: payloadOf(filtered, parts, original, isList, allStale),
    estimates,
    records,
    notable: records.find(({ status }) => status !== 'ok') ?? records[0],
  };
}
