/**
 * What all five forms share: their defaults come from the runtime's schemas, and the runtime's own code checks
 * them.
 */
import { messageOf } from '../../src/core/errors';
import type { Plain } from '../../src/core/plain';
import { settingsReader, type Field, type Fields } from '../../src/text/settings';
import { inputOf, textFor, usesEnvironment } from './inputs';
import { RelevantRows } from './relevant-rows';
import { showVerdict, withLabels } from './verdict';

export interface FormSpec {
  fields: Fields;
  /** Throws for settings that the node would refuse. Returns what it would warn about. */
  check: (config: Plain) => string | undefined;
  label: (node: Plain) => string;
  /** Builds the form's own widgets. */
  prepare?: (node: Plain) => Widgets;
  /** What a node has when it is new from the palette, besides the runtime's defaults. */
  extras?: Plain;
  /** Those of the extras that do no harm where their row is hidden. */
  neutral?: Plain;
}

export interface Widgets {
  /** The settings that have no plain input. */
  values?: () => Plain;
  /** Called after each change. */
  refresh?: (config: Plain) => void;
  /** Called just before the inputs are saved. */
  finish?: () => void;
  close?: () => void;
}

/** Only the runtime knows environment variables. Where there are any, the other settings are checked one by one. */
function verdictOn({ fields, check }: FormSpec, config: Plain): { problem?: string; warning?: string } {
  const known = Object.fromEntries(
    Object.entries(config).filter(([name, value]) => name in fields && !usesEnvironment(value)),
  );
  try {
    if (Object.keys(fields).every((name) => !usesEnvironment(config[name]))) return { warning: check(known) };
    settingsReader(fields)(known);
    return {};
  } catch (error) {
    return { problem: messageOf(error) };
  }
}

function fillInput(input: JQuery, field: Field, given: unknown): void {
  const value =
    given === '' && !input.is('select') ? given : given || given === 0 || given === false ? given : field.default;
  if (input.is(':checkbox') && !usesEnvironment(value)) {
    input.prop('checked', String(value).toLowerCase() === 'true');
    return;
  }
  const text = value === false ? '' : textFor(value, input.is('textarea'));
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

const defaultsOf = (fields: Fields): Plain =>
  Object.fromEntries(
    Object.entries(fields).map(([name, field]) => [name, field.default ?? (field.type === 'boolean' ? false : '')]),
  );

function open(spec: FormSpec, node: Plain): Widgets {
  const form = $('#dialog-form .rbpf-form');
  inputOf('store').append(
    (RED.settings as { context?: { stores: string[] } }).context?.stores.map((name) => new Option(name, name)) ?? [],
  );
  for (const [name, field] of Object.entries(spec.fields)) fillInput(inputOf(name), field, node[name]);
  const widgets = spec.prepare?.(node) ?? {};
  const rows = new RelevantRows(form, { ...defaultsOf(spec.fields), ...spec.neutral });
  const refresh = () => {
    rows.update(() => currentConfig(spec.fields, widgets));
    const config = currentConfig(spec.fields, widgets);
    widgets.refresh?.(config);
    showVerdict(form, verdictOn(spec, config));
  };
  form.on('input change', refresh);
  refresh();
  return widgets;
}

/** The parts of a node's definition for `RED.nodes.registerType`. */
export function definitionOf(spec: FormSpec) {
  let widgets: Widgets = {};
  const values = { name: '', ...defaultsOf(spec.fields), ...spec.extras };
  return {
    defaults: {
      ...Object.fromEntries(Object.entries(values).map(([name, value]) => [name, { value }])),
      /** Holds nothing: it is where the settings are checked as a whole. */
      settings: {
        value: undefined,
        validate(this: Plain, _value: unknown, _options: unknown): string | true {
          const { problem } = verdictOn(spec, this);
          const template = () => $('<div>').html($(`script[data-template-name="${String(this.type)}"]`).html());
          return problem === undefined ? true : withLabels(problem, template());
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
      widgets.finish?.();
      // The editor takes an emptied input for no change from the number 0.
      for (const name of Object.keys(spec.fields)) if (this[name] === 0 && inputOf(name).val() === '') this[name] = '0';
      Object.assign(this, widgets.values?.());
      widgets.close?.();
    },
    cancel(): void {
      widgets.close?.();
    },
  };
}
