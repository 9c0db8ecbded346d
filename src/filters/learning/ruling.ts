/** Enters a reading in the stream's record of surprises, and rules on whether the estimate may move, or go back. */
import { ODDS, oddsNeeded } from './belief';
import { BACK, begin, close, extend, LONGEST_GLITCH } from './episodes';
import type { Episode, OpenEpisode, Sighting, Surprises } from './episodes';

/** The surprises with a reading entered, and the odds at which the rivals may now take over. */
export interface Ruling {
  surprises: Surprises;
  odds: number;
  /** The size of a move that should be taken back. It is then the turn of the rivals that never made it. */
  retreat?: number;
}

/** A move is real once it has lasted this many readings. */
const LASTING = 8;
/** In standard deviations. */
const ON_THE_SPOT = 4;

/**
 * Whether a reading is back where a move began. A surprising one must land on the spot, or undo the move exactly,
 * as it does when the signal has gone on meanwhile.
 */
function comesBack({ origin, last, peak, sd }: OpenEpisode, { y, residual, surprising }: Sighting): boolean {
  const miss = Math.min(Math.abs(y - origin), surprising ? Math.abs(residual + peak) : Infinity);
  return miss < BACK * Math.abs(last) && (!surprising || miss < ON_THE_SPOT * sd);
}

/** Whether a reading at `distance` from where a move began suggests that the move was the start of a burst. */
function swingsBack(open: OpenEpisode, distance: number): boolean {
  const isSpike = open.agreed > 1 && Math.abs(distance) > 2 * Math.abs(open.peak);
  return open.length <= LONGEST_GLITCH && distance / open.last < BACK && !isSpike;
}

/** For an episode that the estimate went along with. Nothing if the reading begins another. */
function ruleOnFollowed(open: OpenEpisode, record: Episode[], sighting: Sighting): Ruling | undefined {
  const { y, residual, surprising } = sighting;
  const distance = y - open.origin;
  // If the readings soon come back, it was a glitch after all, and is left at once.
  if (comesBack(open, sighting)) {
    return { surprises: close(open, false, record), odds: surprising ? ODDS.returned : ODDS.even };
  }
  if (surprising && swingsBack(open, distance)) {
    const hasMoved = record.some(({ real, length }) => real && length >= LASTING);
    return {
      surprises: { open: { ...extend(open, distance, y), real: false }, record },
      odds: hasMoved ? ODDS.even : ODDS.returned,
      retreat: open.last,
    };
  }
  const lasted = open.length >= LASTING;
  if (surprising && (lasted || Math.abs(residual) > (1 - BACK) * Math.abs(open.last))) return undefined;
  return {
    surprises: lasted ? close(open, true, record) : { open: { ...extend(open, distance, y), peak: open.peak }, record },
    odds: ODDS.even,
  };
}

/** One quiet reading does not end a burst, nor a stretch of agreeing readings. */
function afterQuiet(open: OpenEpisode, record: Episode[], y: number): Surprises {
  if (open.length === 1 || open.siding === 0) return close(open, (y - open.origin) / open.peak > 0.5, record);
  return { open: { ...open, last: 0, agreeing: 0, siding: 0, broken: open.agreeing, brokenAt: open.last }, record };
}

/** Whether a move that was barely followed ran straight into readings to both sides of it. */
const beganBurst = (move: Episode | undefined, open: OpenEpisode): boolean =>
  move?.real === true && move.length < LONGEST_GLITCH && open.at <= move.at + move.length && open.siding < open.length;

export function rule(before: Surprises, sighting: Sighting, confirm: number): Ruling {
  let { open, record } = before;
  if (open?.real) {
    const ruling = ruleOnFollowed(open, record, sighting);
    if (ruling) return ruling;
    record = close(open, true, record).record;
    open = undefined;
  }
  if (!sighting.surprising) return { surprises: open ? afterQuiet(open, record, sighting.y) : before, odds: ODDS.even };
  open = open ? extend(open, sighting.residual, sighting.y) : begin(sighting);
  if (confirm > 1 && beganBurst(record[0], open)) {
    return {
      surprises: { open, record: record.with(0, { ...record[0], real: false }) },
      odds: ODDS.returned,
      retreat: record[0].peak,
    };
  }
  return { surprises: { open, record }, odds: oddsNeeded(open, record, confirm, sighting) };
}
