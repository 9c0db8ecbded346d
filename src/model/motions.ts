/** How one axis moves over `dt` seconds, for the models that follow elapsed time. */
import type { Dense } from '../math/matrix';

/** x' = A x + B w */
export interface Transition {
  A: Dense;
  B: Dense;
  /** For a continuous model: how the mean of w acts, in place of B, and how the control acts over this step. */
  drift?: Dense;
  G?: Dense;
}

/** `interval` is the stream's usual time between readings. */
export type Motion = (dt: number, interval: number) => Transition;

/** Readings over which the default model forgets a rate of change. */
export const TREND_MEMORY = 80;

// prettier-ignore
export const MOTIONS = {
  level: (dt) => ({ A: [[1]], B: [[Math.sqrt(dt)]] }),
  trend: (dt) => ({
    A: [[1, dt], [0, 1]],
    B: [[(dt / 2) * Math.sqrt(dt)], [Math.sqrt(dt)]],
  }),
  'constant-velocity': (dt) => ({
    A: [[1, dt], [0, 1]],
    B: [[(dt * dt) / 2], [dt]],
  }),
  'constant-acceleration': (dt) => ({
    A: [[1, dt, (dt * dt) / 2], [0, 1, dt], [0, 0, 1]],
    B: [[(dt * dt) / 2], [dt], [1]],
  }),
  /** `trend` where the process noise is learnt: the value may also drift on its own. */
  'drifting-trend': (dt) => ({
    A: [[1, dt], [0, 1]],
    B: [[Math.sqrt(dt), (dt / 2) * Math.sqrt(dt)], [0, Math.sqrt(dt)]],
  }),
  /** The default: a drifting value and a rate that fades, so that no gap is bridged by a runaway line. */
  'damped-trend': (dt, interval) => {
    const memory = TREND_MEMORY * interval;
    const kept = Math.exp(-dt / memory);
    const travel = memory * (1 - kept);
    const shake = Math.sqrt((travel * (1 + kept)) / 2);
    // Over a gap longer than its memory, the rate's wandering adds up to a random walk of the value.
    const wander = memory * Math.sqrt(Math.max(dt - travel, 0)) * (1 - kept);
    return {
      A: [[1, travel], [0, kept]],
      B: [[Math.sqrt(dt), Math.max((travel / 2) * shake, wander)], [0, shake]],
    };
  },
} satisfies Record<string, Motion>;

export type MotionName = keyof typeof MOTIONS;
