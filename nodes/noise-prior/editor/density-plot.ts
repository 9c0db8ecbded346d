/**
 * A noise's density beside a Gaussian of the same scale. The axis is logarithmic, because the difference is in the
 * tails.
 */
import uPlot from 'uplot';
import { series } from '../../../src/core/plain';
import { densityOf } from '../../../src/noise/density';
import { compileNoise, type Noise } from '../../../src/noise/noise';
import { axis, COLOURS, fitWidth } from '../../editor/plot';

const POINTS = 160;
/** In scales, either side of the middle. */
const REACH = 10;
const DECADES = 5;

export class DensityPlot {
  private readonly plot: uPlot;
  private readonly unfit: () => void;

  constructor(container: HTMLElement) {
    const options: uPlot.Options = {
      title: 'How likely an error of each size is',
      width: 440,
      height: 170,
      cursor: { show: false },
      legend: { live: false },
      scales: {
        x: { time: false },
        y: { distr: 3, range: (_, _least, most) => [(most || 1) / 10 ** DECADES, 2 * (most || 1)] },
      },
      axes: [
        axis({ size: 24 }),
        axis({
          size: 56,
          filter: (_, ticks) => ticks.map((tick) => (Number.isInteger(Math.log10(tick)) ? tick : null)),
          grid: { show: false },
        }),
      ],
      series: [
        {},
        { label: 'this noise', stroke: COLOURS.main, width: 2 },
        { label: 'Gaussian', stroke: COLOURS.quiet, dash: [5, 4] },
      ],
    };
    this.plot = new uPlot(options, [[], [], []], container);
    this.unfit = fitWidth(this.plot, container);
  }

  draw(noise: Noise): void {
    const scale = Math.sqrt(noise.variance?.[0] ?? 1);
    const middle = noise.mean[0] + noise.skew[0] * (noise.mixing?.typical ?? 1);
    const errors = series(POINTS, (i) => middle + REACH * scale * ((2 * i) / (POINTS - 1) - 1));
    const curve = (of: Noise) => errors.map(densityOf(of)).map((density) => (density > 0 ? density : null));
    this.plot.setData([errors, curve(noise), curve(compileNoise({ scale, mean: middle }, 1, 'noise'))]);
  }

  clear(): void {
    this.plot.setData([[], [], []]);
  }

  close(): void {
    this.unfit();
    this.plot.destroy();
  }
}
