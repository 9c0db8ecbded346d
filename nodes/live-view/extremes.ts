/**
 * Thins the points from `from` up to `to`, which are in order of time. Of each of so many `stretches` of time it keeps the
 * lowest and highest point in each column, so spikes and steps stay.
 */
export function extremes(
  from: number,
  to: number,
  stretches: number,
  timeOf: (point: number) => number,
  columns: ((point: number) => number)[],
): number[] {
  const length = (timeOf(to - 1) - timeOf(from)) / (stretches - 0.5) || 1;
  const stretchOf = (point: number) => Math.floor((timeOf(point) - timeOf(from)) / length);
  const kept = new Set([from, to - 1]);
  for (let first = from, end = from + 1; first < to; first = end++) {
    while (end < to && stretchOf(end) === stretchOf(first)) end++;
    for (const at of columns) {
      let [low, high] = [first, first];
      for (let point = first + 1; point < end; point++) {
        if (at(point) < at(low) || Number.isNaN(at(low))) low = point;
        if (at(point) > at(high) || Number.isNaN(at(high))) high = point;
      }
      kept.add(low).add(high);
    }
  }
  return [...kept].sort((a, b) => a - b);
}
