/**
 * Paths such as `DS18B20-1.Temperature`, `params["switch:0"].apower` or `metrics[name=temperature].value`. Keys are
 * only text: no prototype is touched.
 */
import { describe, Refusal } from '../core/errors';
import { LIMITS } from '../core/limits';
import { isRecord, put, type Plain } from '../core/plain';
import { longValue } from './long';

/** The entry of a list whose `property` is `equals`. */
interface Selector {
  property: string;
  equals: string;
}
type Step = string | number | Selector;
export type Path = readonly Step[];

const STEP =
  /(?:^|\.)([^.[\]]+)|\[(\d{1,4})\]|\["([^"]*)"\]|\['([^']*)'\]|\[\s*([\w-]+)\s*==?\s*("[^"]*"|'[^']*'|[^\]]+)\]/gy;

export function parsePath(text: string, name: string): Path {
  const steps = [...text.matchAll(STEP)];
  if (text === '' || steps.reduce((length, [step]) => length + step.length, 0) < text.length) {
    const examples = 'sensor.temperature, values[0], params["switch:0"].apower or metrics[name=speed].value';
    throw new Refusal('INVALID_SETTINGS', `${name} must be a path such as ${examples}, got ${describe(text)}`);
  }
  return steps.map(([, bare, index, double, single, property, equals]) =>
    property
      ? { property, equals: equals.trim().replace(/^(["'])(.*)\1$/, '$2') }
      : (bare ?? double ?? single ?? Number(index)),
  );
}

/** A path into a message, with or without its leading `msg.`. */
export const parseProperty = (text: string, name: string): Path => parsePath(text.replace(/^msg\./, ''), name);

function selects({ property, equals }: Selector, entry: unknown): boolean {
  const found = valueAt(entry, [property]);
  const label = longValue(found) ?? found;
  return (
    (typeof label === 'string' || typeof label === 'number' || typeof label === 'boolean') && String(label) === equals
  );
}

/** The key that a step stands for in a container. A selector finds the last of its entries, which is the newest, or −1. */
function keyIn(container: unknown, step: Step): string | number {
  if (typeof step !== 'object') return step;
  return Array.isArray(container) ? container.slice(0, LIMITS.listSearch).findLastIndex((it) => selects(step, it)) : -1;
}

export function valueAt(root: unknown, path: Path): unknown {
  let value = root;
  for (let i = 0; i < path.length; i++) {
    const key = keyIn(value, path[i]);
    if (typeof value !== 'object' || value === null || !Object.hasOwn(value, key)) return undefined;
    value = (value as Plain)[key];
  }
  return value;
}

function copyOf(container: unknown, step: Step): object {
  if (isRecord(container) && typeof step !== 'object') return { ...container };
  const isList = Array.isArray(container) || ArrayBuffer.isView(container);
  if (isList && (typeof step !== 'string' || /^\d{1,4}$/.test(step))) return Array.from(container as unknown[]);
  return typeof step === 'string' ? {} : [];
}

/** Sets a value in `root`. Objects on the way are made, or copied because the sender may still hold them. */
export function setAt(root: object, path: Path, value: unknown): void {
  let container = root;
  path.forEach((step, i) => {
    let key = keyIn(container, step);
    if (typeof step === 'object' && key === -1) {
      if (!Array.isArray(container)) return;
      key = container.push({ [step.property]: step.equals }) - 1;
    }
    // An entry that comes several times gets the value each time.
    for (let k = 0; typeof step === 'object' && k < Number(key); k++)
      if (selects(step, valueAt(container, [k]))) setAt(container, [k, ...path.slice(i + 1)], value);
    const inner = i === path.length - 1 ? value : copyOf(valueAt(container, [key]), path[i + 1]);
    put(container, key, inner);
    container = inner as object;
  });
}

export function pathText(path: Path): string {
  const spell = (step: Step) => {
    if (typeof step === 'object')
      return `[${step.property}=${/[\],]/.test(step.equals) ? `"${step.equals}"` : step.equals}]`;
    return typeof step === 'string' && /^[\w-]+$/.test(step) ? `.${step}` : `[${JSON.stringify(step)}]`;
  };
  return path.map(spell).join('').replace(/^\./, '');
}
