/** Which stream a message belongs to, and the commands it may carry. */
import { describe, Refusal } from '../core/errors';
import { LIMITS } from '../core/limits';
import type { Plain } from '../core/plain';
import { parseProperty, valueAt, type Path } from '../text/path';
import type { KeySettings } from './settings';

export const keyPathOf = ({ key, keyType }: KeySettings): Path | undefined =>
  keyType === 'msg' ? parseProperty(key, 'key') : undefined;

/** The empty key is that of messages that name no stream. */
export function keyOf(msg: Plain, path: Path | undefined): string {
  const value = path && valueAt(msg, path);
  if (value === undefined || value === null) return '';
  if (typeof value === 'string' && value.length <= LIMITS.keyLength) return value;
  if (typeof value === 'number' || typeof value === 'boolean') return String(value);
  const name = `msg.${path?.join('.')} names the stream`;
  throw typeof value === 'string'
    ? new Refusal('LIMIT_EXCEEDED', `${name} and is ${value.length} characters long; the limit is ${LIMITS.keyLength}`)
    : new Refusal('INVALID_MESSAGE', `${name}, so it must be text or a number, got ${describe(value)}`);
}

export const asksReset = ({ reset }: Plain): boolean => reset !== undefined && reset !== null && reset !== false;

export const asksTransfer = ({ action }: Plain): boolean => action === 'export' || action === 'import';
