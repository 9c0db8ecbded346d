import { FILTER_SETUPS, RBPF_FIELDS } from '../../../src/streams/setup';
import { FILTER_EXTRAS, prepareFilter } from '../../editor/filter-form';
import { definitionOf } from '../../editor/form';

export const rbpfFilter = definitionOf({
  fields: RBPF_FIELDS,
  extras: FILTER_EXTRAS,
  setup: FILTER_SETUPS['rbpf-filter'],
  label: () => 'rbpf filter',
  prepare: (node) => ({ values: prepareFilter(node) }),
});
