/** What a learning particle carries besides its Kalman filter and its scales. */
import { series } from '../../core/plain';
import { fill, setScaled, type Row } from '../../math/rows';
import { square } from '../../math/scalar';
import type { Model } from '../../model/model';
import { EVENTS } from './constants';

const COMPONENT_ROWS = [
  /** Fading counts of the readings that were a fresh outlier, a jump and a turn. */
  'outliers',
  'jumps',
  'turns',
  /** The share of fresh outliers that were followed by another. */
  'burstRate',
  /** Typical sizes, in the data's units; 0 until one has been seen. */
  'outlierSize',
  'jumpSize',
  /** Readings in the current burst of outliers, and their variance. */
  'run',
  'burst',
  /** Running means of the standardised residual, one quick and one slow, and of its square. */
  'momentum',
  'bias',
  'energy',
] as const;

export type ComponentHabits = Record<(typeof COMPONENT_ROWS)[number], Row>;

export interface Habits {
  components: ComponentHabits[];
  /** Extra process variance since a turn, for each noise source. It fades. */
  surge: Row[];
  /** 1 for a particle that is left out of the estimate, else 0. See `rivals.ts`. */
  rival: Row;
}

export const habitRowCount = (m: number, k: number): number => m * COMPONENT_ROWS.length + k + 1;

export function cutHabits(m: number, k: number, take: (count: number) => Row[]): Habits {
  const component = () => Object.fromEntries(COMPONENT_ROWS.map((name) => [name, take(1)[0]])) as ComponentHabits;
  return { components: series(m, component), surge: take(k), rival: take(1)[0] };
}

export function beginHabits({ components }: Habits, { motion }: Model): void {
  const manoeuvres = motion === 'constant-velocity' || motion === 'constant-acceleration';
  for (const habits of components) {
    fill(habits.outliers, EVENTS.outlierRate * EVENTS.priorWeight);
    fill(habits.jumps, EVENTS.moveRate * EVENTS.priorWeight);
    fill(habits.turns, (manoeuvres ? EVENTS.manoeuvreRate : EVENTS.moveRate) * EVENTS.priorWeight);
    fill(habits.burstRate, EVENTS.burstRate);
    fill(habits.energy, 1);
  }
}

/** How many readings the counts are out of. */
export const readingsCounted = (age: number): number => Math.min(age + EVENTS.priorWeight, EVENTS.memory);

/** How crowded with outliers a stream is, from their share of its readings. It is 1 at `EVENTS.crowded`. */
export const crowding = (rate: number): number => square(rate / EVENTS.crowded);

const FADE_EVERY = 32;

/** Once the memory is full, old events make way. Doing it in batches saves a pass over the particles. */
export function fadeCounts({ outliers, jumps, turns }: ComponentHabits, age: number): void {
  if (age % FADE_EVERY !== 0 || readingsCounted(age) < EVENTS.memory) return;
  for (const count of [outliers, jumps, turns]) setScaled(count, 1 - FADE_EVERY / EVENTS.memory, count);
}
