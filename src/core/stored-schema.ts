/** Schemas that stored states share. */
import { LIMITS } from './limits';
import type { Plain } from './plain';
import { recordOf } from './schema';

export const ANY = { type: 'number' } as const;
export const MAYBE = { type: ['number', 'null'] } as const;
export const NAME = { type: 'string', maxLength: LIMITS.keyLength } as const;
export const FLAG = { type: 'boolean' } as const;
const WORD = { type: 'integer', minimum: -(2 ** 31), maximum: 2 ** 31 - 1 } as const;
/** A generator whose state is all zeros would never leave it. */
export const RANDOM_STATE = {
  type: 'array',
  items: WORD,
  minItems: 4,
  maxItems: 4,
  not: { const: [0, 0, 0, 0] },
} as const;
export const upTo = <const Item extends object>(maxItems: number, items: Item) =>
  ({ type: 'array', items, maxItems }) as const;
export const all = <const Name extends string>(schema: object, ...names: Name[]) =>
  Object.fromEntries(names.map((name) => [name, schema])) as Record<Name, object>;

type OptionalKeys<T> = { [Key in keyof T]-?: undefined extends T[Key] ? Key : never }[keyof T];

/**
 * The stored format of a T. It must name every field of T, so a field that is renamed or added does not compile until
 * the format has been changed on purpose, with a new version and a migration.
 */
export const storedAs = <T>(
  required: Record<Exclude<keyof T, OptionalKeys<T>>, object>,
  ...[optional]: [OptionalKeys<T>] extends [never] ? [] : [Record<OptionalKeys<T>, object>]
) => withOptional(required, optional ?? {});

export const withOptional = (required: Plain, optional: Plain) => ({
  ...recordOf(required),
  properties: { ...required, ...optional },
});

/** An object that has at least these properties. */
export const having = (properties: Plain) => ({ type: 'object', properties, required: Object.keys(properties) });
export const OBJECT = { type: 'object' };
export const OBJECTS = { type: 'array', items: OBJECT };
