/** The one script that the editor loads for this package. Each node's HTML file registers what it finds here. */
import plotStyle from 'uplot/dist/uPlot.min.css';
import style from './style.css';
import { addLiveView } from '../live-view/editor/sidebar';
import { addTryFile } from '../try-file/editor/sidebar';

export { immBaseline } from '../imm-baseline/editor/form';
export { ldsModel } from '../lds-model/editor/form';
export { noisePrior } from '../noise-prior/editor/form';
export { rbpfFilter } from '../rbpf-filter/editor/form';
export { resampleMonitor } from '../resample-monitor/editor/form';

$('<style>')
  .text(plotStyle + style)
  .appendTo(document.head);

export function addSidebars(): void {
  addLiveView();
  addTryFile();
}
