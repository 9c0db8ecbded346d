/** A node's flow JSON as typed settings. The schema of each setting says how its text is read, and its default. */
import type { FromSchema, JSONSchema } from 'json-schema-to-ts';
import { Refusal } from '../core/errors';
import { isRecord, type Plain } from '../core/plain';
import { validator } from '../core/schema';
import { jsonIn, looksLikeJson } from './decode';
import { typedList, typedNumber, typedRows } from './numbers';

/** The parts of a JSON schema that decide how text is read. */
export interface Field {
  readonly type?: string | readonly string[];
  readonly enum?: readonly unknown[];
  readonly items?: Field;
  readonly properties?: Fields;
  readonly anyOf?: readonly Field[];
  readonly default?: unknown;
}
export type Fields = Readonly<Record<string, Field>>;

type Value<F> = F extends JSONSchema ? FromSchema<F> : never;
type Defaulted<F> = { [Name in keyof F]: F[Name] extends { default: unknown } ? Name : never }[keyof F];
export type SettingsOf<F> = { [Name in Defaulted<F>]: Value<F[Name]> } & {
  [Name in Exclude<keyof F, Defaulted<F>>]?: Value<F[Name]>;
};

const TRUTH = new Map([
  ['true', true],
  ['false', false],
]);

function listFromText(items: Field, text: string, name: string): unknown {
  if (items.type === 'array') return typedRows(text, name);
  if (items.type === 'number') return typedList(text, name);
  const isJson = items.type === 'object' || (looksLikeJson(text) && /^\[\s*(".*"\s*)?\]$/s.test(text));
  return isJson ? jsonIn(text, name, 'INVALID_SETTINGS') : text.split(/[,\n]/);
}

function fromText(field: Field, text: string, name: string): unknown {
  if (field.anyOf) {
    if (field.anyOf.some((choice) => choice.enum?.includes(text.toLowerCase()))) return text.toLowerCase();
    const values = /[\s;[]|,.*[,.]|\..*,/.test(text) ? typedList(text, name) : [typedNumber(text, name)];
    return values.length === 1 ? values[0] : values;
  }
  if (field.items) return listFromText(field.items, text, name);
  if (field.type === 'number' || field.type === 'integer') return typedNumber(text, name);
  if (field.type === 'boolean' || field.enum?.includes(true))
    return TRUTH.get(text.toLowerCase()) ?? text.toLowerCase();
  return field.enum ? text.toLowerCase() : text;
}

/** Nothing for a setting that is left blank. */
function convert(field: Field, given: unknown, name: string): unknown {
  let value = typeof given === 'string' ? given.trim() : given;
  if (value === undefined || value === null || value === '') return undefined;
  if (typeof value === 'string') {
    if (/^\$\{.+\}$/.test(value)) {
      throw new Refusal('INVALID_SETTINGS', `${name} is ${value}, but that environment variable is not set`);
    }
    value = fromText(field, value, name);
  }
  const { items, properties } = field;
  if (items) {
    const list = [value].flat().map((item, i) => convert(items, item, `${name}[${i}]`));
    const filled = items.type === 'string' ? list.filter((item) => item !== undefined) : list;
    return filled.length > 0 ? filled : undefined;
  }
  return properties && isRecord(value) ? { ...value, ...convertAll(properties, value, `${name}.`) } : value;
}

const convertAll = (fields: Fields, config: Plain, prefix: string): Plain =>
  Object.fromEntries(
    Object.entries(fields).map(([name, field]) => [name, convert(field, config[name], prefix + name) ?? field.default]),
  );

/** Returns a function that reads these settings out of a node's flow JSON, or refuses them. */
export function settingsReader<const F extends Fields>(fields: F): (config: object) => SettingsOf<F> {
  const validate = validator<JSONSchema, SettingsOf<F>>(
    { type: 'object', properties: fields } as JSONSchema,
    'INVALID_SETTINGS',
  );
  return (config) => {
    const entries = Object.entries(convertAll(fields, config as Plain, ''));
    return validate(Object.fromEntries(entries.filter(([, value]) => value !== undefined)), '');
  };
}
