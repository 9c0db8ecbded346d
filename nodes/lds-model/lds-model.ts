import { ldsModel } from '../../src/simulation/lds-model';
import { nodeModule } from '../runtime/wire';

export = nodeModule('lds-model', ldsModel);
