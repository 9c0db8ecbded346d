/** Pickers and lists that several forms use. */
import type { Plain } from '../../src/core/plain';
import { STREAM_FIELDS } from '../../src/streams/settings';
import { settingsReader } from '../../src/text/settings';
import { inputOf, textFor } from './inputs';

const choice = (value: string, label: string) => ({ value, label, hasValue: false });
/** The core `msg` type refuses paths that the runtime takes, such as `payload.DS18B20 1`. */
const MSG = { value: 'msg', label: 'msg.', validate: () => true };

export function addPropertyPicker(): void {
  inputOf('property').typedInput({ types: [MSG] });
}

export function addKeyPicker(): void {
  inputOf('key').typedInput({
    types: [MSG, choice('none', 'nothing: all messages are one stream')],
    typeField: inputOf('keyType'),
  });
}

export function addTimePicker(): void {
  const types = [MSG, choice('arrival', 'when the message arrives'), choice('step', 'none: one step per message')];
  inputOf('time').typedInput({ types, typeField: inputOf('timeType') });
}

export const textInput = (placeholder: string, value: unknown): JQuery =>
  $('<input type="text">').attr({ placeholder, 'aria-label': placeholder }).val(textFor(value));

/**
 * An editable list of `items`, read back by the function that this returns. A list that was not touched
 * gives back the setting as it was, in whatever form that was written.
 */
export function addList<Item>(
  name: string,
  setting: unknown,
  items: Item[],
  blank: Item,
  inputsFor: (item: Item) => JQuery[],
  itemOf: (texts: string[]) => Item,
) {
  const list = $(`#rbpf-list-${name}`);
  const announce = () => void list.trigger('change');
  list.editableList<{ item?: Item }>({
    removable: true,
    sortable: true,
    addItem(row, _index, { item = blank }) {
      $(row).addClass('rbpf-list-row').append(inputsFor(item));
      announce();
    },
    // The row is still there when this is called.
    removeItem: () => setTimeout(announce),
    sortItems: announce,
  });
  for (const item of items) list.editableList('addItem', { item });
  const read = () =>
    list
      .find('.rbpf-list-row')
      .toArray()
      .map((row) => itemOf([...row.querySelectorAll('input')].map(({ value }) => value.trim())));
  const untouched = JSON.stringify(read());
  return (): unknown => (JSON.stringify(read()) === untouched ? (setting ?? '') : read().filter((item) => item !== ''));
}

export function addTextList(node: Plain, name: 'fields' | 'fuse', placeholder: string): () => unknown {
  let items: string[];
  try {
    items =
      settingsReader({ items: { type: 'array', items: STREAM_FIELDS[name].items } })({ items: node[name] }).items ?? [];
  } catch {
    items = [node[name]].flat().map((item) => textFor(item));
  }
  return addList(
    name,
    node[name],
    items,
    '',
    (item) => [textInput(placeholder, item)],
    ([text]) => text,
  );
}
