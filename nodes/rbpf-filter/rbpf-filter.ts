import { Filtering } from '../../src/filtering/filtering';
import { withHistory } from '../live-view/history';
import { nodeModule } from '../runtime/wire';

export = nodeModule('rbpf-filter', (config) => withHistory(new Filtering('rbpf-filter', config)));
