/** The live view's two plots. They run over readings rather than time, which may stand still or go back. */
import uPlot from 'uplot';
import { series } from '../../../src/core/plain';
import type { Line } from '../../../src/output/lines';
import { axis, COLOURS, fitWidth } from '../../editor/plot';

type Column = (number | null)[];

const line = (label: string, stroke: string, options: uPlot.Series = {}): uPlot.Series => ({
  label,
  stroke,
  points: { show: false },
  ...options,
});
const dots = (label: string, colour: string, size: number) =>
  line(label, colour, { paths: () => null, points: { show: true, size, fill: colour } });

function newPlot(container: HTMLElement, options: Omit<uPlot.Options, 'width'>): uPlot {
  const plot = new uPlot({ width: 280, cursor: { show: false }, legend: { live: false }, ...options }, [[]], container);
  fitWidth(plot, container);
  return plot;
}

export class Charts {
  private readonly signal: uPlot;
  private readonly health: uPlot;

  constructor(container: HTMLElement) {
    const fromZero: uPlot.Scale = { range: (_, _least, most) => [0, 1.15 * most || 1] };
    this.signal = newPlot(container, {
      height: 260,
      padding: [8, 34, 0, 0],
      scales: { x: { time: false } },
      axes: [axis({ size: 24 }), axis({ size: 54 })],
      series: [
        {},
        line('95% band', COLOURS.band),
        line('', COLOURS.band, { class: 'hide' }),
        dots('reading', COLOURS.quiet, 4),
        dots('outlier', COLOURS.alert, 7),
        line('estimate', COLOURS.main, { width: 2 }),
        line('forecast', COLOURS.second, { width: 2, dash: [5, 4] }),
      ],
      bands: [{ series: [1, 2], fill: COLOURS.band }],
    });
    this.health = newPlot(container, {
      height: 130,
      scales: { x: { time: false }, y: fromZero, ess: fromZero },
      axes: [axis({ size: 24 }), axis({ size: 54 }), axis({ scale: 'ess', side: 1, size: 34, grid: { show: false } })],
      series: [{}, line('noise level', COLOURS.second), line('effective particles', COLOURS.quiet, { scale: 'ess' })],
    });
  }

  /** The newest reading is at 0, and the forecast to its right. */
  draw(lines: Line[]): void {
    const ahead = lines.at(-1)?.forecast ?? [];
    const steps = series(lines.length + ahead.length, (i) => i + 1 - lines.length);
    const past = (at: (line: Line) => number | null): Column => [...lines.map(at), ...ahead.map(() => null)];
    const band = (side: 'lower' | 'upper'): Column => [...lines, ...ahead].map((point) => point[side]);
    const isOutlier = ({ outlierProbability }: Line) => outlierProbability > 0.5;

    // A huge spike would flatten all else, so outliers are drawn at the edge.
    const usual = lines
      .flatMap((point) => [point.value, isOutlier(point) || point.status === 'missing' ? null : point.reading])
      .filter((y) => y !== null);
    const [low, high] = [Math.min(...usual), Math.max(...usual)];
    const inView = (y: number | null) =>
      y === null ? y : Math.min(Math.max(y, 1.5 * low - 0.5 * high), 1.5 * high - 0.5 * low);
    this.signal.setData([
      steps,
      band('upper'),
      band('lower'),
      past((point) => (isOutlier(point) ? null : inView(point.reading))),
      past((point) => (isOutlier(point) ? inView(point.reading) : null)),
      past(({ value }) => value),
      [
        ...lines.map((point, i) => (i === lines.length - 1 && ahead.length > 0 ? point.value : null)),
        ...ahead.map(({ mean }) => mean),
      ],
    ]);
    this.health.setData([steps, past(({ noise }) => noise), past(({ ess }) => ess)]);
  }
}
