/** The part of the form that both filters have. */
import type { Plain } from '../../src/core/plain';
import { inputOf } from './form';
import { addKeyPicker, addPropertyPicker, addTextList, addTimePicker } from './widgets';

export const FILTER_EXTRAS = { outputs: 1 };

/** Returns the function that reads the settings with no plain input. */
export function prepareFilter(node: Plain): () => Plain {
  addPropertyPicker();
  addKeyPicker();
  addTimePicker();
  const fields = addTextList(node, 'fields', 'such as DS18B20.Temperature');
  const fuse = addTextList(node, 'fuse', 'a topic');
  return () => ({ fields: fields(), fuse: fuse(), outputs: inputOf('format').val() === 'none' ? 1 : 2 });
}
