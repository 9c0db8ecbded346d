// npm run bench:pictures: draws the two pictures that compare filters on one faulty signal.
import fs from 'node:fs';
import { Driver, feed, payloads } from '../test/support/drive.mjs';
import { mean, range, seeded } from '../test/support/numbers.mjs';
import { svgPlot } from './plot.mjs';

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

const spiky = readingsWith({ ...GLITCHES, 86: 0, 87: 0 });
const movingAverage = spiky.map((_, k) => mean(spiky.slice(Math.max(k - 9, 0), k + 1)));
draw('moving-average', [
  dots(spiky),
  line('average of 10', '#d97706', movingAverage, { width: 2 }),
  line('rbpf-filter', '#1f77b4', payloads(feed(spiky)), { width: 2.5 }),
]);

const glitchy = readingsWith(GLITCHES);
const later = new Driver({ lookAhead: 5 }).play([...glitchy.map((payload) => ({ payload })), { flush: true }]);
draw('look-ahead', [
  dots(glitchy),
  line('no look-ahead', '#d97706', payloads(feed(glitchy)), { width: 2 }),
  line('look-ahead of 5', '#1f77b4', payloads(later), { width: 2.5 }),
]);
