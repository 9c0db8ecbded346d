import { Filtering } from '../../src/streams/filtering';
import { nodeModule } from '../runtime/wire';

export = nodeModule('rbpf-filter', (config) => new Filtering('rbpf-filter', config));
