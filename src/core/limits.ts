/** Every limit of the package. `docs/operation.md` says what happens past each. */
export const LIMITS = {
  particles: 10_000,
  /** Of the state, a reading, the process noise and the control input alike. */
  dimension: 64,
  /** Particles × dimension², summed over a stream: about the numbers it stores. */
  cloudSize: 1_100_000,
  /** Multiplications for one message, roughly; a few tenths of a second. */
  work: 150_000_000,
  modes: 64,
  forecast: 1000,
  confirm: 100,
  lookAhead: 100,
  /** Bytes of messages that one stream holds back. */
  held: 4e6,
  /** Rows × values in one batch. */
  batch: 1_000_000,
  fields: 64,
  streams: 1_000_000,
  /** Filters × fields that one monitor follows per stream. */
  watches: 256,
  /** Entries of a list in which a path looks for one by name. */
  listSearch: 10_000,
  keyLength: 1024,
  textLength: 262_144,
  /** The square of a larger reading, scale or matrix entry would leave no room in a double. */
  magnitude: 1e100,
  /** Seconds. A longer gap, if also far longer than the stream's usual one, is a clock that jumped. */
  gap: 400 * 86_400,
  /** Periods that `ar` and `custom` models step across one gap. */
  gapSteps: 10_000,
  /** Bytes of state in one node. Stored as text, more would not fit into the one string that a file store writes. */
  memory: 320e6,
  /** Characters of state in one import or export. */
  importSize: 16e6,
  /** JSON values in one text of an import, apart from those inside its strings. */
  importValues: 500_000,
  /** Messages that wait while stored state loads. */
  queue: 10_000,
  /** Of a sweep: values × runs, and those times the readings of one run. */
  trials: 500,
  sweep: 2_000_000,
} as const;
