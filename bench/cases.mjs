// The series that accuracy is measured on. A case is a name, and a function from a seed to `{ readings, truth }`.
import { parseArgs } from 'node:util';
import { FILTER_SETUPS } from '../dist/src/streams/setup.js';
import { readRecordings } from './recordings.mjs';
import { SKIPPED } from './rivals.mjs';
import { SIGNAL_NAMES, simulated, withFaults } from './signals.mjs';

const TEXT = { type: 'string' };

export const SIMULATED = SIGNAL_NAMES.map((name) => [name, (seed) => simulated(name, seed)]);

export const casesOf = (recordings) =>
  recordings.map(([name, rows]) => {
    const values = rows.map(({ payload }) => payload).filter(Number.isFinite);
    if (values.length < 2 * SKIPPED || new Set(values).size < 2)
      throw new Error(`${name} needs at least ${2 * SKIPPED} values, not all equal`);
    return [name, (seed) => withFaults(values, seed)];
  });

/**
 * Runs a benchmark with what its command line says: [FOLDER of time,value CSV files] [--seeds N] [--particles N]
 * [--dateOrder dmy|mdy] [--timeUnit s|ms|us|ns|days]. Without a folder it gets no `recordings`.
 */
export function runWithOptions(usualSeeds, benchmark) {
  try {
    const { values, positionals } = parseArgs({
      allowPositionals: true,
      options: { seeds: TEXT, particles: TEXT, dateOrder: TEXT, timeUnit: TEXT },
    });
    const { seeds: asked = usualSeeds, particles, ...format } = values;
    const seeds = Number(asked);
    if (!(Number.isInteger(seeds) && seeds > 0))
      throw new Error(`--seeds must be a whole number above 0, got "${asked}"`);
    const { timeUnit, dateOrder } = FILTER_SETUPS['rbpf-filter'](format).settings;
    const recordings = positionals.length > 0 ? readRecordings(positionals[0], { timeUnit, dateOrder }) : undefined;
    benchmark({ seeds, particles, recordings });
  } catch (error) {
    console.error(error.message);
    process.exitCode = 1;
  }
}
