/** A message, read by a filter's settings. Nothing here depends on a stream's state. */
import { Refusal } from '../core/errors';
import { LIMITS } from '../core/limits';
import type { Plain } from '../core/plain';
import type { Vector } from '../math/matrix';
import { spread } from '../noise/noise';
import type { Stamp } from '../text/dates';
import { parsePath, parseProperty, pathText, valueAt, type Path } from '../text/path';
import { readTime } from '../text/time';
import { readNumbers, unwrapJson, type readNumber } from '../text/value';
import { checkKey, isTopic, keyOf, keyPathOf } from './key';
import { originalAt, type Places } from './places';
import { isMarkedBad } from './quality';
import type { InputSettings } from './settings';
import { ValueReader, type Values } from './values';

export interface Input extends Values {
  key: string;
  places: Places;
  /** Which of the fused sensors sent it, if one did. */
  sensor?: number;
  /** The sender's stamp, or the arrival where that is the clock. */
  time?: Stamp;
  /** Whether the sender says that the reading is not to be used. */
  bad: boolean;
  retained: boolean;
  /** Nothing for a message. The `numbers` of a timer are one per component. */
  origin?: 'row' | 'timer';
  /** Whether the user says that the reading is real. */
  accept?: true;
  lds: unknown;
  control?: unknown;
  accuracy?: unknown;
}

/** What an object says about its own reading, for a quantity that has usual names for its parts. */
export interface Located {
  places: Places;
  accuracy?: number;
  time?: { value: unknown; name: string };
  bad?: boolean;
}

/** Looks into the value at `places.property`, which errors call `name`. */
export type Locate = (root: unknown, places: Places, name: string) => Located;

/** The values that each component can take. */
export interface Domain {
  min?: Vector;
  max?: Vector;
  wrap?: Vector;
}

const readExtra = (value: unknown, name: string): Vector =>
  readNumbers(unwrapJson(value, name, 'INVALID_MESSAGE'), name, 'INVALID_MESSAGE');

/** A switch counts as 1 or 0. */
function switchAsNumber(value: unknown): unknown {
  const word = typeof value === 'boolean' || typeof value === 'string' ? String(value).trim().toLowerCase() : '';
  return word === 'on' || word === 'true' ? 1 : word === 'off' || word === 'false' ? 0 : value;
}

/** The control at `property`, for a model that takes `size` inputs. */
export function readControl(value: unknown, size: number | undefined, property: string): Vector | undefined {
  if (size === undefined || value === undefined || value === null || value === '') return undefined;
  const name = `msg.${property.replace(/^msg\./, '')}`;
  const control = readExtra(
    Array.isArray(value) ? value.slice(0, LIMITS.dimension + 1).map(switchAsNumber) : switchAsNumber(value),
    name,
  );
  if (control.length === size && control.every((u) => Math.abs(u) <= LIMITS.magnitude)) return control;
  const rule = `${size} finite number${size > 1 ? 's' : ''}, one per column of G`;
  throw new Refusal('INVALID_MESSAGE', `${name} must be ${rule}, got ${control.join(', ')}`);
}

export function readAccuracy(value: unknown, size: number): Vector | undefined {
  if (value === undefined || value === null) return undefined;
  const accuracy = spread(readExtra(value, 'msg.accuracy'), size, 'msg.accuracy', 'INVALID_MESSAGE');
  const wrong = accuracy.find((sd) => sd <= 0 || sd > LIMITS.magnitude);
  if (wrong === undefined) return accuracy;
  throw new Refusal('INVALID_MESSAGE', `msg.accuracy must be a standard deviation above 0, or null, got ${wrong}`);
}

export class InputReader {
  readonly values: ValueReader;
  readonly keyPath?: Path;
  readonly timePath: Path;
  readonly controlPath: Path;
  readonly timeName: string;
  /** The key of the stream of the fused topics. */
  fusedKey?: string;

  constructor(
    private readonly settings: InputSettings,
    readonly locate?: Locate,
  ) {
    this.values = new ValueReader(settings);
    this.keyPath = keyPathOf(settings);
    this.timePath = parseProperty(settings.time, 'time');
    this.controlPath = parseProperty(settings.control, 'control');
    this.timeName = `msg.${pathText(this.timePath)}`;
    // Under any other key than the topic, that key groups the sensors.
    if (isTopic(this.keyPath)) this.fusedKey = settings.fuse?.join(' + ').slice(0, LIMITS.keyLength);

    const { min = -Infinity, max = Infinity, wrap = 0, fields } = settings;
    const size = fields?.length ?? Math.max(...[min, max, wrap].map((value) => [value].flat().length));
    const { min: lows, max: highs } = this.domain(size);
    const crossed = lows?.findIndex((low, j) => highs && low > highs[j]) ?? -1;
    if (crossed >= 0) {
      throw new Refusal('INVALID_SETTINGS', `min must be at most max, got ${lows?.[crossed]} and ${highs?.[crossed]}`);
    }
  }

  /** A reader with other paths: `field` gives that of each field, and `property` those into the message. */
  respelt(field: (path: Path) => Path, property: (path: Path) => Path): InputReader {
    const { fusedKey, keyPath, timePath, controlPath, values } = this;
    const copy = new InputReader(this.settings, this.locate);
    copy.values.places.paths = values.places.paths?.map(field);
    return Object.assign(copy, {
      fusedKey,
      keyPath: keyPath && property(keyPath),
      timePath: property(timePath),
      controlPath: property(controlPath),
    });
  }

  domain(size: number): Domain {
    const perValue = (name: keyof Domain, value = this.settings[name]) =>
      value === undefined ? undefined : spread(value, size, name, 'INVALID_SETTINGS');
    return { min: perValue('min'), max: perValue('max'), wrap: perValue('wrap') };
  }

  private sensorOf({ topic }: Plain): number | undefined {
    const index = this.settings.fuse?.indexOf(topic as string) ?? -1;
    return index < 0 ? undefined : index;
  }

  keyOf(opened: Plain): string {
    return this.fusedKey !== undefined && this.sensorOf(opened) !== undefined
      ? this.fusedKey
      : keyOf(opened, this.keyPath);
  }

  /** Where this message has its reading. */
  located(opened: Plain): Located {
    const { places, name } = this.values;
    return this.locate?.(originalAt(places, opened), places, name) ?? { places };
  }

  /** The places of a reading whose fields a quantity has found by their usual names. */
  placesOf(found: string[] | undefined): Places {
    const { places } = this.located({});
    return found && !this.settings.fields
      ? { ...places, fields: found, paths: found.map((field) => parsePath(field, 'a field')) }
      : places;
  }

  /** The sender's stamp. The `time` setting comes before what the reading says itself. */
  stampOf(opened: Plain, { time }: Located): Stamp | undefined {
    const { settings } = this;
    if (settings.timeType !== 'msg') return undefined;
    const stamp = readTime(valueAt(opened, this.timePath), settings, this.timeName);
    return stamp ?? (time && readTime(time.value, settings, time.name));
  }

  /** `now` is in milliseconds. `read` turns one value into a number. */
  read(opened: Plain, now: number, read?: typeof readNumber): Input {
    const located = this.located(opened);
    const { numbers, shape, absent, entryNames, badFields } = this.values.read(opened, located.places, read);
    const stamp = this.stampOf(opened, located);
    const key = this.keyOf(opened);
    checkKey(key, opened, this.keyPath);
    return {
      numbers,
      shape,
      absent,
      entryNames,
      badFields,
      key,
      places: located.places,
      sensor: this.sensorOf(opened),
      time: this.settings.timeType === 'arrival' ? { seconds: now / 1000 } : stamp,
      bad: located.bad === true || isMarkedBad(opened, located.places.property),
      retained: opened.retain === true,
      accept: opened.accept === true || undefined,
      lds: opened.lds,
      control: valueAt(opened, this.controlPath),
      accuracy: opened.accuracy ?? located.accuracy,
    };
  }
}
