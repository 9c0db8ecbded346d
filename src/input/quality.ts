/** OPC UA's quality, as its nodes send it in `msg.statusCode`. HTTP's status of the same name is a small number. */
import { isRecord } from '../core/plain';

/** The top bit of a status code means Bad. */
const BAD = 0x80000000;

export function isBadQuality(statusCode: unknown): boolean {
  const code = isRecord(statusCode)
    ? (statusCode.value ?? statusCode._value ?? statusCode.name ?? statusCode._name)
    : statusCode;
  if (typeof code === 'string') return code.startsWith('Bad') && !/^Bad (Request|Gateway)/.test(code);
  return typeof code === 'number' && (code >= BAD || code <= -BAD / 2);
}
