import { RBPF_FIELDS } from '../../../src/streams/setup';
import { filterForm, prepareFilter } from '../../editor/filter-form';
import { definitionOf } from '../../editor/form';

export const rbpfFilter = definitionOf({
  fields: RBPF_FIELDS,
  ...filterForm('rbpf-filter'),
  label: () => 'rbpf filter',
  prepare: (node) => ({ values: prepareFilter(node) }),
});
