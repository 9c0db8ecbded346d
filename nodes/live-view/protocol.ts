/** What the sidebar and the runtime say to each other. */
import type { Line } from '../../src/output/lines';

export const ROUTE = 'rbpf/live';

export interface Question {
  filter?: string;
  stream?: string;
  /** Part of a stream's key. */
  search: string;
  /** The serial of the last point already seen. */
  after: number;
}

export interface Point {
  serial: number;
  lines: Line[];
}

export interface Glimpse {
  filters: { id: string; name: string }[];
  /** The chosen filter's first few streams that match the search, and how many it has. */
  streams: string[];
  total: number;
  points: Point[];
}
