/** The rows that a cloud of particles has. */
export interface Shape {
  /** The length of a row. */
  room: number;
  /** The sizes of the state, a reading and the process noise. */
  n: number;
  m: number;
  k: number;
  /** The number of mixing variables of each noise. */
  processMixing: number;
  measurementMixing: number;
  /** Whether log weights, process scales and mixing variables last from one reading to the next. */
  keepsDraws: boolean;
  /** Further rows, for the estimator's own use. */
  ownRows: number;
  /** Whether the particles keep a trail for smoothing, and whether that has sudden moves in it. */
  smooths: boolean;
  hasMoves: boolean;
}
