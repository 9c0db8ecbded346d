/**
 * The constants of learning, the same for all data. None has a unit: sizes are in standard deviations of the
 * predicted reading, and times are in readings. `docs/method.md` says how they were chosen.
 */

/** The chance of each cause per reading, before the stream has shown its own. */
export const PRIOR = {
  outlier: 0.04,
  jump: 0.01,
  turn: 1e-5,
  /** Of a turn, where the model says that the signal is a moving object. */
  manoeuvre: 0.02,
  /** That an outlier goes on as a burst, or holds its value. */
  burst: 0.25,
  held: 0.06,
  /** That a burst goes on, at most. Otherwise a lasting rise of the noise could pass for one long burst. */
  stillBursting: 0.8,
  /** That a value which has been held for long is held once more. */
  stillHeld: 0.82,
  /** That a burst is the new noise level, that the noise has fallen, and that the signal has become far faster. */
  louder: 0.015,
  calmer: 1e-4,
  faster: 2e-3,
  /** That a component has the same cause as the one before it in the reading. */
  shared: 0.3,
  /** Of a change to one given other pace. */
  pace: 0.012,
  /** These chances count as much as this many readings of the stream's own. */
  worth: 50,
};

/** How long things are remembered. */
export const MEMORY = {
  noise: 100,
  events: 1000,
  /** A reading's cause enters the history after this many more readings. At most 9. */
  verdict: 8,
};

/** The readings that a noise level is worth: a first guess, one that is known, and one that is new. */
export const EVIDENCE = { guess: 3, known: 30, louder: 5, newScale: 2 };

/** The variance that an event adds, as a share of the squared residual: to the value, to the rate, or to the reading. */
export const EVENT_VARIANCE = { jump: 3, turnValue: 0.4, turnRate: 0.3, outlier: 0.6 };

/** The least weight of a particle that is kept: of an ordinary one, and of one that begins an event. */
export const LEAST_WEIGHT = { ordinary: 3e-5, event: 1e-4 };

/** A squared residual of this many variances is a surprise. */
export const SURPRISE = 9;

/** Events and other paces are tried only for a residual of more variances than this. Paces also every so many readings. */
export const TRIED = { beyond: 4, paceEvery: 4 };

/** In usual intervals. Shorter gaps are common where readings come at random times. */
export const LONG_GAP = 10;

/** A glitch holds its value for at most this many readings past `confirm`. */
export const LONGEST_HELD = 5;

export const REPORT = {
  /** For a near reading, the report leaves out particles that lie this far outside the span from the last report to it. */
  near: 2,
  /** The odds at which it goes back on a move that turns out to have been the start of a burst. */
  backOdds: 2.7,
};
