/** Which stream a message belongs to, and the commands it may carry. */
import { describe, Refusal } from '../core/errors';
import { LIMITS } from '../core/limits';
import { isRecord, type Plain } from '../core/plain';
import { isText, looksLikeJson, textOf } from '../text/decode';
import { parseProperty, pathText, valueAt, type Path } from '../text/path';
import type { KeySettings } from './settings';

export const keyPathOf = ({ key, keyType }: KeySettings): Path | undefined =>
  keyType === 'msg' ? parseProperty(key, 'key') : undefined;

export const isTopic = (path: Path | undefined): boolean => path?.length === 1 && path[0] === 'topic';

/** The empty key is that of messages that name no stream. */
export function keyOf(msg: Plain, path: Path | undefined): string {
  const value = path && valueAt(msg, path);
  if (!path || value === undefined || value === null) return '';
  if (typeof value === 'string' && value.length <= LIMITS.keyLength) return value;
  if (typeof value === 'number' || typeof value === 'boolean' || typeof value === 'bigint') return String(value);
  const name = `msg.${pathText(path)} names the stream`;
  throw typeof value === 'string'
    ? new Refusal('LIMIT_EXCEEDED', `${name} and is ${value.length} characters long; the limit is ${LIMITS.keyLength}`)
    : new Refusal('INVALID_MESSAGE', `${name}, so it must be text or a number, got ${describe(value)}`);
}

/** Refuses a message that lacks a key other than the topic. */
export function checkKey(key: string, msg: Plain, path: Path | undefined, advice = ''): void {
  if (key !== '' || !path || isTopic(path)) return;
  const parent = valueAt(msg, path.slice(0, -1));
  const names = isRecord(parent) ? Object.keys(parent).filter((name) => name !== '_msgid') : [];
  const found = names.length > 0 ? ` (beside it are ${names.slice(0, 12).join(', ').slice(0, 200)})` : '';
  throw new Refusal(
    'INVALID_MESSAGE',
    `the message has no msg.${pathText(path)}, which names its stream${found}${advice}`,
  );
}

function namesDevice(msg: Plain, path: Path): boolean {
  const holder = valueAt(msg, path.slice(0, 1));
  if (isText(holder)) return looksLikeJson(textOf(holder, 'the message'));
  return typeof holder === 'object' && holder !== null && Object.keys(holder).length > 0;
}

/** The stream that a command is for. The empty key stands for all, so a message that meant one must not get it. */
export function checkCommandKey(key: string, msg: Plain, path: Path | undefined): string {
  if (path && (msg.topic || namesDevice(msg, path)))
    checkKey(key, msg, path, '. For all streams, send no topic or device');
  return key;
}

const isSet = (flag: unknown) => flag !== undefined && flag !== null && flag !== false;

export const asksReset = ({ reset }: Plain): boolean => isSet(reset);

export const asksFlush = ({ flush }: Plain): boolean => isSet(flush);

export const asksTransfer = ({ action }: Plain): boolean => action === 'export' || action === 'import';
