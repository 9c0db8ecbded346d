/** The controls of the two sidebar tabs. */
import { sameList } from '../../src/core/plain';

export type Select = JQuery<HTMLSelectElement>;

export const selectOf = (id: string): Select => $<HTMLSelectElement>('<select>').attr('id', id);

export const buttonOf = (id: string, text: string, title = ''): JQuery =>
  $('<button type="button" class="red-ui-button">').attr({ id, title }).text(text);

export const noteOf = (id: string): JQuery => $('<div class="rbpf-live-note">').attr('id', id);

export const labelledRow = (label: string, ...controls: JQuery[]): JQuery =>
  $('<label class="rbpf-live-row">').append($('<span>').text(label), ...controls);

export const chosen = (control: Select) => control[0].selectedOptions[0]?.value as string | undefined;

/** Leaves a list that has not changed alone, so that it stays open under the pointer. */
export function offer(control: Select, choices: [value: string, text: string][], kept = chosen(control)): Select {
  const [element] = control;
  const listed = [...element.options].flatMap(({ value, textContent }) => [value, textContent]);
  if (!sameList(listed, choices.flat()) || kept !== chosen(control))
    element.replaceChildren(...choices.map(([value, text]) => new Option(text, value, false, value === kept)));
  return control;
}

/** Lets a panel use the whole window. Returns its button. */
export function enlarger(
  id: string,
  panel: () => JQuery,
  home: () => JQuery,
  resize: (isLarge: boolean) => void,
): JQuery {
  const button = buttonOf(id, 'Enlarge', 'Use the whole window');
  const setLarge = (isLarge: boolean) => {
    panel()
      .toggleClass('rbpf-live-large', isLarge)
      .appendTo(isLarge ? '#red-ui-editor' : home());
    button.text(isLarge ? 'Close' : 'Enlarge').trigger('focus');
    resize(isLarge);
  };
  const isLarge = () => panel().hasClass('rbpf-live-large');
  $(document).on('keydown', ({ key }) => void (key === 'Escape' && isLarge() && setLarge(false)));
  return button.on('click', () => setLarge(!isLarge()));
}
