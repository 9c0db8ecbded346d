/** `msg.estimate`: the outcomes of a stream's tracks, put together in the shape of the reading. */
import { series } from '../core/plain';
import type { Estimate } from '../estimators/types';
import type { Dense, Vector } from '../math/matrix';
import { QUANTITIES } from '../quantities';
import type { Interval, TimeToReach } from '../quantities/quantity';
import { placeOf, type Filtered } from './filtered';
import type { Published } from './published';
import { reasonFor } from './reason';

export type Status = 'ok' | 'warming-up' | 'outlier' | 'missing' | 'stale' | 'duplicate' | 'late';
/** One number, or one per entry of the reading. `null` where there is none. */
export type Shaped = number | null | (number | null)[];

export interface EstimateRecord {
  status: Status;
  reason?: string;
  value: Shaped;
  reading: Shaped;
  sd: Shaped;
  lower: Shaped;
  upper: Shaped;
  rate?: Shaped;
  rateSd?: Shaped;
  timeToReach?: TimeToReach | (TimeToReach | null)[];
  increase?: Shaped;
  speed?: number | null;
  heading?: number | null;
  state: (number | null)[];
  covariance: (number | null)[][];
  outlierProbability: number;
  outlierProbabilities?: Vector;
  noise: { measurement: Shaped; process: (number | null)[]; sensors?: Vector };
  offsets?: Vector;
  /** That of the sensor which was read. */
  offset?: number;
  predicted: Shaped;
  innovation: Shaped;
  logLikelihood: number | null;
  ess?: number;
  resampled?: boolean;
  modeProbabilities?: Vector;
  forecast?: { mean: Shaped; sd: Shaped; lower: Shaped; upper: Shaped }[];
  particles?: Estimate['particles'] | Estimate['particles'][];
  repeated?: true;
  absent?: true;
  disagrees?: true;
  /** The reading's own time, in milliseconds. */
  time?: number;
}

export const orNull = (value: number | undefined) => (value === undefined || Number.isNaN(value) ? null : value);

/** The states of independent axes as one: all values first, then all rates. */
function interleave(lists: (Vector | undefined)[]): (number | null)[] {
  const length = lists.find(Boolean)?.length ?? 0;
  return series(length * lists.length, (i) => orNull(lists[i % lists.length]?.[Math.floor(i / lists.length)]));
}

function interleaveBlocks(blocks: (Dense | undefined)[]): (number | null)[][] {
  const axes = blocks.length;
  const size = axes * (blocks.find(Boolean)?.length ?? 0);
  const entry = (i: number, j: number) => orNull(blocks[i % axes]?.[Math.floor(i / axes)][Math.floor(j / axes)]);
  return series(size, (i) => series(size, (j) => (i % axes === j % axes ? entry(i, j) : 0)));
}

/** The figures that are about a whole track, for several independent ones. */
function addJoint(record: EstimateRecord, estimates: (Estimate | undefined)[]): void {
  const known = estimates.filter((estimate) => estimate !== undefined);
  const likelihoods = known.map(({ logLikelihood }) => logLikelihood).filter((value) => value !== null);
  record.state = interleave(estimates.map((estimate) => estimate?.state));
  record.covariance = interleaveBlocks(estimates.map((estimate) => estimate?.covariance));
  record.noise.process = interleave(estimates.map((estimate) => estimate?.processNoise));
  if (likelihoods.length > 0) record.logLikelihood = likelihoods.reduce((a, b) => a + b);
  if (known[0]?.ess !== undefined) {
    record.ess = Math.min(...known.map(({ ess = Infinity }) => ess));
    record.resampled = known.some(({ resampled }) => resampled);
  }
  const average = (mode: number) =>
    known.reduce((sum, { modeProbabilities = [] }) => sum + modeProbabilities[mode], 0) / known.length;
  if (known[0]?.modeProbabilities) record.modeProbabilities = series(known[0].modeProbabilities.length, average);
  if (known[0]?.particles) record.particles = estimates.map((estimate) => estimate?.particles ?? []);
}

function addWhole(record: EstimateRecord, estimate: Estimate): void {
  record.state = estimate.state;
  record.covariance = estimate.covariance;
  record.noise.process = estimate.processNoise;
  record.logLikelihood = estimate.logLikelihood;
  if (estimate.modeProbabilities) record.modeProbabilities = estimate.modeProbabilities;
  else {
    record.ess = estimate.ess;
    record.resampled = estimate.resampled;
  }
  if (estimate.particles) record.particles = estimate.particles;
}

function statusOf(filtered: Filtered, parts: Published[], outlierProbability: number): Status {
  const { ignored, stale } = filtered;
  if (stale && parts.every(({ component }) => stale[component])) return 'stale';
  if (parts.every(({ counted }) => Number.isNaN(counted)))
    return parts.map(({ component }) => ignored?.[component]).find(Boolean) || 'missing';
  if (outlierProbability > 0.5) return 'outlier';
  return parts.some(({ warmingUp }) => warmingUp) ? 'warming-up' : 'ok';
}

/** One figure of each part: as a list, or as a plain number. */
function shaped<Name extends string>(parts: Partial<Record<Name, number>>[], name: Name, isList: boolean): Shaped {
  if (!isList) return orNull(parts[0][name]);
  const list = new Array<number | null>(parts.length);
  for (let j = 0; j < parts.length; j++) list[j] = orNull(parts[j][name]);
  return list;
}

function forecastOf(parts: Published[], isList: boolean): EstimateRecord['forecast'] {
  return parts
    .find((part) => part.forecast)
    ?.forecast?.map((_, step) => {
      const steps = parts.map((part): Partial<Interval> => part.forecast?.[step] ?? {});
      const ahead = (name: keyof Interval) => shaped(steps, name, isList);
      return { mean: ahead('value'), sd: ahead('sd'), lower: ahead('lower'), upper: ahead('upper') };
    });
}

/** The figures that only some models, settings and quantities have. */
function addOptional(record: EstimateRecord, parts: Published[], isList: boolean): void {
  for (const part of parts) {
    if (part.rate !== undefined) {
      record.rate ??= shaped(parts, 'rate', isList);
      record.rateSd ??= shaped(parts, 'rateSd', isList);
    }
    if (part.increase !== undefined) record.increase ??= shaped(parts, 'increase', isList);
    if (part.timeToReach)
      record.timeToReach ??= isList ? parts.map(({ timeToReach }) => timeToReach ?? null) : part.timeToReach;
    if (part.forecast) record.forecast ??= forecastOf(parts, isList);
  }
  if (parts[0].speed !== undefined) {
    record.speed = orNull(parts[0].speed);
    record.heading = orNull(parts[0].heading);
  }
}

/** The record about some components. With `isList`, its figures are lists. */
export function recordFor(filtered: Filtered, parts: Published[], isList: boolean): EstimateRecord {
  let outlierProbability = 0;
  for (const part of parts) outlierProbability = Math.max(outlierProbability, part.outlierProbability);
  const status = statusOf(filtered, parts, outlierProbability);
  const isOneThing = QUANTITIES[filtered.publishing[0].quantity].size > 1;
  const record: EstimateRecord = {
    status,
    value: status === 'stale' ? null : shaped(parts, 'value', isList),
    reading: shaped(parts, 'reading', isList),
    sd: shaped(parts, 'sd', isList && !isOneThing),
    lower: shaped(parts, 'lower', isList),
    upper: shaped(parts, 'upper', isList),
    state: [],
    covariance: [],
    outlierProbability,
    noise: { measurement: shaped(parts, 'noise', isList), process: [] },
    predicted: shaped(parts, 'predicted', isList),
    innovation: shaped(parts, 'innovation', isList),
    logLikelihood: null,
  };
  const whole = placeOf(filtered, parts[0].component).estimate;
  if (filtered.estimates.length > 1 && parts.length > 1) addJoint(record, filtered.estimates);
  else if (whole) addWhole(record, whole);
  if (isList) record.outlierProbabilities = parts.map((part) => part.outlierProbability);
  if (filtered.sensor !== undefined) record.noise.sensors = whole?.measurementNoise ?? [];
  if (whole?.offsets) {
    record.offsets = whole.offsets;
    record.offset = whole.offsets[parts[0].component];
  }
  for (let j = 0; j < parts.length && record.reason === undefined; j++) {
    const reason = reasonFor(filtered, parts[j]);
    if (reason) record.reason = reason;
  }
  if (whole?.disagrees) record.disagrees = true;
  if (filtered.stamp !== undefined) record.time = Math.round(1e6 * filtered.stamp) / 1000;
  if (!isList && filtered.sensor === undefined && filtered.absent?.[parts[0].component]) record.absent = true;
  if (filtered.repeated) record.repeated = true;
  addOptional(record, parts, isList);
  return record;
}
