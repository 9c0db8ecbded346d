/** The causes that a reading may have. A particle remembers its latest ones in one number, three bits each. */

export const Cause = {
  /** The signal, and the sensor's usual noise. */
  Ordinary: 0,
  /** The first reading of a glitch. */
  Outlier: 1,
  /** A glitch goes on, with a new value or with the same. */
  Burst: 2,
  Held: 3,
  /** The signal's value changes at once, or its rate does. */
  Jump: 4,
  Turn: 5,
  /** A burst has become the sensor's usual noise. */
  Louder: 6,
  /** The noise has fallen by far, or the signal has begun to move far faster. */
  NewScale: 7,
} as const;
export type Cause = (typeof Cause)[keyof typeof Cause];

export const CAUSE_COUNT = 8;

/** The cause of the reading `back` readings before the latest. Ten are kept. */
export const causeAt = (causes: number, back = 0): Cause => ((causes >> (3 * back)) & 7) as Cause;

export const withCause = (causes: number, cause: Cause): number => ((causes << 3) | cause) & (2 ** 30 - 1);

export const isGlitch = (cause: Cause): boolean => cause >= Cause.Outlier && cause <= Cause.Held;
