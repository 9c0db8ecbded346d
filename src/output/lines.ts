/** `msg.estimate` as a flat list of single quantities, for whatever plots or stores them. */
import type { Plain } from '../core/plain';
import type { Filtered } from './filtered';
import type { EstimateRecord, Shaped, Status } from './record';

/** One record, or one per field. */
export type Estimates = EstimateRecord | Record<string, EstimateRecord>;

export const isOneRecord = (estimates: Estimates | Plain): estimates is EstimateRecord =>
  typeof estimates.status === 'string';

export interface Line {
  /** Its field or its place in the list; empty for a lone number. */
  name: string;
  status: Status;
  value: number | null;
  reading: number | null;
  sd: number | null;
  lower: number | null;
  upper: number | null;
  noise: number | null;
  outlierProbability: number;
  ess: number | null;
  forecast?: { mean: number | null; lower: number | null; upper: number | null }[];
}

function lineOf(record: EstimateRecord, name: string, i: number): Line {
  const at = (shaped: Shaped) => (Array.isArray(shaped) ? shaped[i] : shaped);
  return {
    name,
    status: record.status,
    value: at(record.value),
    reading: at(record.reading),
    sd: at(record.sd),
    lower: at(record.lower),
    upper: at(record.upper),
    noise: at(record.noise.measurement),
    outlierProbability: record.outlierProbabilities?.[i] ?? record.outlierProbability,
    ess: record.ess ?? null,
    forecast: record.forecast?.map(({ mean, lower, upper }) => ({
      mean: at(mean),
      lower: at(lower),
      upper: at(upper),
    })),
  };
}

/** `fields` names the entries of a vector that was made of fields. */
export function linesOf(estimates: Estimates, fields: string[] | undefined): Line[] {
  if (!isOneRecord(estimates)) return Object.entries(estimates).map(([field, record]) => lineOf(record, field, 0));
  const { reading } = estimates;
  if (!Array.isArray(reading)) return [lineOf(estimates, '', 0)];
  return reading.map((_, i) => lineOf(estimates, fields?.[i] ?? String(i), i));
}

/**
 * The lines worth storing or plotting. A late or duplicate reading would overwrite an earlier row, and a device that
 * lacks a field has nothing to say about it.
 */
export function newLines(lines: Line[], { ignored, absent, sensor }: Filtered): Line[] {
  if (absent && !absent.includes(false)) return [];
  return lines.filter(
    ({ value, reading, status }, j) =>
      !ignored?.[sensor ?? j] && (value !== null || reading !== null || status === 'stale'),
  );
}

/** The lines of a late reading that fills a gap. The estimate is from another moment, so they have the reading alone. */
export const gapLines = (lines: Line[], { rejected, sensor }: Filtered): Line[] =>
  lines
    .filter(({ reading }, j) => reading !== null && !rejected?.[sensor ?? j])
    .map((line) => ({ ...line, value: null, sd: null, lower: null, upper: null, noise: null }));
