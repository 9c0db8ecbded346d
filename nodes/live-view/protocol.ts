/** What the editor and the runtime say to each other. */
import type { Line } from '../../src/output/lines';

export const ROUTE = 'rbpf/live';
/** Asked with a `filter`, it answers with the paths that its form can offer as fields. */
export const FIELDS_ROUTE = 'rbpf/fields';

export interface Question {
  filter?: string;
  stream?: string;
  /** Part of a stream's key. */
  search?: string;
  /** The serial of the last point already seen. */
  after: number;
}

export interface ShownLine extends Line {
  /** Counts the readings, also those that were thinned out. */
  number: number;
  predicted?: number | null;
  truth?: number | null;
  reason?: string;
}

export interface Point {
  serial: number;
  /** Milliseconds since 1970. */
  time: number;
  lines: ShownLine[];
}

export interface Answer {
  filters: { id: string; name: string }[];
  /** The chosen filter's first few streams that match the search, and how many it has. */
  streams: string[];
  total: number;
  /** Those of `streams` that are stale or have an alarm, if any do. They come first. */
  sick?: string[];
  /** What is wrong with each of those. */
  troubles?: string[];
  /** How many more streams match the search, if any do. */
  unlisted?: number;
  points: Point[];
  /** The lines in the whole history of the chosen stream. With another count, one must ask for all points again. */
  lineCount?: number;
}

export type TimedLine = ShownLine & { seconds: number };
