/** Two plots: the signal, and below it the noise. Dragging zooms both. */
import uPlot from 'uplot';
import { median } from '../../../src/math/scalar';
import { brief, toError } from '../../../src/text/brief';
import { axis, COLOURS, fitWidth } from '../../editor/plot';
import type { TimedLine } from '../protocol';

const HEIGHT = { signal: 260, health: 130, enlarged: 0.5 };
/** The legend shows a value only if it lies this near to the cursor. */
const HOVER_PIXELS = 30;

const value = (_: uPlot, y: number | null) => (y === null || y === undefined ? '–' : brief(y, 3));
const line = (label: string, stroke: string, options: uPlot.Series = {}): uPlot.Series => ({
  label,
  stroke,
  value,
  points: { show: false },
  ...options,
});
const dots = (colour: string, size: number, fill = colour): uPlot.Series => ({
  paths: () => null,
  points: { show: true, size, fill, width: 2, space: 0 },
});

/** A figure of a line, with the digits that its error bars make worth showing. */
const shown = (y: number | null | undefined, { lower, upper }: TimedLine) =>
  typeof y === 'number' ? toError(y, ((upper ?? NaN) - (lower ?? NaN)) / 2, 2) : '–';
const asItCame = ({ reading }: TimedLine) => String(Number(reading?.toPrecision(12)));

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
  zoom?: { min: number; max: number };
  /** Whether the lines' `seconds` only count rows. */
  countsRows = false;
  onZoom?: () => void;
  private lines: TimedLine[] = [];
  private others: TimedLine[] = [];
  private readonly reason = $('<div class="rbpf-live-note rbpf-reason">');
  private readonly thinned = $('<div class="rbpf-live-note rbpf-thinned">');

  constructor(private readonly container: HTMLElement) {
    // What is far off is drawn at the edge, so the legend takes its figures from the lines and not from the plot.
    const legend = (text: (line: TimedLine, y: number) => string, of = () => this.lines): uPlot.Series => ({
      value: (plot, y: number | null | undefined, _series, i) => {
        const line = of().findLast(({ seconds }) => i !== null && seconds <= plot.data[0][i]);
        return line && typeof y === 'number' ? text(line, y) : '–';
      },
    });
    const asDrawn = legend((it, y) => shown(y, it));
    this.signal = this.newPlot(HEIGHT.signal, {}, [
      line('95% up to', COLOURS.band, asDrawn),
      line('from', COLOURS.band, asDrawn),
      line('reading', COLOURS.quiet, { ...dots(COLOURS.quiet, 4), ...legend(asItCame) }),
      line('outlier', COLOURS.alert, { ...dots(COLOURS.alert, 7), ...legend(asItCame) }),
      line('off the scale ○', COLOURS.alert, { ...dots(COLOURS.alert, 10, 'white'), ...legend(asItCame) }),
      line('estimate', COLOURS.main, { width: 2, ...asDrawn }),
      line('truth', COLOURS.truth, asDrawn),
      line('forecast', COLOURS.second, { width: 2, dash: [5, 4], ...asDrawn }),
      line('other filter', COLOURS.other, {
        width: 2,
        ...legend(
          (it) => shown(it.value, it),
          () => this.others,
        ),
      }),
    ]);
    this.signal.addBand({ series: [1, 2], fill: COLOURS.band });
    this.signal.hooks.setLegend = [() => this.explain()];
    $(container).append(this.reason, this.thinned);
    this.health = this.newPlot(HEIGHT.health, { range: (_, _least, most) => [0, 1.15 * most || 1] }, [
      line('noise level', COLOURS.second),
      line('effective particles', COLOURS.quiet, { scale: 'ess', dash: [2, 3] }),
    ]);
    container.addEventListener('dblclick', () => this.zoomTo(undefined));
  }

  /** Gives the reason of the reading under the cursor. */
  private explain(): void {
    const { legend, data } = this.signal;
    const times = (legend.idxs ?? []).map((i) => data[0][i ?? -1]);
    const line = this.lines.find(({ seconds, reason }) => reason && times.includes(seconds));
    this.reason.text(
      line?.reason ?? 'Point at an outlier for its reason. Drag to zoom in, and double-click to zoom out.',
    );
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
        scales: { x: { time: true }, y, ess: { range: (_, _least, most) => [0, 1.05 * most || 1] } },
        axes: [
          axis({
            size: 24,
            space: 75,
            values: (plot, ticks, ...rest) =>
              this.countsRows
                ? ticks.map((tick) => (Number.isInteger(tick) ? tick : ''))
                : timeLabels(plot, ticks, ...rest),
          }),
          axis({ size: (_, labels) => 14 + 6.5 * Math.max(6, ...(labels ?? []).map(({ length }) => length)) }),
        ],
        series: [
          {
            label: 'at',
            value: (_, seconds: number | null) =>
              !seconds ? '–' : this.countsRows ? `row ${seconds}` : `${day(seconds)} ${clock(seconds)}`,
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
    this.applyZoom();
    this.onZoom?.();
  }

  private applyZoom(): void {
    const { zoom } = this;
    const [times] = this.signal.data;
    const range = zoom ?? { min: times[0], max: times[times.length - 1] };
    this.container.classList.toggle('rbpf-zoomed', zoom !== undefined);
    if (range.min < range.max) for (const plot of [this.signal, this.health]) plot.setScale('x', range);
    const first = Math.max(
      this.lines.findLastIndex(({ seconds }) => seconds <= range.min),
      0,
    );
    const inView = this.lines.slice(first).filter((_, i) => !(this.lines[first + i - 1]?.seconds >= range.max));
    const count = (inView.at(-1)?.number ?? 0) - (inView[0]?.number ?? 0) + 1;
    this.thinned
      .toggle(count > inView.length && inView.length > 0)
      .text(`Thinned: ${inView.length} of ${count} readings are drawn here. The highest and lowest are kept.`);
  }

  enlarge(isLarge: boolean): void {
    this.signal.setSize({
      width: this.signal.width,
      height: isLarge ? HEIGHT.enlarged * window.innerHeight : HEIGHT.signal,
    });
  }

  /** `others` are of a second filter on the same stream. */
  draw(lines: TimedLine[], others: TimedLine[]): void {
    [this.lines, this.others] = [lines, others];
    // A huge spike would flatten all else, so outliers are drawn at the edge. The first intervals are left out too.
    const usual = lines
      .flatMap((it) => [it.value, isOutlier(it) || it.status === 'missing' ? null : it.reading])
      .filter((y) => y !== null);
    const [low, high] = [Math.min(...usual), Math.max(...usual)];
    const room = (high - low || Math.abs(high) / 100 || 1) / 2;
    const inView = (y: number | null) => (y === null ? y : Math.min(Math.max(y, low - room), high + room));
    const isOff = (it: TimedLine) => inView(it.reading) !== it.reading;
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
          (it) => (isOutlier(it) || isOff(it) ? null : it.reading),
          (it) => (isOutlier(it) && !isOff(it) ? it.reading : null),
          (it) => (isOff(it) ? inView(it.reading) : null),
          (it) => it.value,
          (it) => it.truth ?? null,
        ),
        column(ahead, (it) => it.value),
        column(others, (it) => inView(it.value)),
      ]),
    );
    const settled = lines.filter(({ status }) => status !== 'warming-up');
    this.health.setData(uPlot.join([column(settled, (it) => it.noise), column(lines, (it) => it.ess)]));
    for (const { root, data } of [this.signal, this.health])
      $(root)
        .find('.u-series')
        .each((i, entry) => void $(entry).toggle(i === 0 || [...data[i]].some((y) => typeof y === 'number')));
    this.applyZoom();
    this.explain();
  }
}
