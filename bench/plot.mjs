// A small SVG line plot for the docs.
const [WIDTH, HEIGHT] = [760, 260];
const AREA = { left: 50, right: WIDTH - 10, top: 30, bottom: HEIGHT - 24 };

function scaleOf(values, from, to) {
  const [low, high] = [Math.min(...values), Math.max(...values)];
  const rough = (high - low) / 5;
  const step = [1, 2, 5, 10]
    .map((factor) => factor * 10 ** Math.floor(Math.log10(rough)))
    .find((size) => size >= rough);
  const ticks = [];
  for (let tick = Math.ceil(low / step); tick * step <= high; tick++) ticks.push(Number((tick * step).toPrecision(6)));
  return { ticks, at: (value) => Math.round(from + ((value - low) / (high - low)) * (to - from)) };
}

/** Each series is `{ name, colour, points, dots, width }`. */
export function svgPlot(series) {
  const all = series.flatMap(({ points }) => points);
  const x = scaleOf(
    all.map(([value]) => value),
    AREA.left,
    AREA.right,
  );
  const y = scaleOf(
    all.map(([, value]) => value),
    AREA.bottom,
    AREA.top,
  );
  const shapes = series.map(({ name, colour, points, dots, width = dots ? 3 : 1.3 }, i) => {
    const path = points
      .map(([a, b], k) => `${dots || k === 0 ? 'M' : 'L'}${x.at(a)} ${y.at(b)}${dots ? 'h0' : ''}`)
      .join('');
    const label = `<text x="${AREA.left + 140 * i}" y="16" fill="${colour}" font-weight="bold">${name}</text>`;
    return `<path d="${path}" fill="none" stroke="${colour}" stroke-width="${width}" stroke-linejoin="round" stroke-linecap="round"/>${label}`;
  });
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${WIDTH} ${HEIGHT}" font-family="sans-serif" font-size="12" fill="#555">`,
    `<rect width="${WIDTH}" height="${HEIGHT}" fill="#fff"/>`,
    ...y.ticks.map(
      (tick) =>
        `<path d="M${AREA.left} ${y.at(tick)}H${AREA.right}" stroke="#eee"/><text x="${AREA.left - 6}" y="${y.at(tick) + 4}" text-anchor="end">${tick}</text>`,
    ),
    ...x.ticks.map((tick) => `<text x="${x.at(tick)}" y="${HEIGHT - 6}" text-anchor="middle">${tick}</text>`),
    ...shapes,
    '</svg>\n',
  ].join('\n');
}
