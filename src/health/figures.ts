/** The running figures of one series of estimates. */
import { sameList } from '../core/plain';
import type { Vector } from '../math/matrix';
import { square, Z95 } from '../math/scalar';
import type { Observation } from './observation';
import { newRoughness, wasSpike, type Roughness } from './roughness';
import { newStillness, type Stillness } from './stillness';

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
  /** Missing readings, without long outages. Outliers between two good readings. */
  'lost',
  'spike',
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
  /** The offset over a middling memory, and its squared distance from that. */
  'recentOffset',
  'wander',
  'disagrees',
  /** The signal, and its squared distance from that mean, over a long memory. */
  'level',
  'swing',
  /** Against `msg.truth`, since the start. */
  'squaredError',
  'covered',
  'squaredErrorOfReading',
  'logLikelihood',
] as const;

export interface Figures {
  averages: Record<(typeof AVERAGES)[number], Average>;
  maxError: number;
  maxErrorOfReading: number;
  /** The last estimate that had a value, and its interval. */
  latest: Record<'value' | 'lower' | 'upper', Vector>;
  /** The last reading and innovation; how often in a row that reading has come, and the longest such run that ended. */
  reading: Vector;
  innovation: Vector;
  run: number;
  longestRun: number;
  missingRun: number;
  outlierRun: number;
  roughness: Roughness;
  stillness: Stillness;
}

export const newFigures = (): Figures => ({
  averages: Object.fromEntries(AVERAGES.map((name) => [name, { mean: 0, count: 0 }])) as Figures['averages'],
  maxError: 0,
  maxErrorOfReading: 0,
  latest: { value: [], lower: [], upper: [] },
  reading: [],
  innovation: [],
  run: 0,
  longestRun: 0,
  missingRun: 0,
  outlierRun: 0,
  roughness: newRoughness(),
  stillness: newStillness(),
});

/** The noise's history is this many windows long. */
const HISTORY = 20;
/** The present noise level is already an average, so a few readings of it are enough. */
const PRESENT = 5;

/** The readings in which an offset is first learnt, and the windows of its history, without and with an alarm. */
const OFFSET = { settling: 30, disagreeing: 10, recent: 4, mostWander: 3, usual: 200, drifting: 40 };
/** Past so many missing readings in a row it is an outage, and the sensor is not patchy. */
export const OUTAGE = 8;

function add(average: Average, value: number, window: number): void {
  if (Number.isFinite(value)) average.mean += (value - average.mean) / Math.min(++average.count, window);
}

function noteTruth(figures: Figures, { value, reading, truth, lower, upper, logLikelihood }: Observation): void {
  add(figures.averages.logLikelihood, Math.max(logLikelihood, -1e100), Infinity);
  for (let j = 0; truth.length === value.length && j < value.length; j++) {
    const error = Math.abs(value[j] - truth[j]);
    if (Number.isNaN(error)) continue;
    add(figures.averages.squaredError, square(error), Infinity);
    add(figures.averages.squaredErrorOfReading, square(reading[j] - truth[j]), Infinity);
    add(figures.averages.covered, Number(lower[j] <= truth[j] && truth[j] <= upper[j]), Infinity);
    figures.maxError = Math.max(figures.maxError, error);
    figures.maxErrorOfReading = Math.max(figures.maxErrorOfReading, Math.abs(reading[j] - truth[j]) || 0);
  }
}

/** Forgets the errors so far, which were those of another experiment. */
export function clearScores(figures: Figures): void {
  for (const name of ['squaredError', 'covered', 'squaredErrorOfReading', 'logLikelihood'] as const)
    figures.averages[name] = { mean: 0, count: 0 };
  figures.maxError = figures.maxErrorOfReading = 0;
}

/** A reading of several values is as rough as their mean. */
export const meanReading = ({ reading }: Observation): number =>
  reading.reduce((sum, y) => sum + y / reading.length, 0);

export const isMissing = ({ status }: Observation): boolean => status === 'missing' || status === 'stale';

/** Enters a new reading. Call it before `noteStillness`. */
export function note(figures: Figures, observation: Observation, window: number, alarms: string[]): void {
  const { averages } = figures;
  const { status, reading, innovation, noise } = observation;
  noteTruth(figures, observation);
  const missing = isMissing(observation);
  add(averages.missing, Number(missing), window);
  figures.missingRun = missing ? figures.missingRun + 1 : 0;
  if (!observation.absent && figures.missingRun <= OUTAGE) add(averages.lost, Number(missing), window);
  if (missing) return;
  add(
    averages.spike,
    Number(status !== 'outlier' && figures.outlierRun === 1 && wasSpike(figures.roughness, meanReading(observation))),
    window,
  );
  figures.outlierRun = status === 'outlier' ? figures.outlierRun + 1 : 0;

  add(averages.ess, observation.ess, window);
  add(averages.resampled, observation.resampled, window);
  add(averages.outlier, Number(status === 'outlier'), window);
  if (status !== 'warming-up')
    add(averages.predictionError, Math.hypot(...reading.map((y, j) => y - observation.predicted[j])), HISTORY * window);
  if (averages.outlier.count > OFFSET.settling && !Number.isNaN(observation.offset)) {
    add(averages.recentOffset, observation.offset, window * OFFSET.recent);
    // A drift must not pass for wandering, so one distance counts for little.
    const most = OFFSET.mostWander * averages.wander.mean + square(noise[0]);
    add(
      averages.wander,
      Math.min(square(observation.offset - averages.recentOffset.mean), most),
      window * OFFSET.usual,
    );
    add(averages.disagrees, Number(observation.disagrees), OFFSET.disagreeing);
    add(averages.level, observation.value[0], window * OFFSET.usual);
    add(averages.swing, square(observation.value[0] - averages.level.mean), window * OFFSET.usual);
    add(averages.offset, observation.offset, PRESENT);
    add(
      averages.usualOffset,
      observation.offset,
      window * (alarms.includes('drifting') ? OFFSET.drifting : OFFSET.usual),
    );
  }
  // Equal readings say nothing of the noise or of the fit.
  if (status === 'warming-up' || sameList(reading, figures.reading)) return;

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
