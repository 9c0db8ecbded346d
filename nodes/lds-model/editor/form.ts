import type { Plain } from '../../../src/core/plain';
import { isObservable, NOT_OBSERVABLE } from '../../../src/model/geometry';
import { compileModel } from '../../../src/model/model';
import { LDS_MODEL_FIELDS, modelSetup } from '../../../src/simulation/settings';
import { definitionOf } from '../../editor/form';
import { textFor } from '../../editor/inputs';
import { addKeyPicker } from '../../editor/widgets';

/** Nothing while the settings are wrong: the form says why. */
function describeModel(config: Plain): string {
  try {
    const model = compileModel(modelSetup(config).spec, 1, 'model');
    const sizes = `States: ${model.n}. Values per reading: ${model.m}. Process noises: ${model.sources}.`;
    return isObservable(model) ? sizes : `${sizes} This model ${NOT_OBSERVABLE}.`;
  } catch {
    return '';
  }
}

export const ldsModel = definitionOf({
  fields: LDS_MODEL_FIELDS,
  check: (config) => modelSetup(config).warning,
  label: ({ mode, preset }) => `${mode === 'simulate' ? 'simulate' : 'model:'} ${textFor(preset) || 'level'}`,
  prepare() {
    addKeyPicker();
    return { refresh: (config) => void $('#rbpf-model-size').text(describeModel(config)) };
  },
});
