/** Finds the numbers of a reading in a message. */
import { describe, Refusal } from '../core/errors';
import { LIMITS } from '../core/limits';
import { isRecord, type Plain } from '../core/plain';
import type { Vector } from '../math/matrix';
import { isText, saysNoValue } from '../text/decode';
import { parsePath, parseProperty, pathText, setAt, valueAt, type Path } from '../text/path';
import { describeNumericPaths } from '../text/survey';
import { isList, readNumber, readNumbers, unwrapJson } from '../text/value';
import { originalAt, type Places } from './places';
import { isMarkedBad, joinHalves, sendsHalves } from './quality';
import type { ValueSettings } from './settings';

export interface Values {
  /** NaN where there is no value. */
  numbers: Vector;
  /** `blank` is a lone "no value", which fits a stream of any shape. */
  shape: 'number' | 'list' | 'fields' | 'blank';
  /** The fields that the message does not have at all. */
  absent?: boolean[];
  /** The values whose own quality is bad. */
  badFields?: boolean[];
  /** For fields that pick a list entry by its place: the `name` of that entry, if it has one. */
  entryNames?: (string | undefined)[];
}

function entryNamePath(path: Path): Path | undefined {
  const index = path.findLastIndex((step, i) => typeof step === 'number' && i < path.length - 1);
  return index < 0 ? undefined : [...path.slice(0, index + 1), 'name'];
}

const textOrNothing = (value: unknown) => (typeof value === 'string' ? value.slice(0, LIMITS.keyLength) : undefined);

export const isBlank = (value: unknown): boolean =>
  value === undefined || value === null || (typeof value === 'string' && saysNoValue(value));

/** A record that is not a 64-bit integer. */
const isObject = (value: unknown) => isRecord(value) && !('unsigned' in value);

export class ValueReader {
  readonly name: string;
  readonly places: Places;
  private readonly namePaths?: (Path | undefined)[];

  constructor({ property, fields }: ValueSettings) {
    const paths = fields?.map((field, i) => parsePath(field, `fields[${i}]`));
    this.places = { property: parseProperty(property, 'property'), fields, paths };
    this.name = `msg.${property.replace(/^msg\./, '')}`;
    const namePaths = paths?.map(entryNamePath);
    if (namePaths?.some(Boolean)) this.namePaths = namePaths;
  }

  /** The message with JSON text parsed, so that paths reach into it. The message itself stays as it is. */
  open(msg: Plain): Plain {
    const { property } = this.places;
    let opened = msg;
    for (let depth = 1; depth <= property.length; depth++) {
      const path = depth === property.length ? property : property.slice(0, depth);
      const value = valueAt(opened, path);
      if (isText(value)) setAt((opened = { ...opened }), path, unwrapJson(value, `msg.${pathText(path)}`));
    }
    return opened;
  }

  /** `read` turns one value into a number. */
  read(opened: Plain, places = this.places, read = readNumber): Values {
    const { name } = this;
    const { paths, fields } = places;
    const original = originalAt(places, opened);
    const root = !paths && Array.isArray(original) && sendsHalves(opened) ? joinHalves(original) : original;
    if (paths && fields) {
      const blank = isBlank(root);
      if (!blank && !isRecord(root) && !isList(root)) {
        throw new Refusal('INVALID_READING', `${name} must be an object, since fields are set, got ${describe(root)}`);
      }
      const found = paths.map((path) => valueAt(root, path));
      const numbers = found.map((value, i) => read(joinHalves(value), `field ${fields[i]}`));
      const absent = found.map((value) => value === undefined && !blank);
      const entryNames = this.namePaths?.map((path) => textOrNothing(path && valueAt(root, path)));
      const badFields = paths.map((path) => isMarkedBad(root, path));
      return {
        numbers,
        shape: 'fields',
        absent,
        entryNames,
        badFields: badFields.includes(true) ? badFields : undefined,
      };
    }
    if (isObject(root)) {
      const found = describeNumericPaths(root);
      throw new Refusal('INVALID_READING', `${name} is an object, so set fields to the paths to use; ${found}`);
    }
    if (isList(root)) return { numbers: readNumbers(root, name), shape: 'list' };
    const number = read(root, name);
    return { numbers: [number], shape: Number.isNaN(number) ? 'blank' : 'number' };
  }
}
