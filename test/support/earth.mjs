// The textbook formulas of a spherical Earth, independent of the package's own.
const { asin, atan2, cos, hypot, sin, sqrt, PI } = Math;
const RADIUS = 6_371_008.8;
const DEGREE = PI / 180;

/** The place that lies so many metres east and north of another, along a great circle. */
export function offset({ lat, lon }, east, north) {
  const [arc, bearing, from] = [hypot(east, north) / RADIUS, atan2(east, north), lat * DEGREE];
  const across = sin(bearing) * sin(arc);
  const along = cos(from) * cos(arc) - sin(from) * sin(arc) * cos(bearing);
  const up = sin(from) * cos(arc) + cos(from) * sin(arc) * cos(bearing);
  return {
    lat: atan2(up, hypot(across, along)) / DEGREE,
    lon: ((lon + atan2(across, along) / DEGREE + 540) % 360) - 180,
  };
}

/** In metres, by the haversine formula. */
export function distance(a, b) {
  const haversine = (degrees) => sin((degrees * DEGREE) / 2) ** 2;
  return (
    2 *
    RADIUS *
    asin(sqrt(haversine(a.lat - b.lat) + cos(a.lat * DEGREE) * cos(b.lat * DEGREE) * haversine(a.lon - b.lon)))
  );
}
