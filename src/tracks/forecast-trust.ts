/**
 * A rate that fits the last few readings often does not last. So the default model's forecast moves only by the share
 * of such moves that has come true on this stream: a running regression of the later change on the rate.
 */
import type { Band } from '../estimators/types';
import { clamp, square } from '../math/scalar';
import { TREND_MEMORY } from '../model/motions';

export interface Trust {
  /** The latest moves per reading that the rate promised, in a sum that fades over `HORIZON` readings. */
  trace: number;
  /** The fading sums of the regression: of what came true, and of what was promised. */
  kept: number;
  promised: number;
  /** The running mean by which the estimate has moved further than its rate said. */
  shortfall: number;
}

/** In readings. */
const HORIZON = 10;
const MEMORY = 500;
/** The model expects a rate to fade, so it finds a steady one too low: by at most this `share`, judged over so many `readings`. */
const SHORTFALL = { share: 0.6, readings: 40 };

export const newTrust = (): Trust => ({ trace: 0, kept: 0, promised: 0, shortfall: 0 });

/** `moved` is the change of the estimate since the last reading, and `move` what its rate promises for the next. */
export function noteMove(trust: Trust, moved: number, move: number): void {
  const carried = 1 - 1 / HORIZON;
  const remembered = 1 - 1 / MEMORY;
  trust.kept = remembered * trust.kept + trust.trace * moved;
  trust.promised = remembered * trust.promised + square(move) / (1 - carried * Math.exp(-1 / TREND_MEMORY));
  trust.trace = carried * trust.trace + move;
  const { shortfall } = trust;
  const most = SHORTFALL.share * Math.abs(move);
  trust.shortfall = clamp(shortfall + (moved - move - shortfall) / SHORTFALL.readings, -most, most);
  if (!Number.isFinite(trust.kept + trust.promised)) Object.assign(trust, newTrust());
}

/** Draws component j of a forecast towards the present estimate `now`. */
export function dampForecast(forecast: Band[], j: number, now: number, { kept, promised }: Trust): void {
  const doubt = promised > 0 ? 1 - clamp(kept / promised, 0, 1) : 0;
  for (const { mean, lower, upper } of forecast) {
    const shift = doubt * (now - mean[j]);
    mean[j] += shift;
    lower[j] += shift;
    upper[j] += shift;
  }
}
