/** The live view's two plots: the signal, and below it the noise and the prediction error. Dragging zooms both. */
import uPlot from 'uplot';
import { median } from '../../../src/math/scalar';
import { brief } from '../../../src/text/brief';
import { axis, COLOURS, fitWidth } from '../../editor/plot';
import type { TimedLine } from './trace';

const HEIGHT = { signal: 260, health: 130, enlarged: 0.5 };
/** The legend shows a value only if it lies this near to the cursor. */
const HOVER_PIXELS = 30;

const value = (_: uPlot, y: number | null) => (y === null || y === undefined ? '–' : brief(y, 6));
const line = (label: string, stroke: string, options: uPlot.Series = {}): uPlot.Series => ({
  label,
  stroke,
  value,
  points: { show: false },
  ...options,
});
const dots = (label: string, colour: string, size: number) =>
  line(label, colour, { paths: () => null, points: { show: true, size, fill: colour, space: 0 } });

const clock = (seconds: number) => new Date(1000 * seconds).toLocaleTimeString('en-GB');
const day = (seconds: number) =>
  new Date(1000 * seconds).toLocaleDateString(undefined, { day: 'numeric', month: 'short' });

function timeLabels(_: uPlot, ticks: number[], _axis: number, _space: number, step: number): string[] {
  const spansDays = day(ticks[0]) !== day(ticks[ticks.length - 1]);
  return ticks.map((tick) => {
    if (step >= 86_400) return day(tick);
    if (step < 1) return `${clock(tick).slice(3)}.${String(Math.round(1000 * tick) % 1000).padStart(3, '0')}`;
    return step < 60 ? clock(tick) : `${spansDays ? `${day(tick)} ` : ''}${clock(tick).slice(0, 5)}`;
  });
}

const isOutlier = ({ outlierProbability }: TimedLine) => outlierProbability > 0.5;
const column = (lines: TimedLine[], ...ats: ((line: TimedLine) => number | null)[]) =>
  [lines.map(({ seconds }) => seconds), ...ats.map((at) => lines.map(at))] as uPlot.AlignedData;

/** The forecast as lines, from the last estimate on, at the usual time between readings. */
function forecastOf(lines: TimedLine[]): TimedLine[] {
  const last = lines.at(-1);
  if (!last?.forecast) return [];
  const gaps = lines.slice(-9).map(({ seconds }, i, recent) => seconds - recent[i - 1]?.seconds);
  const gap = median(gaps.slice(1)) || 1;
  return [
    last,
    ...last.forecast.map(({ mean, lower, upper }, i) => ({
      ...last,
      value: mean,
      lower,
      upper,
      seconds: last.seconds + (i + 1) * gap,
    })),
  ];
}

export class Charts {
  private readonly signal: uPlot;
  private readonly health: uPlot;
  /** In seconds, while zoomed in. */
  private zoom?: { min: number; max: number };

  constructor(private readonly container: HTMLElement) {
    this.signal = this.newPlot(HEIGHT.signal, {}, [
      line('95% up to', COLOURS.band),
      line('from', COLOURS.band),
      dots('reading', COLOURS.quiet, 4),
      dots('outlier', COLOURS.alert, 7),
      line('estimate', COLOURS.main, { width: 2 }),
      line('forecast', COLOURS.second, { width: 2, dash: [5, 4] }),
      line('other filter', COLOURS.other, { width: 2 }),
    ]);
    this.signal.addBand({ series: [1, 2], fill: COLOURS.band });
    this.health = this.newPlot(HEIGHT.health, { range: (_, _least, most) => [0, 1.15 * most || 1] }, [
      line('noise level', COLOURS.second),
      line('prediction error', COLOURS.main),
      line('of the other filter', COLOURS.other),
      line('effective particles', COLOURS.quiet, { scale: 'ess', dash: [2, 3] }),
    ]);
    container.addEventListener('dblclick', () => this.zoomTo(undefined));
  }

  private newPlot(height: number, y: uPlot.Scale, series: uPlot.Series[]): uPlot {
    const setSelect = (plot: uPlot) => {
      const { left, width } = plot.select;
      if (width > 3) this.zoomTo({ min: plot.posToVal(left, 'x'), max: plot.posToVal(left + width, 'x') });
      plot.setSelect({ left: 0, top: 0, width: 0, height: 0 }, false);
    };
    const plot = new uPlot(
      {
        width: 280,
        height,
        padding: [10, 26, 0, 0],
        cursor: { y: false, drag: { setScale: false }, hover: { prox: HOVER_PIXELS } },
        scales: { y, ess: { range: (_, _least, most) => [0, 1.05 * most || 1] } },
        axes: [axis({ size: 24, space: 75, values: timeLabels }), axis({ size: 54 })],
        series: [
          {
            label: 'time',
            value: (_, seconds: number | null) => (seconds ? `${day(seconds)} ${clock(seconds)}` : '–'),
          },
          ...series,
        ],
        hooks: { setSelect: [setSelect] },
      },
      [[]],
      this.container,
    );
    fitWidth(plot, this.container);
    return plot;
  }

  zoomTo(zoom: Charts['zoom']): void {
    this.zoom = zoom;
    const [times] = this.signal.data;
    const range = zoom ?? { min: times[0], max: times[times.length - 1] };
    this.container.classList.toggle('rbpf-zoomed', zoom !== undefined);
    if (range.min < range.max) for (const plot of [this.signal, this.health]) plot.setScale('x', range);
  }

  enlarge(isLarge: boolean): void {
    this.signal.setSize({
      width: this.signal.width,
      height: isLarge ? HEIGHT.enlarged * window.innerHeight : HEIGHT.signal,
    });
  }

  /** `others` are of a second filter on the same stream. */
  draw(lines: TimedLine[], others: TimedLine[]): void {
    // A huge spike would flatten all else, so outliers are drawn at the edge. The first intervals are left out too.
    const usual = lines
      .flatMap((it) => [it.value, isOutlier(it) || it.status === 'missing' ? null : it.reading])
      .filter((y) => y !== null);
    const [low, high] = [Math.min(...usual), Math.max(...usual)];
    const inView = (y: number | null) =>
      y === null ? y : Math.min(Math.max(y, 1.5 * low - 0.5 * high), 1.5 * high - 0.5 * low);
    const ahead = forecastOf(lines);
    const banded = [...lines.filter(({ status }) => status !== 'warming-up'), ...ahead.slice(1)];
    this.signal.setData(
      uPlot.join([
        column(
          banded,
          (it) => it.upper,
          (it) => it.lower,
        ),
        column(
          lines,
          (it) => (isOutlier(it) ? null : inView(it.reading)),
          (it) => (isOutlier(it) ? inView(it.reading) : null),
          (it) => it.value,
        ),
        column(ahead, (it) => it.value),
        column(others, (it) => inView(it.value)),
      ]),
    );
    const settled = (all: TimedLine[]) => all.filter(({ status }) => status !== 'warming-up');
    this.health.setData(
      uPlot.join([
        column(
          settled(lines),
          (it) => it.noise,
          (it) => it.predictionError,
        ),
        column(settled(others), (it) => it.predictionError),
        column(lines, (it) => it.ess),
      ]),
    );
    this.zoomTo(this.zoom);
  }
}
