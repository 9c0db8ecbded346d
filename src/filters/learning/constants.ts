/**
 * The constants of learning, the same for all data. None has a unit: sizes are in standard deviations of the
 * predicted reading, and times in readings. `docs/method.md` says how they were chosen.
 */

/** What is believed about outliers, bursts, jumps and turns before any has been seen. */
export const EVENTS = {
  outlierRate: 0.007,
  /** Of jumps, and of turns. */
  moveRate: 0.0017,
  /** Of turns, where the model says that the signal is a moving object. */
  manoeuvreRate: 0.02,
  /** The share of outliers that go on as a burst. */
  burstRate: 0.24,
  /** The prior is worth this many readings, and the counts fade over this many. */
  priorWeight: 20,
  memory: 1000,
  /** Where outliers are this common, half the belief in jumps and turns is withdrawn. */
  crowded: 0.1,
  /** The most by which a crowd of outliers widens the reported variance, as a share of it. */
  unrecognised: 0.4,
  /** The chance of an outlier beside one in another component. */
  company: 0.2,
  /** The least typical size of an outlier and of a move, and how fast each follows new ones. */
  outlierSize: 4.4,
  moveSize: 2.4,
  outlierGain: 0.13,
  moveGain: 0.3,
  /** The weight of the scale-free tail, for events of a size never seen. */
  anySize: 0.03,
  anyTurn: 0.004,
};

/** What an event adds to a variance, as shares of the squared residual. */
export const BLAME = {
  noise: 0.6,
  jump: 0.75,
  turnValue: 0.37,
  turnRate: 0.3,
  /** After a turn, process noise surges. Of the surge, `fade` is left after a reading and `kept` stays for good. */
  surgeValue: 0.15,
  surgeRate: 0.037,
  fade: 0.63,
  kept: 0.003,
};

/** How ordinary residuals steer the variances, as relative changes per reading. */
export const STEERING = {
  /** For residuals that are too large or too small. */
  noise: 0.02,
  process: 0.07,
  /** For residuals that keep their sign. Below a Kalman gain of `lagKnee`, only a slow mean of them can tell. */
  lag: 0.13,
  slowLag: 0.2,
  lagKnee: 0.1,
  /** For residuals that keep changing their sign, as a multiple of the step that a young sensor's noise takes. */
  zigzag: 8,
  /** The gains of the running means of the residual and of its square. */
  gain: 0.21,
  slowGain: 0.04,
  /** When the residuals' scatter falls below `calm`, both variances drop by up to `hush`. */
  calm: 0.16,
  hush: 0.29,
  /** Below this Kalman gain, calm is put down to the sensor more than to the signal. */
  hushKnee: 0.3,
};

/** The random steps of the variances: of the sensor's noise, of the value's drift, and of the rate's. */
export const WANDER = { noise: 0.008, value: 0.04, rate: 0.15, youth: 116 };

/**
 * Where the value can drift by itself, a trend must keep earning its place. Of the rate's variance, `kept` is left
 * after each reading, and `inNewNoise` after the sensor's noise has leapt, since the leap's first readings inflate it.
 */
export const TREND = { kept: 0.99, inNewNoise: 0.2 };

/** A gap of more than `least` usual intervals adds `drift` of the sensor's variance for each further one. */
export const GAP = { least: 10, drift: 0.003 };

/** First guesses at the process variances, as shares of the first readings' scatter, and the particles' log spread. */
export const GUESS = { value: 0.027, rate: 0.0008, onlyRate: 0.003, spread: 2.1, noiseSpread: 0.75 };

/**
 * The least share of the seats for the settled particles, for those that take a surprise for a jump or a turn, and
 * for those that did so before and expected this one.
 */
export const SEATS = { settled: 0.7, jump: 0.08, turn: 0.05, follower: 0.06 };

/** When a move is believed. See `belief.ts`. */
export const BELIEF = {
  /** A reading this far out is a surprise. */
  surprise: 5,
  /** Two readings agree within this distance, plus this share of their own. */
  agreement: 2.5,
  agreementShare: 0.03,
  /** A stream is spiky above this rate of glitches that are at least this large, or twice that if it has moved. */
  spikyRate: 0.005,
  spikySize: 13,
  /** A ramp's distance grows by less than this factor per reading. */
  leap: 2.5,
  /** The record is heeded if its glitches outnumber its real moves by this much. */
  doubt: 2.6,
};
