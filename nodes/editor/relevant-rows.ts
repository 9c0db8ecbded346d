/**
 * A row marked `data-when="mode=simulate; learn!=true"` is relevant while each of those settings has, or lacks, one of
 * the listed values. No hidden setting is in force: a row that the user makes irrelevant is emptied, and one that has a
 * value all the same stays in view.
 */
import type { Plain } from '../../src/core/plain';
import { textFor, usesEnvironment } from './inputs';

type Input = HTMLInputElement | HTMLSelectElement | HTMLTextAreaElement;

function isRelevant(conditions: string, config: Plain): boolean {
  return conditions.split(';').every((condition) => {
    const [, name, not, values] = /(\w+)(!?)=(.*)/.exec(condition) ?? [];
    const entries = textFor(config[name])
      .toLowerCase()
      .split(/[^\w-]+/);
    return (
      usesEnvironment(config[name]) || values.split(' ').some((value) => entries.includes(value)) !== (not === '!')
    );
  });
}

const inputsIn = (row: HTMLElement) => [...row.querySelectorAll<Input>('[id^="node-input-"]')];
const valueOf = (input: Input) =>
  input.type === 'checkbox' ? String((input as HTMLInputElement).checked) : input.value;

function setValue(input: Input, value: string): void {
  if (input.type === 'checkbox') $(input).prop('checked', value === 'true');
  else input.value = value;
}

export class RelevantRows {
  private readonly wasRelevant = new Map<HTMLElement, boolean>();
  /** What was typed into the rows that have been emptied. It comes back with its row. */
  private readonly typed = new Map<Input, string>();

  constructor(
    private readonly form: JQuery,
    private readonly defaults: Plain,
  ) {}

  private defaultOf = ({ id }: Input) => textFor(this.defaults[id.replace('node-input-', '')]);

  private isSet = (input: Input) => !['', this.defaultOf(input)].includes(valueOf(input));

  private hasValues = (part: HTMLElement) =>
    inputsIn(part).some(this.isSet) ||
    [...part.querySelectorAll<Input>('.rbpf-list-row input')].some(({ value }) => value);

  private empty(row: HTMLElement): void {
    // A picker has parts of its own, so it is left as it is, and stays in view.
    for (const input of inputsIn(row).filter((it) => it.type !== 'hidden' && this.isSet(it))) {
      this.typed.set(input, valueOf(input));
      setValue(input, this.defaultOf(input));
    }
  }

  private refill(row: HTMLElement): void {
    for (const input of inputsIn(row)) {
      const isNestedAway =
        input.closest<HTMLElement>('[data-when]') !== row && !this.wasRelevant.get(input.closest('[data-when]') ?? row);
      const typed = this.typed.get(input);
      if (typed === undefined || isNestedAway) continue;
      setValue(input, typed);
      this.typed.delete(input);
    }
  }

  update(config: () => Plain): void {
    const rows = this.form.find('[data-when]').toArray();
    for (const row of rows) {
      const [was, is] = [this.wasRelevant.get(row), isRelevant(row.dataset.when ?? '', config())];
      if (was && !is) this.empty(row);
      if (was === false && is) this.refill(row);
      this.wasRelevant.set(row, is);
    }
    for (const row of rows) $(row).toggle(this.wasRelevant.get(row) === true || this.hasValues(row));
    for (const section of this.form.find('details')) section.classList.toggle('rbpf-set', this.hasValues(section));
  }
}
