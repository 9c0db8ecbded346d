/** A flat map of the Earth around one point, in metres. Distances and directions from that point are true. */
import { inner, type Vector } from './matrix';

const RADIUS = 6_371_008.8;
const DEGREE = Math.PI / 180;

/** Unit vectors from the Earth's centre: to the map's centre, and along its x axis. `at` is where the centre is on it. */
export interface FlatMap {
  up: Vector;
  east: Vector;
  at: Vector;
}

const cross = (a: Vector, b: Vector) => [
  a[1] * b[2] - a[2] * b[1],
  a[2] * b[0] - a[0] * b[2],
  a[0] * b[1] - a[1] * b[0],
];
const mix = (s: number, a: Vector, t: number, b: Vector) => a.map((value, i) => s * value + t * b[i]);
const unit = (a: Vector) => mix(1 / Math.hypot(...a), a, 0, a);

/** The map whose x axis points east at a latitude and longitude. */
export function mapAround([latitude, longitude]: Vector): FlatMap {
  const [lat, lon] = [latitude * DEGREE, longitude * DEGREE];
  return {
    up: [Math.cos(lat) * Math.cos(lon), Math.cos(lat) * Math.sin(lon), Math.sin(lat)],
    east: [-Math.sin(lon), Math.cos(lon), 0],
    at: [0, 0],
  };
}

export function toMetres({ up, east, at }: FlatMap, degrees: Vector): Vector {
  const point = mapAround(degrees).up;
  const [x, y] = [inner(point, east), inner(point, cross(up, east))];
  const sine = Math.hypot(x, y);
  const distance = RADIUS * Math.atan2(sine, inner(point, up));
  return sine > 0 ? mix(1, at, distance / sine, [x, y]) : [at[0] + distance, at[1]];
}

/** The same map, with its centre moved to a point on it. Its axes are carried along, so nothing on it turns or jumps. */
export function movedTo(map: FlatMap, metres: Vector): FlatMap {
  const { up, east, at } = map;
  const [x, y] = mix(1, metres, -1, at);
  const distance = Math.hypot(x, y);
  if (distance === 0) return map;
  const way = mix(x / distance, east, y / distance, cross(up, east));
  const [cosine, sine] = [Math.cos(distance / RADIUS), Math.sin(distance / RADIUS)];
  const newUp = unit(mix(cosine, up, sine, way));
  const newEast = mix(1, east, x / distance, mix(cosine - 1, way, -sine, up));
  return { up: newUp, east: unit(mix(1, newEast, -inner(newEast, newUp), newUp)), at: metres };
}

export function toDegrees(map: FlatMap, metres: Vector): Vector {
  const [x, y, z] = movedTo(map, metres).up;
  return [Math.atan2(z, Math.hypot(x, y)) / DEGREE, Math.atan2(y, x) / DEGREE];
}

/** Degrees clockwise from true north, of a direction on the map at one of its points. */
export function bearingOf(map: FlatMap, metres: Vector, [x, y]: Vector): number {
  const { up, east } = movedTo(map, metres);
  const way = mix(x, east, y, cross(up, east));
  const trueEast = mapAround(toDegrees(map, metres)).east;
  return (Math.atan2(inner(way, trueEast), inner(way, cross(up, trueEast))) / DEGREE + 360) % 360;
}

/** The degrees of latitude and of longitude that a distance spans at a latitude. */
export function degreesSpanned(metres: number, latitude: number): Vector {
  const span = metres / RADIUS / DEGREE;
  return [span, Math.min(span / Math.cos(latitude * DEGREE), 180)];
}
