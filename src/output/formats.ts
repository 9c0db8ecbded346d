/** Ready-made messages for a dashboard chart and for InfluxDB. */
import { copyJson, put, type Plain } from '../core/plain';
import type { Line } from './lines';

export interface Report {
  key: string;
  lines: Line[];
  /** Milliseconds since 1970: the reading's stamp, or else its arrival. */
  time: number;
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

/** Points for `ui-chart`. The band is `width` stacked on `lo`. */
function chart({ key, lines, time }: Report): Plain {
  const points: Plain[] = [];
  const looks: Plain[] = [];
  for (const { name, status, reading, value, lower, upper } of lines) {
    // The first intervals are so wide that they would set the chart's scale.
    const band =
      status === 'warming-up' || lower === null || upper === null
        ? { lo: null, width: null }
        : { lo: lower, width: upper - lower };
    const values = { reading, estimate: value, ...band };
    for (const [part, v] of Object.entries(values)) {
      const series = labelled(key, name, part);
      const stack = part === 'lo' || part === 'width' ? { stack: labelled(key, name, 'band') } : {};
      points.push({ series, t: time, v });
      looks.push({ name: series, ...copyJson(LOOKS[part as keyof typeof LOOKS]), ...stack });
    }
  }
  return { topic: key, payload: points, ui_update: { chartOptions: { series: looks } } };
}

/** `[fields, tags]` for `influxdb out`, which takes only flat, present values. */
function influxdb({ key, lines, time }: Report): Plain {
  const fields: Plain = { time: new Date(time) };
  for (const { name, status, value, reading, sd, lower, upper, noise, outlierProbability } of lines) {
    for (const [part, figure] of Object.entries({
      value,
      reading,
      sd,
      lower,
      upper,
      noise,
      outlierProbability,
      status,
    })) {
      if (figure !== null) put(fields, name ? `${name}_${part}` : part, figure);
    }
  }
  return { topic: key, payload: [fields, key ? { stream: key } : {}] };
}

export const FORMATS = { chart, influxdb };
