/** The part of the form that both filters have. */
import type { Plain } from '../../src/core/plain';
import { FILTER_SETUPS, warningOnSettings, type FilterKind } from '../../src/streams/setup';
import { FIELDS_ROUTE } from '../live-view/protocol';
import { inputOf } from './inputs';
import { addKeyPicker, addPropertyPicker, addTextList, addTimePicker } from './widgets';

const FRESH = { round: 'auto', repeatAfter: 'auto' };

/** What is the same in the two filters' forms. */
export const filterForm = (kind: FilterKind) => ({
  extras: { outputs: 1, ...FRESH },
  neutral: FRESH,
  check: (config: Plain) => warningOnSettings(FILTER_SETUPS[kind](config), config),
});

/** These are in the units of the reading. A position has other units than any other quantity. */
const IN_UNITS = ['round', 'tolerance', 'invalid', 'min', 'max'];

/** The choice of what the sensor measures fills a text input, which shows only where the fields differ. */
function addQuantityChoice(): void {
  const [choice, text] = [$('#rbpf-quantity'), inputOf('quantity')];
  if (text.val() === '') text.val('value');
  choice.val(choice.children().is((_, option) => $(option).val() === text.val()) ? String(text.val()) : 'each');
  const show = () => void text.parent().toggle(choice.val() === 'each');
  choice.on('input change', () => {
    if ((choice.val() === 'position') !== (text.val() === 'position'))
      for (const name of IN_UNITS) inputOf(name).val(name === 'round' ? FRESH.round : '');
    if (choice.val() === 'each' && text.val() === 'position') text.val('value');
    if (choice.val() !== 'each') text.val(String(choice.val()));
    show();
  });
  show();
}

/** Offers the numbers of the last object that came to the running node, as buttons that add a field. */
function offerFields(id: unknown): void {
  const offered = $('#rbpf-offered').hide();
  void $.getJSON(FIELDS_ROUTE, { filter: id }).done((paths: string[]) => {
    const buttonFor = (path: string) =>
      $('<button type="button" class="red-ui-button red-ui-button-small">')
        .text(path)
        .on('click', ({ currentTarget }) => {
          $('#rbpf-list-fields').editableList('addItem', { item: path });
          currentTarget.remove();
        });
    offered.append(paths.map(buttonFor)).toggle(paths.length > 0);
  });
}

/** Returns the function that reads the settings with no plain input. */
export function prepareFilter(node: Plain): () => Plain {
  addQuantityChoice();
  addPropertyPicker();
  addKeyPicker();
  addTimePicker();
  const fields = addTextList(node, 'fields', 'such as DS18B20.Temperature');
  const fuse = addTextList(node, 'fuse', 'a topic');
  offerFields(node.id);
  return () => ({ fields: fields(), fuse: fuse(), outputs: inputOf('format').val() === 'none' ? 1 : 2 });
}
