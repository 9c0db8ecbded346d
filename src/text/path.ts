/**
 * Paths such as `DS18B20-1.Temperature` or `params["switch:0"].apower`. Keys are only text: no prototype is
 * touched.
 */
import { describe, Refusal } from '../core/errors';
import { isRecord, put, type Plain } from '../core/plain';

export type Path = readonly (string | number)[];

const STEP = /(?:^|\.)([^.[\]]+)|\[(\d{1,4})\]|\["([^"]*)"\]|\['([^']*)'\]/gy;

export function parsePath(text: string, name: string): Path {
  const steps = [...text.matchAll(STEP)];
  if (text === '' || steps.reduce((length, [step]) => length + step.length, 0) < text.length) {
    const examples = 'sensor.temperature, values[0] or params["switch:0"].apower';
    throw new Refusal('INVALID_SETTINGS', `${name} must be a path such as ${examples}, got ${describe(text)}`);
  }
  return steps.map(([, bare, index, double, single]) => bare ?? double ?? single ?? Number(index));
}

/** A path into a message, with or without its leading `msg.`. */
export const parseProperty = (text: string, name: string): Path => parsePath(text.replace(/^msg\./, ''), name);

export function valueAt(root: unknown, path: Path): unknown {
  let value = root;
  for (const step of path) {
    if (typeof value !== 'object' || value === null || !Object.hasOwn(value, step)) return undefined;
    value = (value as Plain)[step];
  }
  return value;
}

function copyOf(container: unknown, step: string | number): object {
  if (isRecord(container)) return { ...container };
  const isList = Array.isArray(container) || ArrayBuffer.isView(container);
  if (isList && /^\d{1,4}$/.test(String(step))) return Array.from(container as unknown[]);
  return typeof step === 'number' ? [] : {};
}

/** Sets a value in `root`. Objects on the way are copied, because the sender may still hold them. */
export function setAt(root: object, path: Path, value: unknown): void {
  let container = root;
  for (let i = 0; i < path.length - 1; i++) {
    const inner = copyOf(valueAt(container, [path[i]]), path[i + 1]);
    put(container, path[i], inner);
    container = inner;
  }
  put(container, path[path.length - 1], value);
}

export function pathText(path: Path): string {
  const spell = (step: string | number) =>
    typeof step === 'string' && /^[\w-]+$/.test(step) ? `.${step}` : `[${JSON.stringify(step)}]`;
  return path.map(spell).join('').replace(/^\./, '');
}
