/** What the monitor reads from a message. `msg.estimate` may have come over a network, so nothing is taken on trust. */
import { describe, Refusal } from '../core/errors';
import { LIMITS } from '../core/limits';
import { isRecord, type Plain } from '../core/plain';
import type { Vector } from '../math/matrix';
import { isOneRecord } from '../output/lines';
import { parsePath, valueAt } from '../text/path';
import { isList, readNumbers, unwrapJson } from '../text/value';

/** One record. NaN stands for a figure that it does not have. */
export interface Observation {
  /** Nothing where `msg.estimate` is one record. */
  field?: string;
  status: string;
  value: Vector;
  reading: Vector;
  lower: Vector;
  upper: Vector;
  innovation: Vector;
  predicted: Vector;
  /** Of a fused sensor. */
  offset: number;
  noise: Vector;
  truth: Vector;
  ess: number;
  resampled: number;
  logLikelihood: number;
  /** The reading's own time in seconds, if it had one. */
  time: number;
  /** The place of its first value among the fields. */
  place: number;
  /** Whether it may be from the paper's filter, and whether from that or a model that the user gave. */
  isPaper: boolean;
  hasModel: boolean;
  /** Whether it is of a total, and whether its field was not in the message. */
  isExact: boolean;
  absent: boolean;
  /** Of a fused sensor: whether it disagrees with the only other one. */
  disagrees: boolean;
  /** Made by a timer, and so no sign of life. */
  repeated: boolean;
}

const numbers = (value: unknown, name: string): Vector =>
  readNumbers(value, name, 'INVALID_MESSAGE').map((x) => (Math.abs(x) <= LIMITS.magnitude ? x : NaN));

const isGiven = (noise: unknown) =>
  isRecord(noise) && noise.learn !== true && (noise.scale ?? noise.scaleMatrix) !== undefined;
const learnsScale = (noise: unknown) => isRecord(noise) && noise.learn === 'scale';
const runsPaper = (lds: unknown) => {
  const noises = [valueAt(lds, ['processNoise']), valueAt(lds, ['measurementNoise'])];
  return noises.every(isGiven) || noises.some(learnsScale);
};

function observe(
  record: unknown,
  field: string | undefined,
  payload: unknown,
  truth: unknown,
  lds: unknown,
  place = 0,
): Observation {
  const name = field === undefined ? 'msg.estimate' : `msg.estimate[${describe(field)}]`;
  if (!isRecord(record) || typeof record.status !== 'string') {
    throw new Refusal('INVALID_MESSAGE', `${name} must come from rbpf-filter or imm-baseline, got ${describe(record)}`);
  }
  const part = (key: string) => numbers(record[key], `${name}.${key}`);
  const fallback = typeof payload === 'number' || isList(payload) ? payload : null;
  return {
    field,
    status: record.status,
    value: 'value' in record ? part('value') : numbers(fallback, 'msg.payload'),
    reading: part('reading'),
    lower: part('lower'),
    upper: part('upper'),
    innovation: part('innovation'),
    predicted: part('predicted'),
    offset: part('offset')[0],
    noise: numbers(valueAt(record.noise, ['measurement']), `${name}.noise.measurement`),
    truth: numbers(truth, 'msg.truth'),
    ess: part('ess')[0],
    logLikelihood: part('logLikelihood')[0],
    time: part('time')[0] / 1000,
    place,
    isPaper: runsPaper(lds),
    hasModel: runsPaper(lds) || valueAt(lds, ['model']) !== undefined,
    isExact: record.increase !== undefined,
    disagrees: record.disagrees === true,
    absent: record.absent === true,
    resampled: typeof record.resampled === 'boolean' ? Number(record.resampled) : NaN,
    repeated: record.repeated === true,
  };
}

/** The messages that the rows of a batch would have been. */
export function* rowsOf(msg: Plain, estimates: unknown[]): Iterable<Plain> {
  for (const [i, row] of estimates.entries()) {
    // These two are notes on the row, unless they are the records of fields with those names.
    const entries = Object.entries(isRecord(row) ? row : {});
    const estimate = Object.fromEntries(
      entries.filter(([name, it]) => !['stream', 'error'].includes(name) || isRecord(it)),
    );
    const stream = valueAt(row, 'stream' in estimate ? ['stream', 'stream'] : ['stream']);
    const estimatedBy = stream === undefined ? msg.estimatedBy : { ...(msg.estimatedBy as Plain), stream };
    // A row that could not be used at all has nothing but its status.
    if (isRecord(row) && estimate.status === 'missing' && !('value' in estimate)) continue;
    yield {
      topic: msg.topic,
      lds: msg.lds,
      limits: msg.limits,
      trial: msg.trial,
      estimate,
      estimatedBy,
      truth: isList(msg.truth) ? msg.truth[i] : undefined,
    };
  }
}

export function observationsOf(msg: Plain): Observation[] {
  const { estimate, payload } = msg;
  const truth = unwrapJson(msg.truth, 'msg.truth', 'INVALID_MESSAGE');
  const truthOf = (field: unknown) => valueAt(truth, parsePath(String(field).slice(0, LIMITS.keyLength), 'a field'));
  const fields = isRecord(estimate) && !isOneRecord(estimate) ? Object.keys(estimate) : [];
  if (fields.length === 0) {
    const names = valueAt(msg.estimatedBy, ['fields']);
    const listed =
      isRecord(truth) &&
      Array.isArray(names) &&
      names.length <= LIMITS.fields &&
      names.every((name) => typeof name === 'string');
    return [observe(estimate, undefined, payload, listed ? names.map(truthOf) : truth, msg.lds)];
  }
  if (fields.length > LIMITS.fields || fields.some(({ length }) => length > LIMITS.keyLength)) {
    throw new Refusal(
      'LIMIT_EXCEEDED',
      `msg.estimate may have ${LIMITS.fields} fields, named in ${LIMITS.keyLength} characters`,
    );
  }
  const own = (field: string) => (isRecord(truth) ? truthOf(field) : fields.length === 1 ? truth : null);
  return fields.map((field, i) => observe((estimate as Plain)[field], field, null, own(field), msg.lds, i));
}
