/**
 * When a run of surprising readings may be believed. The rule is `confirm` agreeing readings. The stream's own
 * record then bends it, for moves like those it has seen: sooner if they all proved real, later if they went away.
 */
import { T } from './constants';

/** A run of surprising readings. Distances are from the estimate before it, in the data's units. */
export interface Episode {
  /** The largest distance, with its sign. */
  peak: number;
  /** Its readings, and the longest stretches of readings that agreed with one another, and that lay on one side. */
  length: number;
  agreed: number;
  sided: number;
  /** Whether the signal stayed there; while the episode is open, whether the estimate went along. */
  real: boolean;
  /** The stream's age when it began. */
  at: number;
}

export interface OpenEpisode extends Episode {
  /** The estimate before it, and its uncertainty. */
  origin: number;
  sd: number;
  /** The latest distance, and the present stretches. */
  last: number;
  agreeing: number;
  siding: number;
}

export interface Surprises {
  open?: OpenEpisode;
  /** The latest episodes, newest first. */
  record: Episode[];
}

export const NO_SURPRISES: Surprises = { record: [] };
export const RECORD_LENGTH = 24;

/** One reading against the settled particles' prediction. */
export interface Sighting {
  y: number;
  residual: number;
  sd: number;
  surprising: boolean;
  age: number;
}

/** The surprises with a reading entered, and the odds at which the rivals may now take over. */
export interface Ruling {
  surprises: Surprises;
  odds: number;
  /** Whether it is the turn of the rivals that reject the reading, rather than of those that accept it. */
  retreat?: boolean;
}

/** A full record drops the episode that matters least: the small, the short and the old. */
function close({ peak, length, agreed, sided, at }: OpenEpisode, real: boolean, before: Episode[]): Surprises {
  const record = [{ peak, length, agreed, sided, real, at }, ...before];
  if (record.length > RECORD_LENGTH) {
    const worth = record.map((episode) => (Math.abs(episode.peak) * episode.length) / (1 + at - episode.at) ** T.ageWeight);
    record.splice(worth.indexOf(Math.min(...worth)), 1);
  }
  return { record };
}

function begin({ y, residual, sd, age }: Sighting): OpenEpisode {
  return { peak: residual, agreed: 1, sided: 1, real: false, at: age, origin: y - residual, sd, length: 1, last: residual, agreeing: 1, siding: 1 };
}

function extend(open: OpenEpisode, distance: number): OpenEpisode {
  const sides = distance * open.last > 0;
  const agrees = sides && Math.abs(distance - open.last) < T.agreeSd * open.sd + T.agreeShare * Math.abs(distance);
  const agreeing = agrees ? open.agreeing + 1 : 1;
  const siding = sides ? open.siding + 1 : 1;
  return {
    ...open,
    peak: Math.abs(distance) > Math.abs(open.peak) ? distance : open.peak,
    agreed: Math.max(open.agreed, agreeing),
    sided: Math.max(open.sided, siding),
    length: open.length + 1,
    last: distance,
    agreeing,
    siding,
  };
}

function oddsNeeded(open: OpenEpisode, record: Episode[], confirm: number, age: number): number {
  const size = Math.abs(open.last);
  const alike = record.filter(
    ({ peak, at, real, length }) => age - at < T.caseLife && size < (real ? T.likeReal : length > 2 ? T.likeLong : T.like) * Math.abs(peak) && size > Math.abs(peak) / T.likeDown,
  );
  const glitches = alike.filter(({ real }) => !real);
  const real = alike.length - glitches.length;

  let agreed = confirm - 1;
  let sided = confirm;
  const undoes = alike.some((episode) => episode.real && Math.abs(episode.peak + open.last) < T.undo * size && age - episode.at < 50);
  if (!undoes && size > T.large * open.sd && glitches.length > T.doubt * real) {
    // Where spikes are this common, two in a row agree by chance now and then.
    if (glitches.some(({ at }, i) => i > 0 && i + 1 > T.spiky * (age - at))) [agreed, sided] = [Math.max(agreed, 2), Math.max(sided, T.spikySided)];
    for (const glitch of glitches) {
      const scattered = glitch.length > glitch.sided + 1;
      if (glitch.length < T.longGlitch || (!scattered && glitch.peak * open.last < 0)) continue;
      agreed = Math.max(agreed, Math.min(scattered ? T.scatterAgreed : glitch.agreed, T.excursion));
      sided = Math.max(sided, Math.min(T.sidedTimes * glitch.length, T.patience));
    }
  }
  // Within a burst that has thrown readings to both sides, a short stretch means little.
  if (open.length > open.siding + 1) [agreed, sided] = [agreed + 2, sided + 3];
  if (open.agreeing > agreed) return open.agreeing === open.length ? T.winAgreed : T.winLate;
  if (open.siding > sided) return T.winSided;
  return confirm <= 2 && real >= T.trust + T.distrust * glitches.length ? T.winTrusted : Infinity;
}

export function rule(before: Surprises, sighting: Sighting, confirm: number): Ruling {
  const { y, residual, surprising, age } = sighting;
  let { open, record } = before;
  if (open?.real) {
    // The estimate went along. If the readings soon come back, it was a glitch after all, and is left at once.
    const distance = y - open.origin;
    if (Math.abs(distance) < T.back * Math.abs(open.last)) {
      return { surprises: close(open, false, record), odds: surprising ? T.winBack : 1 };
    }
    if (surprising && distance * open.last < 0 && Math.abs(distance) < T.retreat * Math.abs(open.peak)) {
      return { surprises: { open: { ...extend(open, distance), real: false }, record }, odds: T.winRetreat, retreat: true };
    }
    const lasted = open.length >= T.excursion;
    if (!surprising && lasted) return { surprises: close(open, true, record), odds: 1 };
    if (!surprising || (!lasted && Math.abs(residual) < T.along * Math.abs(open.last))) {
      return { surprises: { open: { ...extend(open, distance), peak: open.peak }, record }, odds: surprising ? T.winAlong : 1 };
    }
    record = close(open, true, record).record;
    open = undefined;
  }
  if (!surprising) {
    if (!open) return { surprises: before, odds: 1 };
    // One quiet reading does not end a burst.
    if (open.length > 1 && open.siding > 0) return { surprises: { open: { ...open, last: 0, agreeing: 0, siding: 0 }, record }, odds: 1 };
    const stayed = (y - open.origin) / open.peak > 0.5;
    return { surprises: close(open, stayed, record), odds: 1 };
  }
  open = open ? extend(open, residual) : begin(sighting);
  return { surprises: { open, record }, odds: confirm === 1 ? 0 : oddsNeeded(open, record, confirm, age) };
}

/** Enters that the estimate has followed the open episode. If it went only part of the way, the rest was a glitch. */
export function noteFollowed(surprises: Surprises): Surprises {
  const { open, record } = surprises;
  if (!open?.siding) return surprises;
  if (open.real || Math.abs(open.last) > Math.abs(open.peak) / 2) return { open: { ...open, real: true }, record };
  const { agreeing: length, last: peak } = open;
  const glitch = { ...open, length: open.length - length, sided: Math.max(open.sided - length, 1) };
  return { ...close(glitch, false, record), open: { ...open, real: true, peak, length, agreed: length, sided: length } };
}
