/**
 * A coarse grid whose levels waver, as a converter's counts do when they are scaled by a measured voltage. The wavering
 * looks like the noise of a very fine sensor. The grid shows in moves of one size, which both last and flicker.
 */

export interface WaveringGrid {
  step: number;
  /** Counted in steps: where the readings are, and the lowest and highest level at which they have rested. */
  level: number;
  lowest: number;
  highest: number;
  /** Readings since the last move, and that move. */
  rested: number;
  move: number;
  /** Moves of one step that were taken back at once, and recent moves that were no whole number of steps. */
  flickers: number;
  misfits: number;
}

/** A move is this many times a small change. It is a whole number of steps if it is within `slack` of one. */
const MOVE = { smallChanges: 30, slack: 0.1 };
/** A grid needs so many levels with a `rest` of so many readings, and so many flickers. So many `misfits` end it. */
const PROOF = { levels: 3, rest: 3, flickers: 3, misfits: 4 };
/** A misfit is made up for by this many moves that fit. */
const FITS_PER_MISFIT = 2;

const newGrid = (change: number): WaveringGrid => ({
  step: Math.abs(change),
  level: Math.sign(change),
  lowest: 0,
  highest: 0,
  rested: 0,
  move: Math.sign(change),
  flickers: 0,
  misfits: 0,
});

/** 0 unless the grid is proven. */
export const stepOfGrid = (grid: WaveringGrid | undefined): number =>
  grid && grid.highest - grid.lowest + 1 >= PROOF.levels && grid.flickers >= PROOF.flickers ? grid.step : 0;

/** Enters a change of reading. Returns the grid that the readings may be on. */
export function noteOnGrid(
  grid: WaveringGrid | undefined,
  change: number,
  smallChange: number,
): WaveringGrid | undefined {
  const isMove = smallChange > 0 && Math.abs(change) > MOVE.smallChanges * smallChange;
  if (!grid) return isMove ? newGrid(change) : undefined;
  const move = Math.round(change / grid.step);
  if (Math.abs(change / grid.step - move) > MOVE.slack || (isMove && move === 0)) {
    const isFiner = isMove && move === 0 && stepOfGrid(grid) === 0;
    if (isFiner) return newGrid(change);
    // The count of levels is lost, so it proves nothing unless it has done so already.
    if (stepOfGrid(grid) === 0) grid.lowest = grid.highest = grid.level;
    return ++grid.misfits < PROOF.misfits ? grid : undefined;
  }
  if (move !== 0) {
    if (grid.rested === 0 && Math.abs(move) === 1 && move === -grid.move) grid.flickers++;
    grid.misfits = Math.max(grid.misfits - 1 / FITS_PER_MISFIT, 0);
    grid.level += move;
    grid.move = move;
    grid.rested = 0;
  } else if (++grid.rested === PROOF.rest) {
    // The levels must be neighbours. One that was only ever touched may be a glitch.
    const isApart = grid.level < grid.lowest - 1 || grid.level > grid.highest + 1;
    if (isApart && stepOfGrid(grid) === 0) grid.lowest = grid.highest = grid.level;
    grid.lowest = Math.min(grid.lowest, grid.level);
    grid.highest = Math.max(grid.highest, grid.level);
  }
  return grid;
}
