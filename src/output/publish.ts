/** From a filter's estimates to the figures that are published, one component at a time. */
import { LIMITS } from '../core/limits';
import { withOptional } from '../core/stored-schema';
import type { Band, Estimate } from '../estimators/types';
import { fuse } from '../fusion/fusion';
import { MEMBER, newMember, type Member } from '../fusion/member';
import { Z95 } from '../math/scalar';
import { memoryOf, QUANTITIES, type QuantityMemory } from '../quantities';
import type { Figures, Interval, Range, Sample, Surroundings } from '../quantities/quantity';
import { SENT, type Sent } from './changes';
import { placeOf, type Filtered } from './filtered';
import { newTrend, noteLevel, setRate, timeToReach, TREND, type Trend } from './lasting-rate';
import type { Published } from './published';
import { newRounding, noteStep, rounded, ROUNDING, type Rounding } from './rounding';
import type { Publishing } from './settings';
import { MEANS, newMeans, smoothOver, type Ahead, type Means } from './smooth-over';

/** What is kept per component from one output to the next. Each part is there only once a setting has needed it. */
export interface OutputMemory extends QuantityMemory {
  means?: Means;
  trend?: Trend;
  rounding?: Rounding;
  member?: Member;
  sent?: Sent;
}

export const OUTPUT_MEMORY = withOptional(
  {},
  {
    means: MEANS,
    trend: TREND,
    rounding: ROUNDING,
    member: MEMBER,
    sent: SENT,
    ...Object.fromEntries(Object.entries(QUANTITIES).map(([name, { memory }]) => [name, memory?.schema ?? false])),
  },
);

const intervalOf = ({ mean, sd, lower, upper }: Band, i: number): Interval => ({
  value: mean[i],
  sd: sd[i],
  lower: lower[i],
  upper: upper[i],
});

function addRate(figures: Figures, { state, covariance }: Estimate, i: number, { rates, sensor }: Filtered): void {
  if (!rates) return;
  const place = rates.first + (sensor === undefined ? i : 0);
  figures.rate = state[place] * rates.perSecond;
  figures.rateSd = Math.sqrt(covariance[place][place]) * rates.perSecond;
}

/** What the filter says about component j. Nothing where it is stale, or not known yet. */
function figuresOf(filtered: Filtered, j: number): Published {
  const { estimate, i } = placeOf(filtered, j);
  const counted = filtered.y[j];
  const known = filtered.stale?.[j] || Number.isNaN(estimate?.mean[i]) ? undefined : estimate;
  const figures: Published = {
    component: j,
    counted,
    value: known ? known.mean[i] : NaN,
    payload: NaN,
    reading: filtered.given[j],
    noise: estimate?.measurementNoise[i] ?? NaN,
    innovation: estimate?.innovation[i] ?? NaN,
    warmingUp: estimate?.warmingUp ?? false,
    sd: known ? known.sd[i] : NaN,
    lower: known ? known.lower[i] : NaN,
    upper: known ? known.upper[i] : NaN,
    predicted: known ? counted - known.residual[i] : NaN,
    // A reading too large to start from has no estimate to be judged by.
    outlierProbability: estimate?.outlierProbability[i] ?? Number(!Number.isNaN(counted)),
    forecast: known?.forecast?.map((band) => intervalOf(band, i)),
    rate: undefined,
    rateSd: undefined,
  };
  if (known) addRate(figures, known, i, filtered);
  return figures;
}

const rangeOf = ({ domain: { min, max, wrap } }: Filtered, j: number): Range => ({
  min: min?.[j] ?? -Infinity,
  max: max?.[j] ?? Infinity,
  wrap: wrap?.[j] ?? 0,
});

function widen(interval: Interval, { amount, share }: NonNullable<Publishing['tolerance']>): void {
  const bias = amount + share * Math.abs(interval.value);
  interval.sd += bias / Z95;
  interval.lower -= bias;
  interval.upper += bias;
}

function* samplesOf({ results, from }: Later, skipped: number, j: number): Iterable<Sample> {
  for (let i = from + skipped; i < results.length; i++) {
    const { counted, value } = figuresOf(results[i], results[i].sensor ?? j);
    yield { counted: results[i].repeated ? NaN : counted, value, seconds: results[i].seconds };
  }
}

/** The results that follow one, as far as `lookAhead` or `batch` makes them known. */
export interface Later {
  results: Filtered[];
  from: number;
  /** For each component: what `smoothOver` has worked out from them for the result before. */
  ahead: Ahead[];
}

/** Makes the estimates of fused sensors one. Call it once for each result, in their order, and before `publish`. */
export function joinSensors(filtered: Filtered, memories: OutputMemory[]): void {
  const { sensor, estimates, y, seconds, reference = -1, domain } = filtered;
  if (sensor === undefined || estimates.length === 1 || estimates.length !== memories.length) return;
  const round = {
    sensor,
    reading: filtered.repeated ? NaN : y[sensor],
    seconds,
    estimates,
    reference,
    wrap: domain.wrap?.[sensor] ?? 0,
  };
  filtered.estimates = [
    fuse(
      round,
      memories.map((memory) => (memory.member ??= newMember())),
    ),
  ];
}

/** All that is done in the filter's units. */
function refine(
  figures: Figures,
  settings: Publishing,
  memory: OutputMemory,
  surroundings: Surroundings,
  ahead?: Ahead,
): void {
  const { quantity: name, reach, tolerance } = settings;
  const quantity = QUANTITIES[name];
  const isBelieved = figures.outlierProbability <= 0.5 && Math.abs(figures.counted) <= LIMITS.magnitude;
  const exact = quantity.judge?.(figures, memoryOf(memory, name), surroundings);
  const level = exact ?? (isBelieved ? figures.value : NaN);
  if (settings.smoothOver && exact === undefined)
    smoothOver(figures, (memory.means ??= newMeans()), settings.smoothOver, surroundings, ahead);
  if (reach !== undefined || exact !== undefined) {
    const trend = (memory.trend ??= newTrend());
    noteLevel(trend, level, surroundings.seconds, exact === undefined ? (reach ?? NaN) - level : NaN);
    setRate(figures, trend);
    if (reach !== undefined)
      figures.timeToReach = timeToReach(figures, trend, reach, exact === undefined ? surroundings.range.wrap : 0);
  }
  if (tolerance) for (const interval of [figures, ...(figures.forecast ?? [])]) widen(interval, tolerance);
}

/**
 * The figures of each component, or of the fused sensor that was read. Call it once for each result, in their order.
 * `memories` has one entry per component.
 */
export function publish(filtered: Filtered, memories: OutputMemory[], later?: Later): Published[] {
  const { publishing, sensor, seconds, confirm, stale } = filtered;
  const all = sensor === undefined ? filtered.y.map((_, j) => figuresOf(filtered, j)) : [figuresOf(filtered, sensor)];
  for (let first = 0; first < all.length;) {
    const { quantity } = publishing[first] ?? publishing[0];
    const group = all.slice(first, first + QUANTITIES[quantity].size);
    const range = rangeOf(filtered, group[0].component);
    for (let j = first; j < first + group.length; j++) {
      const surroundings = {
        range,
        seconds,
        confirm,
        isRepeat: filtered.repeated === true,
        accept: filtered.accept === true,
        periodicReset: (publishing[j] ?? publishing[0]).periodicReset,
        later: (skipped = 0) => (later ? samplesOf(later, skipped, j) : []),
      };
      refine(all[j], publishing[j] ?? publishing[0], memories[j], surroundings, later?.ahead[j]);
    }
    QUANTITIES[quantity].fromFilter?.(group, filtered.inputMemory ?? memories[first], range);
    first += group.length;
  }
  all.forEach((figures, j) => {
    const { component } = figures;
    const { round, quantity } = publishing[j] ?? publishing[0];
    if (stale?.[component]) figures.value = figures.sd = figures.lower = figures.upper = NaN;
    figures.payload = figures.value;
    if (!round) return;
    const rounding = (memories[j].rounding ??= newRounding());
    if (round === 'auto' && figures.outlierProbability <= 0.5 && !Number.isNaN(figures.counted))
      noteStep(rounding, figures.reading);
    const range = rangeOf(filtered, component);
    if (quantity === 'total') range.wrap = 0;
    figures.payload = rounded(rounding, round, figures, range);
  });
  return all;
}
