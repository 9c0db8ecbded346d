import { isRecord, type Plain } from '../../../src/core/plain';
import { IMM_FIELDS } from '../../../src/streams/setup';
import { filterForm, prepareFilter } from '../../editor/filter-form';
import { definitionOf } from '../../editor/form';
import { addList, textInput } from '../../editor/widgets';

/** The modes of a setting that may also be JSON text. Text that is no such list gives none. */
function modesIn(setting: unknown): Plain[] {
  try {
    return [typeof setting === 'string' ? (JSON.parse(setting) as unknown) : setting].flat().filter(isRecord);
  } catch {
    return [];
  }
}

export const immBaseline = definitionOf({
  fields: IMM_FIELDS,
  ...filterForm('imm-baseline'),
  label: (node) => (modesIn(node.modes).length === 1 ? 'kalman filter' : 'imm baseline'),
  prepare(node) {
    const shared = prepareFilter(node);
    const modes = addList<Plain>(
      'modes',
      node.modes,
      modesIn(node.modes),
      {},
      (mode) => [textInput('process scale', mode.processScale), textInput('sensor noise', mode.measurementScale)],
      ([processScale, measurementScale]) => ({ processScale, measurementScale }),
    );
    return { values: () => ({ ...shared(), modes: modes() }) };
  },
});
