/**
 * What all five forms share: their defaults come from the runtime's schemas, and the runtime's own code checks
 * them.
 */
import { messageOf } from '../../src/core/errors';
import type { Plain } from '../../src/core/plain';
import { settingsReader, type Field, type Fields } from '../../src/text/settings';

export interface FormSpec {
  fields: Fields;
  /** Throws for settings that the node would refuse. */
  setup: (config: Plain) => unknown;
  label: (node: Plain) => string;
  /** Builds the form's own widgets. */
  prepare?: (node: Plain) => Widgets;
  /** What a node has when it is new from the palette, besides the runtime's defaults. */
  extras?: Plain;
}

export interface Widgets {
  /** The settings that have no plain input. */
  values?: () => Plain;
  /** Called after each change. */
  refresh?: (config: Plain) => void;
  close?: () => void;
}

export const inputOf = (name: string): JQuery => $(`#node-input-${name}`);

const usesEnvironment = (value: unknown) => /\$\{.+\}/.test(JSON.stringify(value) ?? '');

/** A setting as text for an input, without losing the rows of a matrix. */
export function textFor(value: unknown, multiline = false): string {
  if (typeof value === 'string') return value;
  if (!Array.isArray(value)) return JSON.stringify(value ?? undefined) ?? '';
  if (!value.some(Array.isArray)) return value.join(', ');
  return value.map((row) => [row].flat().join(' ')).join(multiline ? '\n' : '; ');
}

/** Only the runtime knows environment variables. Where there are any, the other settings are checked one by one. */
function problemWith({ fields, setup }: FormSpec, config: Plain): string | undefined {
  const known = Object.entries(config).filter(([name, value]) => name in fields && !usesEnvironment(value));
  try {
    const complete = Object.keys(fields).every((name) => !usesEnvironment(config[name]));
    (complete ? setup : settingsReader(fields))(Object.fromEntries(known));
    return undefined;
  } catch (error) {
    return messageOf(error);
  }
}

function fillInput(input: JQuery, field: Field, given: unknown): void {
  const value =
    given === '' && !input.is('select') ? given : given || given === 0 || given === false ? given : field.default;
  if (input.is(':checkbox') && !usesEnvironment(value)) {
    input.prop('checked', String(value).toLowerCase() === 'true');
    return;
  }
  const text = textFor(value, input.is('textarea'));
  if (input.is(':checkbox')) input.attr('type', 'text');
  if (input.is('select') && !input.children().is((_, option) => $(option).val() === text))
    input.append(new Option(text, text));
  input.val(text);
}

function currentConfig(fields: Fields, widgets: Widgets): Plain {
  const config: Plain = {};
  for (const name of Object.keys(fields)) {
    const input = inputOf(name);
    config[name] = input.is(':checkbox') ? input.prop('checked') : input.val();
  }
  return { ...config, ...widgets.values?.() };
}

/** Rows marked `data-when="mode=simulate"` show only while a setting has one of the listed values. */
function showRelevantRows(form: JQuery, config: Plain): void {
  for (const row of form.find('[data-when]')) {
    const [name, values] = String(row.dataset.when).split('=');
    const entries = String(config[name])
      .toLowerCase()
      .split(/[^\w-]+/);
    $(row).toggle(values.split(' ').some((value) => entries.includes(value)) || usesEnvironment(config[name]));
  }
}

/** A problem begins with the name of its setting, or with that of its field in `msg.lds`. */
function showProblem(form: JQuery, problem: string | undefined): void {
  form
    .find('.rbpf-problem')
    .text(problem ?? '')
    .toggle(problem !== undefined);
  form.find('.rbpf-wrong').removeClass('rbpf-wrong input-error');
  const name = /^(?:each entry of |model\.|noise\.)?(\w+)/.exec(problem ?? '')?.[1];
  const input = name ? form.find(`#node-input-${name}, [data-field="${name}"]`) : $();
  input.addClass('rbpf-wrong input-error').closest('details').prop('open', true);
}

function open(spec: FormSpec, node: Plain): Widgets {
  const form = $('#dialog-form .rbpf-form');
  inputOf('store').append(
    (RED.settings as { context?: { stores: string[] } }).context?.stores.map((name) => new Option(name, name)) ?? [],
  );
  for (const [name, field] of Object.entries(spec.fields)) fillInput(inputOf(name), field, node[name]);
  const widgets = spec.prepare?.(node) ?? {};
  const refresh = () => {
    const config = currentConfig(spec.fields, widgets);
    showRelevantRows(form, config);
    widgets.refresh?.(config);
    showProblem(form, problemWith(spec, config));
  };
  form.on('input change', refresh);
  refresh();
  return widgets;
}

/** The parts of a node's definition for `RED.nodes.registerType`. */
export function definitionOf(spec: FormSpec) {
  let widgets: Widgets = {};
  const values = { name: '' };
  for (const [name, field] of Object.entries(spec.fields))
    Object.assign(values, { [name]: field.default ?? (field.type === 'boolean' ? false : '') });
  Object.assign(values, spec.extras);
  return {
    defaults: {
      ...Object.fromEntries(Object.entries(values).map(([name, value]) => [name, { value }])),
      /** Holds nothing: it is where the settings are checked as a whole. */
      settings: {
        value: undefined,
        validate(this: Plain, _value: unknown, _options: unknown): string | true {
          return problemWith(spec, this) ?? true;
        },
      },
    },
    label(this: Plain): string {
      return textFor(this.name) || spec.label(this);
    },
    labelStyle(this: Plain): string {
      return this.name ? 'node_label_italic' : '';
    },
    prepare(this: Plain): void {
      widgets = open(spec, this);
    },
    save(this: Plain): void {
      Object.assign(this, widgets.values?.());
      widgets.close?.();
    },
    cancel(): void {
      widgets.close?.();
    },
  };
}
