import { noisePrior } from '../../src/simulation/noise-prior';
import { nodeModule } from '../runtime/wire';

export = nodeModule('noise-prior', noisePrior);
