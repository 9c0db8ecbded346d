/** Colours and axes for uPlot that follow the editor's theme. */
import type uPlot from 'uplot';

export const COLOURS = {
  main: '#1f77b4',
  band: 'rgba(31, 119, 180, 0.2)',
  quiet: '#8a96a3',
  alert: '#d62728',
  other: '#2ca02c',
  second: '#d97706',
  truth: '#111111',
};

export function axis(options: uPlot.Axis = {}): uPlot.Axis {
  const faint = { stroke: 'rgba(128, 128, 128, 0.18)', width: 1 };
  return {
    stroke: getComputedStyle(document.body).getPropertyValue('--red-ui-secondary-text-color') || COLOURS.quiet,
    font: '11px sans-serif',
    grid: faint,
    ticks: { ...faint, size: 3 },
    values: (_, ticks: (number | null)[]) =>
      ticks.map((tick) => (tick === null ? '' : String(Number(tick.toPrecision(12))))),
    ...options,
  };
}

/** Keeps a plot as wide as its container. Returns the function that stops it. */
export function fitWidth(plot: uPlot, container: HTMLElement): () => void {
  const observer = new ResizeObserver(() => {
    if (container.clientWidth > 0) plot.setSize({ width: container.clientWidth, height: plot.height });
  });
  observer.observe(container);
  return () => observer.disconnect();
}
