import { Monitor } from '../../src/health/monitor';
import { nodeModule } from '../runtime/wire';

export = nodeModule('resample-monitor', (config) => new Monitor(config));
