/** A place on Earth. It is filtered in metres, on a flat map that follows it around. */
import { describe, Refusal } from '../core/errors';
import { isRecord, type Plain } from '../core/plain';
import { recordOf } from '../core/schema';
import { all, ANY, upTo, withOptional } from '../core/stored-schema';
import type { Locate } from '../input/reader';
import { isBlank } from '../input/values';
import { clamp, Z95 } from '../math/scalar';
import { bearingOf, degreesSpanned, mapAround, movedTo, toDegrees, toMetres, type FlatMap } from '../math/sphere';
import { pathText, valueAt, type Path } from '../text/path';
import { describeNumericPaths } from '../text/survey';
import { isIsoTime } from '../text/time';
import type { Interval, Quantity } from './quantity';

/** The usual names. OwnTracks and gpsd have their fix at the top; Traccar has it there, or in `position` or `location`. */
const NAMES = {
  holders: [[], ['position'], ['location'], ['location', 'coords'], ['coords']] as Path[],
  latitude: ['lat', 'latitude'],
  longitude: ['lon', 'longitude', 'lng'],
  accuracy: ['acc', 'accuracy', 'eph'],
  time: ['tst', 'fixTime'],
  /** These may hold anything, so they count only if they are clearly a date. */
  otherTime: ['time', 'timestamp'],
};
/** What a vehicle can do, in metres and seconds. */
const VEHICLE = { acceleration: 5, speed: 70 };
/** In metres. This near to its centre, the map is true to a millimetre. */
const MAP_RADIUS = 5000;
/** In metres of accuracy. */
const FROM_MAST = 50;
/**
 * The least noise that an accuracy stands for. It is a radius that holds up to 95% of the fixes, or 2.45 standard
 * deviations along one axis. Coarse fixes come from masts and repeat their error, so each counts for less.
 */
const sdOf = (accuracy: number) => (accuracy < FROM_MAST ? accuracy / 2.45 : 1.5 * accuracy);
/** For a filter that does not learn: its calmest acceleration in m/s², and a receiver's noise in metres. */
const FIXED_NOISE = {
  processNoise: { family: 'gaussian', scale: 0.05 },
  measurementNoise: { family: 'gaussian', scale: 5 },
} as const;

const nameIn = (holder: unknown, names: string[]) => names.find((name) => valueAt(holder, [name]) !== undefined);

const isFromGpsd = (root: unknown) => isRecord(root) && (root.class === 'TPV' || root.class === 'SKY');

function findFix(root: unknown, name: string): Path[] {
  for (const path of NAMES.holders) {
    const holder = valueAt(root, path);
    const [latitude, longitude] = [nameIn(holder, NAMES.latitude), nameIn(holder, NAMES.longitude)];
    if (latitude && longitude)
      return [
        [...path, latitude],
        [...path, longitude],
      ];
  }
  if (isBlank(root) || isFromGpsd(root)) return [['lat'], ['lon']];
  const found = isRecord(root) ? `; ${describeNumericPaths(root)}` : `, got ${describe(root)}`;
  const rule = 'it needs lat and lon (or latitude, longitude, lng), or two fields that say where they are';
  throw new Refusal('INVALID_READING', `${name} has no position: ${rule}${found}`);
}

/** The place of a fix's time: beside its coordinates, or one level up. */
function findTime(root: unknown, holderPath: Path): Path | undefined {
  const own = nameIn(valueAt(root, holderPath), NAMES.time);
  if (own) return [...holderPath, own];
  const isDate = (value: unknown) => isIsoTime(value) || (typeof value === 'number' && value > 1e9 && value < 1e13);
  return [holderPath, holderPath.slice(0, -1)]
    .flatMap((path) => NAMES.otherTime.map((name) => [...path, name]))
    .find((path) => isDate(valueAt(root, path)));
}

const isZero = (value: unknown) => value === 0 || (typeof value === 'string' && /^\s*[+-]?0[0.,]*\s*$/.test(value));

const locate: Locate = (root, places, name) => {
  const paths = places.paths ?? findFix(root, name);
  const holderPath = paths[0].slice(0, -1);
  const found = valueAt(root, holderPath);
  const holder: Plain = isRecord(found) ? found : {};
  const stated = holder[nameIn(holder, NAMES.accuracy) ?? 'acc'];
  const accuracy = typeof stated === 'number' || typeof stated === 'string' ? Number(stated) : NaN;
  const time = findTime(root, holderPath);
  const hasNoFix = holder.valid === false || (isFromGpsd(holder) && Number(holder.mode) < 2);
  return {
    places: places.paths ? places : { ...places, paths, fields: paths.map(pathText) },
    // An accuracy of 0, and a fix at exactly 0°, 0°, are how receivers say that they do not know.
    accuracy: accuracy > 0 && accuracy < Infinity ? accuracy : undefined,
    bad: hasNoFix || paths.every((path) => isZero(valueAt(root, path))),
    time: time && { value: valueAt(root, time), name: `${name}.${pathText(time)}` },
  };
};

/** Both get one `sd`, in metres. Their bounds are the corners of a box. */
function toPlace(map: FlatMap, parts: Interval[]): void {
  const [x, y] = parts;
  const place = toDegrees(map, [x.value, y.value]);
  const sd = Math.hypot(x.sd, y.sd) / Math.SQRT2;
  const span = degreesSpanned(Z95 * sd, place[0]);
  parts.forEach((part, i) => {
    const limit = i === 0 ? 90 : Infinity;
    part.value = place[i];
    part.sd = sd;
    part.lower = clamp(place[i] - span[i], -limit, limit);
    part.upper = clamp(place[i] + span[i], -limit, limit);
  });
}

const numbers = (count: number) => ({ ...upTo(count, ANY), minItems: count });

export const position: Quantity<{ map?: FlatMap }> = {
  size: 2,
  memory: {
    create: () => ({}),
    schema: withOptional({}, { map: recordOf({ ...all(numbers(3), 'up', 'east'), at: numbers(2) }) }),
  },
  locate,
  tracker: { noise: FIXED_NOISE.measurementNoise.scale, topSpeed: VEHICLE.speed, coarse: sdOf(FROM_MAST) },
  check([latitude, longitude]) {
    const fault =
      Math.abs(latitude) > 90
        ? `the latitude must be between -90 and 90 degrees, got ${latitude}`
        : Math.abs(longitude) > 360 && `the longitude must be between -180 and 360 degrees, got ${longitude}`;
    if (fault) throw new Refusal('INVALID_READING', `${fault}; check that the two are in degrees, and not swapped`);
  },
  defaults: (filterLearns) => ({ model: { preset: 'constant-velocity', axes: 2 }, ...(!filterLearns && FIXED_NOISE) }),
  toFilter(reading, memory, estimate) {
    const { y, dt } = reading;
    if (y.some(Number.isNaN)) return { ...reading, y: [NaN, NaN] };
    let map = memory.map ?? mapAround(y);
    if (Math.hypot(estimate[0] - map.at[0], estimate[1] - map.at[1]) > MAP_RADIUS) map = movedTo(map, estimate);
    memory.map = map;
    const plausible = Math.min((VEHICLE.acceleration * dt) / 2, VEHICLE.speed) * dt;
    const accuracy = reading.accuracy?.map(sdOf);
    return { ...reading, y: toMetres(map, y), accuracy, plausible, accuracyIsFloor: true };
  },
  fromFilter(figures, { map }) {
    if (!map) return;
    const [x, y] = figures;
    if (x.rate !== undefined && y.rate !== undefined) {
      x.speed = Math.hypot(x.rate, y.rate);
      x.heading = bearingOf(map, [x.value, y.value], [x.rate, y.rate]);
    }
    x.rate = y.rate = x.rateSd = y.rateSd = undefined;
    [x.predicted, y.predicted] = toDegrees(map, [x.predicted, y.predicted]);
    x.forecast?.forEach((step, i) => toPlace(map, [step, y.forecast?.[i] ?? step]));
    toPlace(map, figures);
  },
};
