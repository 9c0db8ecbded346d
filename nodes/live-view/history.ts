/** The recent results of a filter's streams, within a fixed amount of memory. The more streams, the fewer points each. */
import type { Filtering } from '../../src/filtering/filtering';
import { placeOf } from '../../src/output/filtered';
import { orNull } from '../../src/output/record';
import type { Interval } from '../../src/quantities/quantity';
import { valueAt, type Path } from '../../src/text/path';
import type { Point, ShownLine } from './protocol';
import { AT, LEAST_POINTS, Series, STATUSES, WIDTH } from './series';

/** Points per node and per value. A point takes about 120 bytes. */
const POINTS = { node: 2 ** 16, series: 2 ** 10 };

interface Recorded {
  names: string[];
  series: Series[];
  forecasts: (Interval[] | undefined)[];
  /** The number of the stream's last reading. */
  last: number;
}

let serial = 0;

function truthOf(truth: unknown, path: Path): number {
  const own = typeof truth === 'object' ? valueAt(truth, path) : truth;
  return typeof own === 'number' && Number.isFinite(own) ? own : NaN;
}

export class History {
  private readonly streams = new Map<string, Recorded>();
  private seriesCount = 0;
  private capacity = POINTS.series;
  /** Once the memory is full, only a stream that is looked at gets room. */
  private lookedAt?: string;

  forget(key: string): void {
    this.seriesCount -= this.streams.get(key)?.series.length ?? 0;
    this.streams.delete(key);
  }

  private begin(key: string, names: string[], now: number): Recorded | undefined {
    this.forget(key);
    const isFull = () => (this.seriesCount + names.length) * LEAST_POINTS > POINTS.node;
    if (isFull() && key !== this.lookedAt) return undefined;
    for (const oldest of this.streams.keys()) {
      if (!isFull()) break;
      this.forget(oldest);
    }
    const recorded = { names, series: names.map(() => new Series()), forecasts: [], last: 0 };
    this.streams.set(key, recorded);
    this.seriesCount += names.length;
    while (this.seriesCount * this.capacity > POINTS.node) {
      this.capacity /= 2;
      for (const { series } of this.streams.values()) for (const each of series) each.shrink(this.capacity, now);
    }
    return recorded;
  }

  readonly record: NonNullable<Filtering['writer']['listener']> = (key, filtered, parts, { records }, truth) => {
    const { time, ignored, absent, places, sensor } = filtered;
    const now = Date.now();
    let recorded = this.streams.get(key);
    // A stream that has begun anew is not joined to the one before.
    if (recorded?.series.length !== parts.length || filtered.serial < recorded.last) {
      const nameOf = (j: number) =>
        sensor !== undefined ? '' : (places.fields?.[j] ?? (parts.length > 1 ? String(j) : ''));
      recorded = this.begin(
        key,
        parts.map((_, j) => nameOf(j)),
        now,
      );
    }
    serial++;
    if (recorded) recorded.last = filtered.serial;
    for (let j = 0; recorded && j < parts.length; j++) {
      const { component, reading, noise, value, sd, lower, upper, outlierProbability, predicted, forecast } = parts[j];
      if (ignored?.[component] || (sensor === undefined && absent?.[j])) continue;
      const series = recorded.series[j];
      // Fused sensors each have their own clock, and share one line.
      const isShared = sensor !== undefined && series.count > 0;
      const when = isShared ? Math.max(time, series.at(series.count - 1, AT.time) + 1) : time;
      const at = series.add(when, now, this.capacity);
      const { status, reason } = records[j] ?? records[0];
      if (reason) series.reasons.set(serial, reason);
      const { data } = series;
      data[at + AT.time] = when;
      data[at + AT.serial] = serial;
      data[at + AT.arrival] = now;
      data[at + AT.status] = STATUSES.indexOf(status);
      data[at + AT.reading] = reading;
      data[at + AT.value] = value;
      data[at + AT.sd] = sd;
      data[at + AT.lower] = lower;
      data[at + AT.upper] = upper;
      data[at + AT.noise] = noise;
      data[at + AT.outlierProbability] = outlierProbability;
      data[at + AT.ess] = placeOf(filtered, component).estimate?.ess ?? NaN;
      data[at + AT.predicted] = predicted;
      data[at + AT.truth] = truthOf(truth, places.paths?.[j] ?? [j]);
      data[at + AT.number] = ++series.given;
      recorded.forecasts[j] = forecast;
    }
  };

  isStale(key: string): boolean {
    return (
      this.streams.get(key)?.series.some((series) => STATUSES[series.at(series.count - 1, AT.status)] === 'stale') ??
      false
    );
  }

  /** The points of a stream after the serial `after`, and how many lines all of its points have. */
  pointsOf(key: string, after: number): { points: Point[]; lineCount: number } {
    this.lookedAt = key;
    const { names = [], series = [], forecasts = [] } = this.streams.get(key) ?? {};
    const points = new Map<number, Point>();
    series.forEach((each, j) => {
      for (let p = 0; p < each.count; p++) {
        const row = each.data.subarray(p * WIDTH);
        if (row[AT.serial] <= after && after <= serial) continue;
        const point = points.get(row[AT.serial]) ?? { serial: row[AT.serial], time: row[AT.time], lines: [] };
        points.set(point.serial, point);
        point.lines.push(
          lineOf(names[j], row, each.reasons.get(point.serial), p === each.count - 1 ? forecasts[j] : undefined),
        );
      }
    });
    const lineCount = series.reduce((sum, { count }) => sum + count, 0);
    return { points: [...points.values()].sort((a, b) => a.serial - b.serial), lineCount };
  }
}

function lineOf(
  name: string,
  row: Float64Array,
  reason: string | undefined,
  forecast: Interval[] | undefined,
): ShownLine {
  const at = (column: keyof typeof AT) => orNull(row[AT[column]]);
  return {
    name,
    status: STATUSES[row[AT.status]],
    value: at('value'),
    reading: at('reading'),
    sd: at('sd'),
    lower: at('lower'),
    upper: at('upper'),
    noise: at('noise'),
    outlierProbability: row[AT.outlierProbability],
    ess: at('ess'),
    predicted: at('predicted'),
    truth: at('truth'),
    number: row[AT.number],
    reason,
    forecast: forecast?.map(({ value, lower, upper }) => ({ mean: value, lower, upper })),
  };
}

/** By node id. A history outlasts a deploy. */
export const histories = new Map<string, History>();

export function withHistory(filtering: Filtering): Filtering {
  const { id } = filtering.writer.identity;
  const history = histories.get(id) ?? new History();
  histories.set(id, history);
  filtering.writer.listener = history.record;
  return filtering;
}
