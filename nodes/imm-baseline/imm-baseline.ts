import { Filtering } from '../../src/filtering/filtering';
import { withHistory } from '../live-view/history';
import { nodeModule } from '../runtime/wire';

export = nodeModule('imm-baseline', (config) => withHistory(new Filtering('imm-baseline', config)));
