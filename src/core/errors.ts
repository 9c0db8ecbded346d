/** What a Catch node finds in `msg.error.code`. */
export type ErrorCode =
  | 'INVALID_SETTINGS'
  | 'INVALID_LDS'
  | 'INVALID_READING'
  | 'INVALID_TIME'
  | 'INVALID_MESSAGE'
  | 'INVALID_STATE'
  | 'STORE_FAILED'
  | 'LIMIT_EXCEEDED';

/** Input that is refused. The message names the property, what came, and what would work. */
export class Refusal extends Error {
  constructor(
    readonly code: ErrorCode,
    message: string,
  ) {
    super(message);
  }
}

const QUOTED_LENGTH = 40;

/** A short description of any value, for an error message. It never walks into the value. */
export function describe(value: unknown): string {
  if (typeof value === 'string') {
    return JSON.stringify(value.length > QUOTED_LENGTH ? `${value.slice(0, QUOTED_LENGTH)}…` : value);
  }
  if (Array.isArray(value)) return `a list of ${value.length}`;
  if (typeof value === 'function') return 'a function';
  if (value === undefined) return 'nothing';
  if (typeof value === 'bigint' || typeof value === 'symbol') return `a ${typeof value}`;
  return typeof value === 'number' || typeof value === 'boolean' || value === null ? String(value) : 'an object';
}

export const messageOf = (error: unknown): string => (error instanceof Error ? error.message : String(error));

export const describeStream = (key: string): string => (key === '' ? 'the stream' : `stream ${describe(key)}`);
