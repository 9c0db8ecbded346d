/** `msg.estimate`: the outcomes of a stream's tracks, put together in the shape of the reading. */
import { series } from '../core/plain';
import type { Band, Estimate } from '../filters/types';
import type { Dense, Vector } from '../math/matrix';
import { clamp, wrapped } from '../math/scalar';
import type { Domain } from '../input/reader';
import type { Filtered } from './filtered';

export type Status = 'ok' | 'warming-up' | 'outlier' | 'missing' | 'stale' | 'duplicate' | 'late';
/** One number, or one per entry of the reading. `null` where there is none. */
export type Shaped = number | null | (number | null)[];

export interface EstimateRecord {
  status: Status;
  value: Shaped;
  reading: Shaped;
  sd: Shaped;
  lower: Shaped;
  upper: Shaped;
  state: (number | null)[];
  covariance: (number | null)[][];
  outlierProbability: number;
  outlierProbabilities?: Vector;
  noise: { measurement: Shaped; process: (number | null)[]; sensors?: Vector };
  offsets?: Vector;
  predicted: Shaped;
  innovation: Shaped;
  logLikelihood: number | null;
  ess?: number;
  resampled?: boolean;
  modeProbabilities?: Vector;
  forecast?: { mean: Shaped; sd: Shaped; lower: Shaped; upper: Shaped }[];
  particles?: Estimate['particles'] | Estimate['particles'][];
  repeated?: true;
}

const orNull = (value: number | undefined) => (value === undefined || Number.isNaN(value) ? null : value);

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

/** One component: its place in the stream (j) and in its track (i). */
interface Cell {
  j: number;
  i: number;
  track?: Estimate;
  /** The same, but nothing where the component is stale or not known yet. */
  estimate?: Estimate;
  domain: Domain;
}

function cellOf({ estimates, domain, stale }: Filtered, j: number): Cell {
  const track = estimates[estimates.length === 1 ? 0 : j];
  const i = estimates.length === 1 ? j : 0;
  return { j, i, track, estimate: stale?.[j] || Number.isNaN(track?.mean[i]) ? undefined : track, domain };
}

/** An angle comes back into the turn that begins at 0, or into the nearest one that lies between `min` and `max`. */
function angleIn(angle: number, turn: number, min: number, max: number): number {
  // Of a range that is less than a turn, the rest goes half to each end.
  const start =
    max - min < turn
      ? (min + max - turn) / 2
      : min < 0 && min > -Infinity && max === Infinity
        ? Math.max(min, -turn / 2)
        : clamp(0, min, max - turn);
  return clamp(start + wrapped(angle - start, turn), min, max);
}

/** A value stays in its possible range. The bounds of an angle move with it. */
function bound(band: Band | undefined, name: 'mean' | 'lower' | 'upper', { i, j, domain }: Cell): number | undefined {
  if (!band) return undefined;
  const min = domain.min?.[j] ?? -Infinity;
  const max = domain.max?.[j] ?? Infinity;
  const turn = domain.wrap?.[j];
  if (!turn) return clamp(band[name][i], min, max);
  return angleIn(band.mean[i], turn, min, max) + (band[name][i] - band.mean[i]);
}

function statusOf({ ignored, y, stale }: Filtered, cells: Cell[], outlierProbability: number): Status {
  if (stale && cells.every(({ j }) => stale[j])) return 'stale';
  if (cells.every(({ j }) => Number.isNaN(y[j]))) return cells.map(({ j }) => ignored?.[j]).find(Boolean) || 'missing';
  if (outlierProbability > 0.5) return 'outlier';
  return cells.some(({ track }) => track?.warmingUp) ? 'warming-up' : 'ok';
}

/** The record about some components. With `isList`, its figures are lists. */
export function recordOf(filtered: Filtered, components: number[], isList: boolean): EstimateRecord {
  const cells = components.map((j) => cellOf(filtered, j));
  const shaped = (at: (cell: Cell) => number | undefined): Shaped =>
    isList ? cells.map((cell) => orNull(at(cell))) : orNull(at(cells[0]));
  // A reading too large to start from has no estimate to be judged by.
  const suspicions = cells.map(
    ({ track, i, j }) => track?.outlierProbability[i] ?? Number(!Number.isNaN(filtered.y[j])),
  );
  const outlierProbability = Math.max(...suspicions);
  const status = statusOf(filtered, cells, outlierProbability);
  const record: EstimateRecord = {
    status,
    value: status === 'stale' ? null : shaped((cell) => bound(cell.estimate, 'mean', cell)),
    reading: shaped(({ j }) => filtered.given[j]),
    sd: shaped(({ estimate, i }) => estimate?.sd[i]),
    lower: shaped((cell) => bound(cell.estimate, 'lower', cell)),
    upper: shaped((cell) => bound(cell.estimate, 'upper', cell)),
    state: [],
    covariance: [],
    outlierProbability,
    noise: { measurement: shaped(({ track, i }) => track?.measurementNoise[i]), process: [] },
    predicted: shaped(({ estimate, i, j }) => estimate && filtered.y[j] - estimate.residual[i]),
    innovation: shaped(({ estimate, i }) => estimate?.innovation[i]),
    logLikelihood: null,
  };
  const whole = cells[0].track;
  if (filtered.estimates.length > 1 && cells.length > 1)
    addJoint(
      record,
      cells.map(({ track }) => track),
    );
  else if (whole) addWhole(record, whole);
  if (isList) record.outlierProbabilities = suspicions;
  if (filtered.sensor !== undefined) record.noise.sensors = whole?.measurementNoise ?? [];
  if (whole?.offsets) record.offsets = whole.offsets;
  if (filtered.repeated) record.repeated = true;

  const steps = cells.find(({ estimate }) => estimate)?.estimate?.forecast;
  if (steps) {
    record.forecast = steps.map((_, step) => ({
      mean: shaped((cell) => bound(cell.estimate?.forecast?.[step], 'mean', cell)),
      sd: shaped(({ estimate, i }) => estimate?.forecast?.[step].sd[i]),
      lower: shaped((cell) => bound(cell.estimate?.forecast?.[step], 'lower', cell)),
      upper: shaped((cell) => bound(cell.estimate?.forecast?.[step], 'upper', cell)),
    }));
  }
  return record;
}
