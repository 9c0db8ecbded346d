// npm run bench:mechanisms: what each part of learning earns, by switching it off. `cases.mjs` lists the options.
import { PRIOR, REPORT } from '../dist/src/estimators/learning/constants.js';
import { CHANGES } from '../dist/src/estimators/learning/resolution.js';
import { RULE } from '../dist/src/gate/excursion.js';
import { feed, payloads } from '../test/support/drive.mjs';
import { geometricMean, range, seeded } from '../test/support/numbers.mjs';
import { casesOf, runWithOptions, SIMULATED } from './cases.mjs';
import { errorOf } from './rivals.mjs';
import { printTable } from './table.mjs';

/** The constants that switch each part off. */
const SWITCHES = {
  'The history of events': [PRIOR, { worth: 1e9, pace: (PRIOR.pace * 1e9) / 1000 }],
  Bursts: [PRIOR, { burst: 0 }],
  'Held glitches': [PRIOR, { held: 0 }],
  Jumps: [PRIOR, { jump: 0 }],
  'A rise of the noise': [PRIOR, { louder: 0 }],
  'A fall of the noise': [PRIOR, { calmer: 0 }],
  'A far faster signal': [PRIOR, { faster: 0 }],
  'Changes of pace': [PRIOR, { pace: 0 }],
  'Following early when the odds are good': [RULE, { odds: Infinity }],
  'The floor under the noise': [CHANGES, { share: 0 }],
  'Leaving out particles that stray': [REPORT, { near: 1e9 }],
};

/** `at` gives the truth and the fault of reading k. */
const withNoise = (at) => (seed) => {
  const { normal } = seeded(seed);
  const pairs = range(2000, (k) => at(k, normal));
  return { truth: pairs.map(([x]) => x), readings: pairs.map(([x, fault = 0]) => x + fault + normal()) };
};
/** Kinds of signal that the other series lack. */
const FURTHER = [
  ['glitches of three equal readings', withNoise((k) => [0, k % 97 > 93 ? 60 : 0])],
  ['a motor in short pulses', withNoise((k, normal) => [k > 200 && k % 7 < 3 ? 500 + 130 * normal() : 0])],
  [
    'a still signal that begins to wander',
    withNoise((k) => [k % 500 < 300 ? 0 : 3000 * (Math.sin(k / 9) + Math.sin(k / 2.3) / 4)]),
  ],
  ['a load that switches often', withNoise((k) => [k % 8 < 4 ? 200 : 0])],
];

runWithOptions(3, ({ recordings = [], seeds }) => {
  const cases = [...SIMULATED, ...FURTHER, ...casesOf(recordings)].map(([name, make]) => [name, range(seeds, make)]);
  const errors = () =>
    cases.map(([, signals]) =>
      geometricMean(signals.map(({ readings, truth }) => errorOf(payloads(feed(readings)), truth))),
    );
  const usual = errors();
  const rows = Object.entries(SWITCHES).map(([name, [constants, off]]) => {
    const on = { ...constants };
    Object.assign(constants, off);
    const ratios = errors().map((error, i) => error / usual[i]);
    Object.assign(constants, on);
    const worst = Math.max(...ratios);
    return [name, geometricMean(ratios).toFixed(2), worst.toFixed(2), cases[ratios.indexOf(worst)][0]];
  });
  printTable(
    `RMSE with one part off, over that with all on: ${cases.length} series, ${seeds} seeds`,
    ['Switched off', 'All series', 'Worst series', 'Which'],
    rows,
  );
});
