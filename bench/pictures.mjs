// npm run bench:pictures -- [FILE ROW]: draws the picture of look-ahead, and that of a recording from a row on.
import fs from 'node:fs';
import { Driver, feed, payloads, sendAll } from '../test/support/drive.mjs';
import { mean, range, seeded } from '../test/support/numbers.mjs';
import { svgPlot } from './plot.mjs';
import { readRecording } from './recordings.mjs';

const SHOWN_FROM = 100;
const { normal } = seeded('pictures');
/** By the number of the reading in the picture. */
const GLITCHES = { 15: 6, 38: -4, 85: 5, 86: 5.1, 87: 4.9, 112: -6 };
const truth = range(SHOWN_FROM + 130, (k) => 20 + 0.4 * Math.sin(k / 20) + (k >= SHOWN_FROM + 60 ? 4 : 0));
const noise = truth.map(() => 0.25 * normal());
const readingsWith = (glitches) => truth.map((x, k) => x + noise[k] + (glitches[k - SHOWN_FROM] ?? 0));

const line = (name, colour, values, more) => ({
  name,
  colour,
  points: values.slice(SHOWN_FROM).map((value, k) => [k, value]),
  ...more,
});
const dots = (readings) => line('readings', '#888', readings, { dots: true, width: 4 });
const draw = (name, lines) => fs.writeFileSync(`docs/images/${name}.svg`, svgPlot(lines));

const [file, row] = process.argv.slice(2);
if (file) {
  const rows = readRecording(file, { timeUnit: 'auto' }).slice(0, Number(row) + 160);
  const [readings, filtered] = [rows, sendAll(rows)].map((list) => payloads(list).slice(Number(row) - SHOWN_FROM));
  const average = readings.map((_, k) => mean(readings.slice(Math.max(k - 9, 0), k + 1)));
  draw('moving-average', [
    dots(readings),
    line('average of 10', '#d97706', average, { width: 2 }),
    line('rbpf-filter', '#1f77b4', filtered, { width: 2.5 }),
  ]);
}

const glitchy = readingsWith(GLITCHES);
const later = new Driver({ lookAhead: 5 }).play([...glitchy.map((payload) => ({ payload })), { flush: true }]);
draw('look-ahead', [
  dots(glitchy),
  line('no look-ahead', '#d97706', payloads(feed(glitchy)), { width: 2 }),
  line('look-ahead of 5', '#1f77b4', payloads(later), { width: 2.5 }),
]);
