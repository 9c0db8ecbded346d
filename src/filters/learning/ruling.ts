/**
 * When a run of surprising readings may be believed. The rule is `confirm` agreeing readings. The stream's own
 * record then bends it, for moves like those it has seen: sooner if they all proved real, later if they went away.
 */
import { BELIEF } from './constants';
import { begin, close, extend, type Episode, type OpenEpisode, type Sighting, type Surprises } from './episodes';

/** The surprises with a reading entered, and the odds at which the rivals may now take over. */
export interface Ruling {
  surprises: Surprises;
  odds: number;
  /** Whether it is the turn of the rivals that reject the reading, rather than of those that accept it. */
  retreat?: boolean;
}

/** A move is real once it has lasted this many readings. */
const LASTING = 8;
/** So is one that came back after more than this many agreeing readings. */
const LONGEST_GLITCH = 4;
/** No record can hold a move off for longer than this. */
const MOST_PATIENCE = 9;
/** Readings for which an episode counts, and for which a real move makes its own undoing credible. */
const MEMORY = { episode: 3000, undoing: 50 };
/** Episodes are alike if their sizes are within these factors. Runs of glitches vary more than lone ones. */
const ALIKE = { larger: 2, largerThanRun: 4, smaller: 5 };
/** A reading within this share of a move's size from where it began is back. */
const BACK = 0.25;

/** The rivals' weight over the settled particles' at which they take over. */
const ODDS = {
  /** The readings have spoken. */
  confirmed: 0.1,
  returned: 0.001,
  even: 1,
  /** They only lie on one side, or the record alone speaks for them. */
  hinted: 2,
};

const isRun = ({ length }: Episode) => length > 2;
/** Whether a run has thrown readings to both sides. */
const isScattered = (length: number, sided: number) => length > sided + 1;

const isPlateau = ({ agreed }: Episode) => agreed > 2;

/** Plateaus that take up a good part of the time are a machine switching on and off. */
const isCycle = (plateaus: Episode[], age: number) =>
  plateaus.length > 1 && age - plateaus[1].at < 10 * plateaus[1].length;

function alikeIn(record: Episode[], size: number, age: number): Episode[] {
  return record.filter((episode) => {
    const ratio = size / Math.abs(episode.peak);
    const most = !episode.real && isRun(episode) ? ALIKE.largerThanRun : ALIKE.larger;
    return age - episode.at < MEMORY.episode && ratio < most && ratio > 1 / ALIKE.smaller;
  });
}

/** The longest stretches that could still be a glitch: of readings that agree, and of readings on one side. */
function patienceWith(
  open: OpenEpisode,
  glitches: Episode[],
  { habit, moved }: { habit: boolean; moved: boolean },
  confirm: number,
  age: number,
): [number, number] {
  let [agreed, sided] = [confirm - 1, confirm];
  // Where spikes are common, two in a row agree by chance now and then.
  const spiky = glitches.some(({ at }, i) => i > 0 && i + 1 > BELIEF.spikyRate * (age - at));
  if (spiky && Math.abs(open.last) > (moved ? 2 : 1) * BELIEF.spikySize * open.sd) agreed = Math.max(agreed, 2);
  for (const glitch of glitches.filter(isRun)) {
    const scattered = isScattered(glitch.length, glitch.sided);
    if (!scattered && (!habit || glitch.peak * open.last < 0)) continue;
    agreed = Math.max(agreed, scattered ? 3 : glitch.agreed);
    sided = Math.max(sided, Math.min(1.5 * glitch.length, MOST_PATIENCE));
  }
  // Within a burst, a short stretch means little.
  const scattered = isScattered(open.length, Math.max(open.siding, open.agreeing));
  return scattered ? [agreed + 2, sided + 3] : [agreed, sided];
}

function oddsNeeded(open: OpenEpisode, record: Episode[], confirm: number, age: number): number {
  const size = Math.abs(open.last);
  const alike = alikeIn(record, size, age);
  const cycling = isCycle(alike.filter(isPlateau), age);
  const isMove = (episode: Episode) =>
    episode.real || episode.agreed > LONGEST_GLITCH || (cycling && isPlateau(episode));
  const glitches = alike.filter((episode) => !isMove(episode));
  const moves = alike.filter(isMove);
  const undoes = moves.some(({ peak, at }) => Math.abs(peak + open.last) < BACK * size && age - at < MEMORY.undoing);
  const doubted = !undoes && glitches.length > BELIEF.doubt * moves.length;
  // One short excursion is an accident. Two, or a long one, are a habit.
  const excursions = record.filter(({ real, agreed, sided }) => !real && (agreed > 1 || sided > 2));
  const habit = excursions.length > 1 || excursions[0]?.sided > 4;

  const [agreed, sided] = patienceWith(
    open,
    doubted ? glitches : [],
    { habit, moved: record.some(({ real }) => real) },
    confirm,
    age,
  );
  if (open.agreeing > agreed) return open.agreeing === open.length ? ODDS.confirmed : ODDS.even;
  const trusted = confirm <= 2 && moves.length >= 2 + 4 * glitches.length;
  // The start of a burst can look like that of a ramp, so a stream's first move needs one reading more.
  const ramps = open.siding > Math.max(sided, record.some(({ real }) => real) ? 0 : confirm + 1);
  // A reading far beyond the one before may be a spike on top of the move.
  return (ramps && (open.agreeing > 1 || size < BELIEF.leap * Math.abs(open.brokenAt))) || trusted
    ? ODDS.hinted
    : Infinity;
}

/** For an episode that the estimate went along with. Nothing if the reading begins another. */
function ruleOnFollowed(
  open: OpenEpisode,
  record: Episode[],
  { y, residual, surprising }: Sighting,
): Ruling | undefined {
  const distance = y - open.origin;
  // If the readings soon come back, or swing as far the other way, it was a glitch after all, and is left at once.
  if (Math.abs(distance) < BACK * Math.abs(open.last)) {
    return { surprises: close(open, false, record), odds: surprising ? ODDS.returned : ODDS.even };
  }
  const isSpike = open.agreed > 1 && Math.abs(distance) > ALIKE.larger * Math.abs(open.peak);
  if (surprising && distance * open.last < 0 && !isSpike) {
    return {
      surprises: { open: { ...extend(open, distance), real: false }, record },
      odds: ODDS.returned,
      retreat: true,
    };
  }
  const lasted = open.length >= LASTING;
  if (surprising && (lasted || Math.abs(residual) > (1 - BACK) * Math.abs(open.last))) return undefined;
  return {
    surprises: lasted ? close(open, true, record) : { open: { ...extend(open, distance), peak: open.peak }, record },
    odds: ODDS.even,
  };
}

function afterQuiet(open: OpenEpisode, record: Episode[], y: number): Surprises {
  // One quiet reading does not end a burst.
  if (open.length > 1 && open.siding > 0) return { open: { ...open, last: 0, agreeing: 0, siding: 0 }, record };
  return close(open, (y - open.origin) / open.peak > 0.5, record);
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
  open = open ? extend(open, sighting.residual) : begin(sighting);
  if (confirm > 1 && beganBurst(record[0], open)) {
    return {
      surprises: { open, record: record.with(0, { ...record[0], real: false }) },
      odds: ODDS.returned,
      retreat: true,
    };
  }
  return { surprises: { open, record }, odds: confirm === 1 ? 0 : oddsNeeded(open, record, confirm, sighting.age) };
}
