/** What the first readings of a stream say: their scatter, which of them are bad, and a state to start from. */
import { series } from '../core/plain';
import { lastDigit } from '../estimators/learning/resolution';
import type { Start } from '../estimators/types';
import { factorise, identity, type Vector } from '../math/matrix';
import { median, safeVariance, square } from '../math/scalar';
import { geometryOf, stateShowing } from '../model/geometry';
import type { System } from '../model/system';
import type { Noise } from '../noise/noise';

/** What the first readings say of one component. */
export interface FirstGuess {
  /** The scatter of the readings, and their typical change, as standard deviations. */
  spread: number;
  change: number;
  digit: number;
  /** How many of the very first readings disagree with the rest. */
  spoilt: number;
}

/** The first readings are judged against the median of this many. */
const JURY = 5;
const SPOILT_SIGMAS = 6;
/** A difference below this share of a step may be the rounding of a 32-bit float. */
const ROUNDING = 1e-4;
/** A cautious standard deviation, in median distances to the nearest neighbour. */
const SD_PER_LONELINESS = 4.5;
/**
 * The first variance of a learnt rate, in squared typical changes: where a preset asks for a rate, and with no
 * model.
 */
const RATE_DOUBT = { asked: 9, unasked: 0.1 };
/** A variance this many times the noise's stands for knowing nothing. */
const DIFFUSE = 1e20;

/** The distance from each value to the nearest of its neighbours. A glitch is far from all; the others are not. */
const loneliness = (values: Vector): Vector =>
  values.map((y, i) => Math.min(...[-3, -2, -1, 1, 2, 3].map((lag) => Math.abs(y - (values[i + lag] ?? Infinity)))));

const changes = (values: Vector): Vector => values.slice(1).map((y, i) => y - values[i]);

/** A guess at the sensor's step that is the same in any unit. A change that is large for its value may be a glitch. */
function leastStep(values: Vector): number {
  const level = Math.abs(median(values));
  const least = Math.min(...changes(values).map((change) => Math.abs(change) || Infinity));
  return least < Infinity ? Math.min(least, level / 20 || least) : level / 200 || 1;
}

function scatterOf(values: Vector, digit: number): number {
  if (values.length === 1) return Math.max(Math.abs(values[0]) / 20, digit);
  if (values.length === 2) return Math.abs(values[1] - values[0]) || digit / 3;
  // The changes of a steep line agree even though its values do not. If they agree to the last digits, it is a grid.
  const lonely = median(loneliness(values));
  const bends = values.length >= JURY ? median(loneliness(changes(values))) : Infinity;
  return Math.max(bends < ROUNDING * lonely ? lonely / 3 : SD_PER_LONELINESS * Math.min(lonely, bends), digit / 3);
}

function countSpoilt(values: Vector, sd: number): number {
  const jury = values.slice(0, JURY);
  if (jury.length < 3) return 0;
  const lonely = Math.min(median(loneliness(jury)), median(loneliness(values)));
  const reach = SPOILT_SIGMAS * Math.max(sd, SD_PER_LONELINESS * lonely);
  const centre = median(jury);
  return jury.findIndex((y) => Math.abs(y - centre) <= reach);
}

/**
 * `givenScale` is the least scatter that the system itself leads one to expect. A filter that cannot revise its guess
 * should not go by the readings' digits, which depend on the unit. Nothing if there are no values.
 */
export function firstGuessOf(values: Vector, givenScale: number, readsDigits: boolean): FirstGuess | undefined {
  if (values.length === 0) return undefined;
  const digit = readsDigits ? Math.min(...values.map(lastDigit)) : leastStep(values);
  const spread = scatterOf(values, digit);
  const change = values.length < 3 ? spread : Math.max(spread, median(loneliness(values)));
  return { spread, change, digit, spoilt: countSpoilt(values, Math.max(givenScale, digit / 3)) };
}

/** The scatter from one reading to the next that the given scales account for. */
export function givenScale({ model, process, measurement, learnsScales }: System, j: number, interval: number): number {
  const given = ({ learnt, variance }: Noise, i: number) => (learnt && learnsScales ? 0 : (variance?.[i] ?? 0));
  const gains = geometryOf(model, interval).noiseGain[j];
  const moved = gains.reduce((sum, gain, k) => sum + gain * given(process, k), 0);
  return Math.sqrt(given(measurement, j) + JURY * moved);
}

/** The state before the first reading `y`. With `P0` that is the model's own; otherwise next to nothing is assumed. */
export function startOf(system: System, y: Vector, guesses: FirstGuess[], interval: number, learnt: boolean): Start {
  const { model, measurement } = system;
  const spread = guesses.map((guess) => guess.spread);
  if (model.P0) return { x: model.x0 ?? series(model.n, () => 0), P: factorise(model.P0), spread, interval };

  const { stateGain } = geometryOf(model, interval);
  const units = guesses.map(({ change }, j) => Math.max(square(change), square(givenScale(system, j, interval))));
  const D = series(model.n, (i) => {
    const widths = units.flatMap((unit, j) => (stateGain[j][i] > 0 ? [unit / stateGain[j][i]] : []));
    const isRate = learnt && model.motion !== undefined && i >= model.n / model.order;
    const doubt = !isRate ? DIFFUSE : model.motion === 'damped-trend' ? RATE_DOUBT.unasked : RATE_DOUBT.asked;
    return safeVariance(doubt * Math.max(...(widths.length > 0 ? widths : units)));
  });
  const x = stateShowing(
    model,
    y.map((value, j) => value - measurement.mean[j]),
  );
  return { x, P: { L: identity(model.n), D }, spread, interval };
}
