/** `msg.action` `compare`: a row for each filter and each value of a sweep, over its runs. */
import type { Plain } from '../core/plain';
import { square, Z95 } from '../math/scalar';
import { orNull } from '../output/record';
import type { Figures } from './figures';
import type { Trial, Watch, WatchedStream } from './watch';

/** Student's 97.5% quantile for 1 to 10 degrees of freedom. Past that, a series in 1 / dof is within 0.1%. */
const T95 = [12.706, 4.303, 3.182, 2.776, 2.571, 2.447, 2.365, 2.306, 2.262, 2.228];
const t95 = (dof: number) => T95[dof - 1] ?? Z95 + 2.372 / dof + 2.823 / square(dof);

/** The mean over all readings of these watches. NaN if they have none. */
function pooled(watches: Watch[], name: keyof Figures['averages']): number {
  const averages = watches.map(({ figures }) => figures.averages[name]);
  const count = averages.reduce((sum, it) => sum + it.count, 0);
  return averages.reduce((sum, it) => sum + it.mean * it.count, 0) / count;
}

const meanOf = (values: number[]) => values.reduce((a, b) => a + b, 0) / values.length;

interface Group {
  filter: string;
  value: Trial['value'] | null;
  /** The watches of each run. */
  runs: Map<number, Watch[]>;
}

function rowOf({ filter, value, runs }: Group, ofReadings: boolean): Plain {
  const perRun = (name: keyof Figures['averages']) =>
    [...runs.values()].map((watches) => pooled(watches, name)).filter(Number.isFinite);
  const errors = perRun(ofReadings ? 'squaredErrorOfReading' : 'squaredError').map(Math.sqrt);
  const rmse = meanOf(errors);
  const dof = errors.length - 1;
  const reach = dof > 0 ? t95(dof) * Math.sqrt(meanOf(errors.map((error) => square(error - rmse))) / dof) : NaN;
  const worst = [...runs.values()]
    .flat()
    .reduce((most, { figures }) => Math.max(most, ofReadings ? figures.maxErrorOfReading : figures.maxError), 0);
  return {
    filter: ofReadings ? 'readings' : filter,
    value,
    runs: runs.size,
    rmse: orNull(rmse),
    rmseLower: orNull(Math.max(rmse - reach, 0)),
    rmseUpper: orNull(rmse + reach),
    maxError: errors.length > 0 ? worst : null,
    coverage: ofReadings ? null : orNull(meanOf(perRun('covered'))),
    logLikelihood: ofReadings ? null : orNull(meanOf(perRun('logLikelihood'))),
  };
}

/** Streams that are no part of a sweep count as one run, with the value `null`. */
export function compare(streams: Iterable<[string, WatchedStream]>): Plain[] {
  const groups = new Map<string, Group>();
  for (const [, { watches, trial }] of streams) {
    for (const watch of watches) {
      const { squaredError, logLikelihood } = watch.figures.averages;
      if (squaredError.count + logLikelihood.count === 0) continue;
      const { value = null, run = 1 } = trial ?? {};
      const id = JSON.stringify([watch.filter, value]);
      const group = groups.get(id) ?? { filter: watch.name, value, runs: new Map<number, Watch[]>() };
      groups.set(id, group);
      if (!group.runs.get(run)?.push(watch)) group.runs.set(run, [watch]);
    }
  }
  const all = [...groups.values()];
  return [...new Set(all.map(({ value }) => value))].flatMap((value) => {
    const own = all.filter((group) => group.value === value);
    const readings = rowOf(own[0], true);
    return [...own.map((group) => rowOf(group, false)), ...(readings.rmse === null ? [] : [readings])];
  });
}
