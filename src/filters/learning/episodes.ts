/** A stream's record of its surprising readings, and of what became of them. */
import { BELIEF } from './constants';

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
  /** The latest reading, its distance, and the present stretches. */
  reading: number;
  last: number;
  agreeing: number;
  siding: number;
  /** The stretch of agreeing readings that the last one broke, which one spike does not end. */
  broken: number;
  brokenAt: number;
}

export interface Surprises {
  open?: OpenEpisode;
  /** The latest episodes, newest first. */
  record: Episode[];
}

export const NO_SURPRISES: Surprises = { record: [] };
export const RECORD_LENGTH = 24;
/** An episode with more agreeing readings than this was real, even if it came back. */
export const LONGEST_GLITCH = 4;
/** A reading within this share of a move's size from where it began is back. */
export const BACK = 0.25;

/** One reading against the settled particles' prediction. */
export interface Sighting {
  y: number;
  residual: number;
  sd: number;
  surprising: boolean;
  age: number;
  /** Whether another sensor measures the same thing. */
  witnessed: boolean;
}

/** A full record drops the episode that matters least: the small, the short and the old. */
export function close({ peak, length, agreed, sided, at }: OpenEpisode, real: boolean, before: Episode[]): Surprises {
  const record = [{ peak, length, agreed, sided, real, at }, ...before];
  if (record.length > RECORD_LENGTH) {
    const worth = record.map((episode) => (Math.abs(episode.peak) * episode.length) / (1 + at - episode.at));
    record.splice(worth.indexOf(Math.min(...worth)), 1);
  }
  return { record };
}

export function begin({ y, residual, sd, age }: Sighting): OpenEpisode {
  return {
    peak: residual,
    agreed: 1,
    sided: 1,
    real: false,
    at: age,
    origin: y - residual,
    sd,
    length: 1,
    reading: y,
    last: residual,
    agreeing: 1,
    siding: 1,
    broken: 0,
    brokenAt: 0,
  };
}

export function extend(open: OpenEpisode, distance: number, y: number): OpenEpisode {
  const sides = distance * open.last > 0;
  const agrees = (other: number) =>
    distance * other > 0 &&
    Math.abs(distance - other) < BELIEF.agreement * open.sd + BELIEF.agreementShare * Math.abs(distance);
  // Where a ramp has stopped, the readings agree even though the prediction runs away from them.
  const goesOn = agrees(open.last) || (sides && agrees(distance + open.reading - y));
  const agreeing = goesOn ? open.agreeing + 1 : agrees(open.brokenAt) ? open.broken + 1 : 1;
  const siding = sides ? open.siding + 1 : 1;
  return {
    ...open,
    peak: Math.abs(distance) > Math.abs(open.peak) ? distance : open.peak,
    agreed: Math.max(open.agreed, agreeing),
    sided: Math.max(open.sided, siding),
    length: open.length + 1,
    reading: y,
    last: distance,
    agreeing,
    siding,
    broken: agreeing === 1 ? open.agreeing : 0,
    brokenAt: agreeing === 1 ? open.last : 0,
  };
}

/** Enters that the estimate has followed the open episode. If it went only part of the way, the rest was a glitch. */
export function noteFollowed(surprises: Surprises): Surprises {
  const { open, record } = surprises;
  if (!open?.siding) return surprises;
  if (open.real || Math.abs(open.last) > Math.abs(open.peak) / 2) return { open: { ...open, real: true }, record };
  const { agreeing: length, last: peak } = open;
  const isSpikeOnRamp = open.siding === open.length && open.agreed <= Math.max(length, 2);
  const glitch = isSpikeOnRamp
    ? { ...open, length: 1, agreed: 1, sided: 1 }
    : { ...open, length: open.length - length, sided: Math.max(open.sided - length, 1) };
  return {
    ...close(glitch, false, record),
    open: { ...open, real: true, peak, length, agreed: length, sided: length },
  };
}

/** Whether a surprise of the last few readings has been neither followed nor dropped. */
export const isPending = ({ open }: Surprises, age: number): boolean =>
  open !== undefined && !open.real && age - open.at < open.length + 3;
