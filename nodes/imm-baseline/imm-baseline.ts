import { Filtering } from '../../src/streams/filtering';
import { nodeModule } from '../runtime/wire';

export = nodeModule('imm-baseline', (config) => new Filtering('imm-baseline', config));
