// npm run bench:mechanisms: what each part of learning earns, by switching it off. `cases.mjs` lists the options.
import { PRIOR, REPORT } from '../dist/src/filters/learning/constants.js';
import { feed, payloads } from '../test/support/drive.mjs';
import { geometricMean, range } from '../test/support/numbers.mjs';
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
  'Changes of pace': [PRIOR, { pace: 0 }],
  'Following early when the odds are good': [REPORT, { odds: Infinity }],
  'Recurring runs are the signal': [REPORT, { recurring: Infinity }],
  'Leaving out particles that stray': [REPORT, { near: 1e9 }],
  'The report rule as a whole': [REPORT, { near: 1e9, far: 1e9 }],
};

runWithOptions(3, ({ recordings = [], seeds }) => {
  const cases = [...SIMULATED, ...casesOf(recordings)].map(([name, make]) => [name, range(seeds, make)]);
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
