/**
 * Records the streams of a filter that someone is looking at. When no one has asked for a while, it lets go of the
 * filter.
 */
import type { Filtering } from '../../src/streams/filtering';
import { linesOf } from '../../src/output/lines';
import type { Point } from './protocol';

const LEASE_MS = 3000;
const POINTS_KEPT = 200;
const MOST_STREAMS = 16;
/** Points per stream and second. Past it only outliers are kept, up to twice as many. */
const RATE = 50;

interface Tape {
  points: Point[];
  lease: NodeJS.Timeout;
  second: number;
  taken: number;
}

let serial = 0;

export class Recorder {
  private readonly tapes = new Map<string, Tape>();

  constructor(private readonly filtering: Filtering) {}

  /** The points of a stream after `after`. Asking starts its recording, or keeps it going. */
  points(key: string, after: number): Point[] {
    const tape = this.tapes.get(key);
    if (!tape && this.tapes.size < MOST_STREAMS) {
      this.tapes.set(key, {
        points: [],
        lease: setTimeout(() => this.release(key), LEASE_MS).unref(),
        second: 0,
        taken: 0,
      });
      this.filtering.writer.listener = this.record;
    }
    tape?.lease.refresh();
    return tape?.points.filter((point) => point.serial > (after > serial ? 0 : after)) ?? [];
  }

  private release(key: string): void {
    this.tapes.delete(key);
    if (this.tapes.size === 0) this.filtering.writer.listener = undefined;
  }

  private readonly record: Filtering['writer']['listener'] = (key, { places }, _parts, { estimates, notable }) => {
    const isOutlier = notable.status === 'outlier';
    const tape = this.tapes.get(key);
    if (!tape) return;
    const second = Math.floor(Date.now() / 1000);
    if (second !== tape.second) [tape.second, tape.taken] = [second, 0];
    if (tape.taken >= (isOutlier ? 2 * RATE : RATE)) return;
    tape.taken++;
    // Only the newest forecast is drawn.
    for (const line of tape.points.at(-1)?.lines ?? []) line.forecast = undefined;
    if (tape.points.push({ serial: ++serial, lines: linesOf(estimates, places.fields) }) > POINTS_KEPT)
      tape.points.shift();
  };
}
