/** Where in a message the readings are, and how results go back into the same places. */
import { describe, Refusal } from '../core/errors';
import { LIMITS } from '../core/limits';
import { isRecord, type Plain } from '../core/plain';
import type { Vector } from '../math/matrix';
import { isText, saysNoValue } from '../text/decode';
import { parsePath, parseProperty, pathText, setAt, valueAt, type Path } from '../text/path';
import { describeNumericPaths } from '../text/survey';
import { isList, readNumber, readNumbers, unwrapJson } from '../text/value';
import type { ValueSettings } from './settings';

export interface Values {
  /** NaN where there is no value. */
  numbers: Vector;
  /** `blank` is a lone "no value", which fits a stream of any shape. */
  shape: 'number' | 'list' | 'fields' | 'blank';
  /** The fields that the message does not have at all. */
  absent?: boolean[];
  /** For fields that pick a list entry by its place: the `name` of that entry, if it has one. */
  entryNames?: (string | undefined)[];
}

function entryNamePath(path: Path): Path | undefined {
  const index = path.findLastIndex((step, i) => typeof step === 'number' && i < path.length - 1);
  return index < 0 ? undefined : [...path.slice(0, index + 1), 'name'];
}

const textOrNothing = (value: unknown) => (typeof value === 'string' ? value.slice(0, LIMITS.keyLength) : undefined);

/** A field that the sender left out may be added to its object. A list entry or a container is never made up. */
function hasPlace(root: unknown, path: Path): boolean {
  return valueAt(root, path) !== undefined || isRecord(valueAt(root, path.slice(0, -1)));
}

export class ValuePlaces {
  readonly name: string;
  readonly fields?: string[];
  private readonly property: Path;
  private readonly paths?: Path[];
  private readonly namePaths?: (Path | undefined)[];

  constructor({ property, fields }: ValueSettings) {
    this.property = parseProperty(property, 'property');
    this.name = `msg.${property.replace(/^msg\./, '')}`;
    this.fields = fields;
    this.paths = fields?.map((field, i) => parsePath(field, `fields[${i}]`));
    const namePaths = this.paths?.map(entryNamePath);
    if (namePaths?.some(Boolean)) this.namePaths = namePaths;
  }

  /** The message with JSON text parsed, so that paths reach into it. The message itself stays as it is. */
  open(msg: Plain): Plain {
    let opened = msg;
    for (let depth = 1; depth <= this.property.length; depth++) {
      const path = depth === this.property.length ? this.property : this.property.slice(0, depth);
      const value = valueAt(opened, path);
      if (isText(value)) setAt((opened = { ...opened }), path, unwrapJson(value, `msg.${pathText(path)}`));
    }
    return opened;
  }

  read(opened: Plain): Values {
    const { name, paths, fields } = this;
    const root = valueAt(opened, this.property);
    if (paths && fields) {
      const blank = root === undefined || root === null || (typeof root === 'string' && saysNoValue(root));
      if (!blank && !isRecord(root) && !isList(root)) {
        throw new Refusal('INVALID_READING', `${name} must be an object, since fields are set, got ${describe(root)}`);
      }
      const found = paths.map((path) => valueAt(root, path));
      const numbers = found.map((value, i) => readNumber(value, `field ${fields[i]}`));
      const absent = found.map((value) => value === undefined && !blank);
      const entryNames = this.namePaths?.map((path) => textOrNothing(path && valueAt(root, path)));
      return { numbers, shape: 'fields', absent, entryNames };
    }
    if (isRecord(root) && !('unsigned' in root)) {
      throw new Refusal(
        'INVALID_READING',
        `${name} is an object, so set fields to the paths to use; ${this.survey(opened)}`,
      );
    }
    const numbers = readNumbers(root, name);
    return { numbers, shape: isList(root) ? 'list' : Number.isNaN(numbers[0]) ? 'blank' : 'number' };
  }

  survey(opened: Plain): string {
    return describeNumericPaths(valueAt(opened, this.property));
  }

  /** What the message held before any result was written. */
  original(opened: Plain): unknown {
    return valueAt(opened, this.property);
  }

  /** Puts a result where the reading was. */
  write(msg: Plain, opened: Plain, result: unknown): void {
    const top = this.property[0] as string;
    if (this.property.length > 1) msg[top] = opened[top];
    setAt(msg, this.property, result);
    if (msg.payload === undefined) msg.payload = result;
  }

  /** A copy of the reading's object with the fields replaced. Those that are `undefined` stay as they are. */
  withFields(original: unknown, results: (number | null | undefined)[]): unknown {
    const holder = { root: original };
    const isBlank = typeof original !== 'object' || original === null;
    this.paths?.forEach((path, i) => {
      if (results[i] !== undefined && (isBlank || hasPlace(original, path)))
        setAt(holder, ['root', ...path], results[i]);
    });
    return holder.root;
  }
}
