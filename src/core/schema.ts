/** Building blocks for schemas, and validation with errors in the user's words. */
import Ajv, { type ErrorObject, type ValidateFunction } from 'ajv';
import type { FromSchema, JSONSchema } from 'json-schema-to-ts';
import { describe, Refusal, type ErrorCode } from './errors';
import { LIMITS } from './limits';

export const NUMBER = { type: 'number', minimum: -LIMITS.magnitude, maximum: LIMITS.magnitude } as const;
export const POSITIVE = { type: 'number', exclusiveMinimum: 0, maximum: LIMITS.magnitude } as const;
export const COUNT = { type: 'integer', minimum: 0 } as const;
export const PROBABILITY = { type: 'number', minimum: 0, maximum: 1 } as const;

export const TEXT = { type: 'string', maxLength: LIMITS.keyLength } as const;
/** 0 is off. */
export const SECONDS = { type: 'number', minimum: 0, maximum: 1e9 } as const;
export const SEED = { type: 'integer', minimum: -(2 ** 31), maximum: 2 ** 32, default: 1 } as const;

export const listOf = <const Item extends object>(items: Item) =>
  ({ type: 'array', items, minItems: 1, maxItems: LIMITS.dimension }) as const;

/** One number for all axes, or one for each. */
export const perAxis = <const Item extends object>(item: Item) => ({ anyOf: [item, listOf(item)] }) as const;

/** An object that has exactly these properties. */
export const recordOf = <const Properties extends object>(properties: Properties) =>
  ({
    type: 'object',
    properties,
    required: Object.keys(properties) as (keyof Properties & string)[],
    additionalProperties: false,
  }) as const;

export const VECTOR = listOf(NUMBER);
export const MATRIX = listOf(VECTOR);

const ajv = new Ajv({ verbose: true, allowUnionTypes: true, validateSchema: false, meta: false });

const TYPE_WORDS: Record<string, string> = {
  number: 'a finite number',
  integer: 'a whole number',
  array: 'a list',
  object: 'an object',
  string: 'text',
  boolean: 'true or false',
};
const COMPARISON_WORDS: Record<string, string> = { '<': 'below', '<=': 'at most', '>': 'above', '>=': 'at least' };

function explain(error: ErrorObject, root: string): string {
  const path = error.instancePath.replace(/\/(\d+)(?=\/|$)/g, '[$1]').replaceAll('/', '.');
  const name = root ? root + path : path.slice(1);
  const params = error.params as Record<string, string>;
  const must = (rule: string) => `${name} must ${rule}, got ${describe(error.data)}`;
  switch (error.keyword) {
    case 'additionalProperties': {
      const known = Object.keys((error.parentSchema as { properties: object }).properties).join(', ');
      return `${name} has no field ${describe(params.additionalProperty)}; its fields are ${known}`;
    }
    case 'required':
      return `${name}.${params.missingProperty} is missing`;
    case 'enum':
      return must(`be one of ${(error.schema as unknown[]).join(', ')}`);
    case 'type':
      return must(`be ${TYPE_WORDS[params.type] ?? String(params.type).replaceAll(',', ' or ')}`);
    default:
      return params.comparison
        ? must(`be ${COMPARISON_WORDS[params.comparison]} ${params.limit}`)
        : must(String(error.message).replace('must ', '').replace('NOT', 'not'));
  }
}

/** Of the alternatives that failed, the one that got furthest into the value says most. */
function mostSpecific(errors: ErrorObject[]): ErrorObject {
  const rank = ({ instancePath, keyword }: ErrorObject) =>
    2 * instancePath.split('/').length + Number(keyword !== 'type' && keyword !== 'anyOf');
  return errors.reduce((best, error) => (rank(error) > rank(best) ? error : best));
}

/** Returns a function that passes a value of the schema through and refuses any other, calling it `name`. */
export function validator<const Schema extends JSONSchema, Value = FromSchema<Schema>>(
  schema: Schema,
  code: ErrorCode,
): (value: unknown, name: string) => Value {
  let validate: ValidateFunction | undefined;
  return (value, name) => {
    validate ??= ajv.compile(schema as object);
    if (validate(value)) return value as Value;
    throw new Refusal(code, explain(mostSpecific(validate.errors ?? []), name));
  };
}
