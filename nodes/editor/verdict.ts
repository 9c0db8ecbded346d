/** Shows what the runtime would say about a form's settings, in the form's own words. */

/** The setting that a text begins with, perhaps as a field of `msg.lds`. */
const SUBJECT = /^(each entry of )?(?:model\.|noise\.)?(\w+)/;
/** Further on, only names that are no ordinary words are settings. What the user typed is in quotes. */
const OTHER_NAMES = /"[^"]*"|\b(?:[a-z]+[A-Z]\w*|min|max|fuse|heartbeat)\b/g;

const inputIn = (form: JQuery, name: string) =>
  form.find(`#node-input-${name}, #rbpf-list-${name}, [data-field="${name}"]`).first();

function labelOf(form: JQuery, name: string): string | undefined {
  const input = inputIn(form, name);
  const label = input.attr('data-label') ?? input.closest('.form-row').children('label').first().text();
  return label.trim() ? `“${label.trim().replace(/\s+/g, ' ')}”` : undefined;
}

export function withLabels(text: string, form: JQuery): string {
  const [start = '', each = '', subject = ''] = SUBJECT.exec(text) ?? [];
  const label = subject && labelOf(form, subject);
  const rest = text
    .slice(start.length)
    .replace(OTHER_NAMES, (name) => (name.startsWith('"') ? name : (labelOf(form, name) ?? name)));
  return (label ? each + label : start) + rest;
}

export function showVerdict(form: JQuery, { problem, warning }: { problem?: string; warning?: string }): void {
  const text = problem ?? warning;
  form
    .find('.rbpf-problem')
    .text(withLabels(text ?? '', form))
    .toggleClass('rbpf-warning', problem === undefined)
    .toggle(text !== undefined);
  form.find('.rbpf-wrong').removeClass('rbpf-wrong input-error');
  const name = SUBJECT.exec(text ?? '')?.[2];
  const input = name ? inputIn(form, name) : $();
  input
    .toggleClass('rbpf-wrong input-error', problem !== undefined)
    .closest('details')
    .prop('open', true);
}
