/** Ready-made messages for a dashboard chart, for InfluxDB and for `mqtt out`. */
import { copyJson, put, type Plain } from '../core/plain';
import type { Line } from './lines';

export interface Report {
  key: string;
  /** The fused sensor whose reading it is. */
  sensor?: string;
  /** Never empty. */
  lines: Line[];
  /** Milliseconds since 1970. */
  time: number;
  /** What takes the place of the reading. */
  payload: unknown;
}

export interface Format {
  /** The part of the payload for one report. */
  part: (report: Report) => Plain[];
  /** The message for the parts of one reading, or of a batch. `first` is the message of the first output. */
  message: (key: string, parts: Plain[][], first: Plain) => Plain;
  /** Whether it has a place for readings that come out of order. */
  takesLate?: boolean;
  rewired?: () => void;
}

const labelled = (...parts: string[]) => parts.filter(Boolean).join(' ');

const UNSEEN = { showSymbol: false, lineStyle: { opacity: 0 }, stackStrategy: 'all', tooltip: { show: false } };
/** Options of ECharts, which draws the dashboard's charts. */
const LOOKS = {
  reading: { showSymbol: true, symbol: 'circle', symbolSize: 4, lineStyle: { opacity: 0 } },
  estimate: { showSymbol: false, z: 5 },
  lo: UNSEEN,
  width: { ...UNSEEN, areaStyle: { opacity: 0.2 } },
};
const COLOURS = ['#1f77b4', '#d97706', '#2ca02c', '#9467bd', '#d62728', '#17a2b8', '#8c564b', '#c2479b'];
/** No chart shows more values than this. Further ones get points, but no looks. */
const MOST_CHARTED = 100;

/** A chart has no use for more points than this from one batch. */
const MOST_POINTS = 2000;

function thinned<T>(list: T[]): T[] {
  const stride = Math.ceil(list.length / MOST_POINTS);
  return list.filter((_, i) => i % stride === 0);
}

/** Each value has one colour for its readings, its estimate and its band. */
const looksOf = (label: string, index: number): Plain[] =>
  Object.entries(LOOKS).map(([part, look]) => ({
    name: labelled(label, part),
    type: 'line',
    itemStyle: { color: COLOURS[index % COLOURS.length], opacity: part === 'reading' ? 0.45 : 1 },
    ...copyJson(look),
    ...((part === 'lo' || part === 'width') && { stack: labelled(label, 'band') }),
  }));

/**
 * Points for `ui-chart`. The band is `width` stacked on `lo`. The chart matches looks to series by their place, so
 * those of all series are sent together, whenever there is a new one.
 */
function chart(): Format {
  const labels = new Set<string>();
  const pointsOf = ({ key, lines, time }: Report) =>
    lines.flatMap(({ name, status, reading, value, lower, upper }) => {
      const label = labelled(key, name);
      if (labels.size < MOST_CHARTED) labels.add(label);
      // The first intervals are so wide that they would set the chart's scale.
      const band =
        status === 'warming-up' || lower === null || upper === null
          ? { lo: null, width: null }
          : { lo: lower, width: upper - lower };
      return Object.entries({ reading, estimate: value, ...band }).map(([part, v]) => ({
        series: labelled(label, part),
        t: time,
        v,
      }));
    });
  let announced = 0;
  const message: Format['message'] = (topic, parts) => {
    const payload = thinned(parts).flat();
    if (labels.size === announced) return { topic, payload };
    announced = labels.size;
    return { topic, payload, ui_update: { chartOptions: { grid: { top: 24 }, series: [...labels].flatMap(looksOf) } } };
  };
  return { part: pointsOf, message, rewired: () => (announced = 0) };
}

const COLUMNS = ['value', 'reading', 'sd', 'lower', 'upper', 'noise', 'outlierProbability', 'status'] as const;

/** InfluxDB's line protocol cannot hold a line break, or a backslash before a separator. They are written as in a URL. */
const forLineProtocol = (text: string) => text.replace(/[\n\r]|\\(?=[ ,=]|$)/g, encodeURIComponent);

/** `[fields, tags]` for `influxdb out`, which takes only flat, present values. */
function pointOf({ key, sensor, lines, time }: Report): [Plain, Plain] {
  const fields: Plain = { time: new Date(time) };
  for (const line of lines) {
    for (const column of COLUMNS)
      if (line[column] !== null)
        put(fields, line.name ? forLineProtocol(`${line.name}_${column}`) : column, line[column]);
  }
  return [fields, { ...(key && { stream: forLineProtocol(key) }), ...(sensor && { sensor: forLineProtocol(sensor) }) }];
}

const influxdb: Format = {
  part: pointOf,
  takesLate: true,
  message: (topic, parts) => ({ topic, payload: parts.length > 1 ? parts : parts[0] }),
};

const bareValue: Format = {
  part: ({ payload, time }) => [{ payload, time }],
  message(key, parts, { topic = key, timestamp, estimate }) {
    const rows = parts.flat();
    const payload = Array.isArray(estimate) ? rows.map((row) => row.payload) : rows[0].payload;
    return { topic, timestamp: timestamp ?? rows[rows.length - 1].time, payload };
  },
};

/** Each makes the format for one node. */
export const FORMATS = { none: () => undefined, chart, influxdb: () => influxdb, value: () => bareValue };
