/** Writes a stream's estimates into a message, in the shape that came in. */
import { put, series, type Plain } from '../core/plain';
import type { Input } from './input';
import type { Estimates } from './lines';
import type { Fed } from './plan';
import { recordOf, type EstimateRecord, type Shaped } from './record';
import type { ValuePlaces } from './values';

/** The message to write into, the same with its JSON text parsed, and what it brought. A timer's brought nothing. */
export interface Occasion {
  msg: Plain;
  opened: Plain;
  input?: Input;
}

interface Reply {
  estimates: Estimates;
  records: EstimateRecord[];
  values: Shaped;
}

/** The fused sensor whose reading this is. */
export const sensorOf = ({ y }: Fed, input: Input | undefined): number =>
  input?.sensor ?? Math.max(y.findIndex(Number.isFinite), 0);

function perField(fed: Fed, fields: string[], stale: boolean[] | undefined): Reply {
  const estimates = {};
  const records = fields.map((_, j) => recordOf(fed, { components: [j], isList: false, stale }));
  records.forEach((record, j) => put(estimates, fields[j], record));
  return { estimates, records, values: records.map(({ value }) => value as number | null) };
}

function asOne(fed: Fed, input: Input | undefined, stale: boolean[] | undefined): Reply {
  const { fused, shape, components: all } = fed.stream;
  const components = fused ? [sensorOf(fed, input)] : series(all.length, (j) => j);
  const record = recordOf(fed, { components, isList: !fused && (shape === 'list' || all.length > 1), stale });
  return {
    estimates: record,
    records: [record],
    values: Array.isArray(record.value) ? [...record.value] : record.value,
  };
}

/**
 * A field that is absent gets its prediction, if there is one. A fused sensor's estimate goes where its reading
 * was.
 */
function fieldValues(count: number, values: Shaped, fused: boolean, absent: boolean[] | undefined) {
  const place = Math.max(absent?.indexOf(false) ?? 0, 0);
  return series(count, (j) => {
    const value = Array.isArray(values) ? values[j] : values;
    return (fused && j !== place) || (value === null && absent?.[j]) ? undefined : value;
  });
}

export function writeReply({ msg, opened, input }: Occasion, fed: Fed, places: ValuePlaces, stale?: boolean[]): Reply {
  const { shape, fused } = fed.stream;
  const fields = shape === 'fields' ? places.fields : undefined;
  const reply = fields && !fused && fed.plan.independent ? perField(fed, fields, stale) : asOne(fed, input, stale);
  if (!input && fed.y.some(Number.isFinite)) for (const record of reply.records) record.repeated = true;

  const allStale = reply.records.every(({ status }) => status === 'stale');
  if (fields && (input ?? !allStale)) {
    places.write(
      msg,
      opened,
      places.withFields(opened, fieldValues(fields.length, reply.values, fused, input?.absent)),
    );
  } else places.write(msg, opened, allStale ? null : reply.values);
  msg.estimate = reply.estimates;
  return reply;
}
