/** The running figures of one series of estimates. */
import { sameList } from '../core/plain';
import type { Vector } from '../math/matrix';
import { square, Z95 } from '../math/scalar';
import type { Observation } from './observation';

/** A plain mean until it has a full window, and an exponential one from then on. */
export interface Average {
  mean: number;
  count: number;
}

export const AVERAGES = [
  'ess',
  'resampled',
  'outlier',
  'missing',
  /** The logarithm of the noise level, over a short and a long memory. */
  'noise',
  'usualNoise',
  /** Readings inside the interval that was predicted for them, and on the same side of it as the one before. */
  'predicted',
  'sameSide',
  'predictionError',
  /** Of a fused sensor, over a short and a long memory. */
  'offset',
  'usualOffset',
  /** Against `msg.truth`, since the start. */
  'squaredError',
  'covered',
] as const;

export interface Figures {
  averages: Record<(typeof AVERAGES)[number], Average>;
  maxError: number;
  /** The last estimate that had a value, and its interval. */
  latest: Record<'value' | 'lower' | 'upper', Vector>;
  /** The last reading and innovation; how often in a row that reading has come, and the longest such run that ended. */
  reading: Vector;
  innovation: Vector;
  run: number;
  longestRun: number;
  missingRun: number;
}

export const newFigures = (): Figures => ({
  averages: Object.fromEntries(AVERAGES.map((name) => [name, { mean: 0, count: 0 }])) as Figures['averages'],
  maxError: 0,
  latest: { value: [], lower: [], upper: [] },
  reading: [],
  innovation: [],
  run: 0,
  longestRun: 0,
  missingRun: 0,
});

/** The noise's history is this many windows long. */
const HISTORY = 20;
/** The present noise level is already an average, so a few readings of it are enough. */
const PRESENT = 5;

/** The readings in which an offset is first learnt, and the windows of its history, without and with an alarm. */
const OFFSET = { settling: 20, usual: 200, drifting: 4 };

function add(average: Average, value: number, window: number): void {
  if (Number.isFinite(value)) average.mean += (value - average.mean) / Math.min(++average.count, window);
}

function noteTruth(figures: Figures, { value, truth, lower, upper }: Observation): void {
  for (let j = 0; truth.length === value.length && j < value.length; j++) {
    const error = Math.abs(value[j] - truth[j]);
    if (Number.isNaN(error)) continue;
    add(figures.averages.squaredError, square(error), Infinity);
    add(figures.averages.covered, Number(lower[j] <= truth[j] && truth[j] <= upper[j]), Infinity);
    figures.maxError = Math.max(figures.maxError, error);
  }
}

/** A run that raised the alarm, and a noise level that does, are kept out of the history that they are judged by. */
export function note(figures: Figures, observation: Observation, window: number, alarms: string[]): void {
  const { averages } = figures;
  const { status, reading, innovation, noise } = observation;
  const { value, lower, upper } = observation;
  if (value.some(Number.isFinite)) figures.latest = { value, lower, upper };
  if (status === 'duplicate' || status === 'late' || observation.repeated) return;
  noteTruth(figures, observation);
  const missing = status === 'missing' || status === 'stale';
  add(averages.missing, Number(missing), window);
  figures.missingRun = missing ? figures.missingRun + 1 : 0;
  if (missing) return;

  add(averages.ess, observation.ess, window);
  add(averages.resampled, observation.resampled, window);
  add(averages.outlier, Number(status === 'outlier'), window);
  if (status !== 'warming-up')
    add(averages.predictionError, Math.hypot(...reading.map((y, j) => y - observation.predicted[j])), HISTORY * window);
  if (averages.outlier.count > OFFSET.settling) {
    add(averages.offset, observation.offset, PRESENT);
    add(
      averages.usualOffset,
      observation.offset,
      window * (alarms.includes('drifting') ? OFFSET.drifting : OFFSET.usual),
    );
  }
  const repeats = sameList(reading, figures.reading);
  if (!repeats && !alarms.includes('stuck')) figures.longestRun = Math.max(figures.longestRun, figures.run);
  figures.run = repeats ? figures.run + 1 : 1;
  figures.reading = reading;
  // Equal readings say nothing of the noise or of the fit.
  if (status === 'warming-up' || repeats) return;

  const logNoise = noise.reduce((sum, level) => sum + Math.log(level), 0) / noise.length;
  add(averages.noise, logNoise, PRESENT);
  add(averages.usualNoise, alarms.includes('noisy') ? NaN : logNoise, HISTORY * window);
  innovation.forEach((z, j) => {
    if (Number.isNaN(z)) return;
    if (status !== 'outlier') add(averages.predicted, Number(Math.abs(z) <= Z95), window * innovation.length);
    if (j < figures.innovation.length)
      add(averages.sameSide, Number(z * figures.innovation[j] > 0), window * innovation.length);
  });
  figures.innovation = innovation;
}

/** `msg.health`. A figure is null until there is something to base it on. */
export function summarise({ averages, maxError }: Figures) {
  const mean = (name: keyof typeof averages) => (averages[name].count > 0 ? averages[name].mean : null);
  const [noise, usualNoise, squaredError] = [mean('noise'), mean('usualNoise'), mean('squaredError')];
  return {
    count: averages.missing.count,
    ess: mean('ess'),
    resamplingRate: mean('resampled'),
    outlierRate: mean('outlier'),
    missingRate: mean('missing'),
    noise: noise === null ? null : Math.exp(Math.min(noise, 700)),
    noiseRatio: noise === null || usualNoise === null ? null : Math.exp(Math.min(noise - usualNoise, 700)),
    calibration: mean('predicted'),
    predictionError: mean('predictionError'),
    ...(squaredError !== null && {
      rmse: Math.sqrt(Math.abs(squaredError)),
      maxError,
      coverage: averages.covered.mean,
    }),
  };
}

export type Summary = ReturnType<typeof summarise>;
