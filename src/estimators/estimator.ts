/** What the paper's filter, the learning filter and the IMM all do. A `CloudState` is all that one keeps of a track. */
import type { System } from '../model/system';
import type { CloudState, Estimate, Layout, Start, Step } from './types';

export interface FilterSettings {
  seed: number;
  /** Steps ahead. */
  forecast: number;
  /** Agreeing readings that make a jump real. */
  confirm: number;
  particles?: number;
  includeParticles: boolean;
  /** Whether its estimates are to be improved by later readings. */
  smooths: boolean;
}

export interface Estimator {
  /** Whether it sizes its noise from the first readings. */
  needsSpread(system: System): boolean;
  /** `size` is that of the cloud so far, if there is one. */
  layoutFor(system: System, size?: number): Layout;
  /** About how many multiplications one step takes. */
  effort(system: System): number;
  start(system: System, start: Start, layout?: Layout): CloudState;
  /** Moves `state` through a reading, in place. If the numbers overflow, it returns nothing. */
  step(state: CloudState, system: System, step: Step): Estimate | undefined;
  /** The estimate as it stands. */
  report(state: CloudState, system: System, step: Step): Estimate | undefined;
  /** What a cloud knows, as a start for one of another layout. */
  summaryOf(state: CloudState, interval: number): Start;
}
