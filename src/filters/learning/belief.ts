/**
 * When a run of surprising readings may be believed. The rule is `confirm` agreeing readings. The stream's own
 * record then bends it, for moves like those it has seen: sooner if they proved real, later if they went away.
 */
import { BELIEF } from './constants';
import { BACK, LONGEST_GLITCH, type Episode, type OpenEpisode, type Sighting } from './episodes';

/** The rivals' weight over the settled particles' at which they take over. */
export const ODDS = {
  /** The readings have spoken. */
  confirmed: 0.1,
  returned: 0.001,
  even: 1,
  /** They only lie on one side, or the record alone speaks for them. */
  hinted: 2,
};

/** Each agreeing reading beyond those asked for multiplies the odds needed by this. */
const PER_AGREEMENT = 0.03;
/** No record can hold a move off for longer than this. */
const MOST_PATIENCE = 9;
/** Readings for which an episode counts, and for which a real move makes its own undoing credible. */
const MEMORY = { episode: 3000, undoing: 50 };
/** Episodes are alike if their sizes are within these factors. Runs of glitches vary more than lone ones. */
const ALIKE = { larger: 2, largerThanRun: 4, smaller: 5 };

/** What the record says of a surprise of a given size. */
interface Precedent {
  /** Like episodes that went away, if they are enough to cast doubt on it. */
  glitches: Episode[];
  /** Whether like episodes have nearly always been real. */
  trusted: boolean;
  /** Whether the stream has ever moved, and whether it is given to excursions, of any size. */
  moved: boolean;
  habit: boolean;
}

const isRun = ({ length }: Episode) => length > 2;
/** Whether a run has thrown readings to both sides. */
const isScattered = (length: number, sided: number) => length > sided + 1;

const isPlateau = ({ agreed }: Episode) => agreed > 2;

/** Plateaus that take up a good part of the time are a machine switching on and off. */
const isCycle = (plateaus: Episode[], age: number) =>
  plateaus.length > 1 && age - plateaus[1].at < 10 * plateaus[1].length;

function precedentFor(distance: number, record: Episode[], age: number): Precedent {
  const size = Math.abs(distance);
  const alike = record.filter((episode) => {
    const ratio = size / Math.abs(episode.peak);
    const most = !episode.real && isRun(episode) ? ALIKE.largerThanRun : ALIKE.larger;
    return age - episode.at < MEMORY.episode && ratio < most && ratio > 1 / ALIKE.smaller;
  });
  const cycling = isCycle(alike.filter(isPlateau), age);
  const isMove = (episode: Episode) =>
    episode.real || episode.agreed > LONGEST_GLITCH || (cycling && isPlateau(episode));
  const glitches = alike.filter((episode) => !isMove(episode));
  const moves = alike.filter(isMove);
  const undoes = moves.some(({ peak, at }) => Math.abs(peak + distance) < BACK * size && age - at < MEMORY.undoing);
  const excursions = record.filter(({ real, agreed, sided }) => !real && (agreed > 1 || sided > 2));
  return {
    glitches: !undoes && glitches.length > BELIEF.doubt * moves.length ? glitches : [],
    trusted: moves.length >= 2 + 4 * glitches.length,
    moved: record.some(({ real }) => real),
    // One short excursion is an accident. Two, or a long one, are a habit.
    habit: excursions.length > 1 || excursions[0]?.sided > LONGEST_GLITCH,
  };
}

/** The longest stretches that could still be a glitch: of readings that agree, and of readings on one side. */
function patienceWith(
  open: OpenEpisode,
  { glitches, habit, moved }: Precedent,
  confirm: number,
  age: number,
): [number, number] {
  let [agreed, sided] = [confirm - 1, confirm];
  // Where spikes are common, two in a row agree by chance now and then.
  const spiky = glitches.some(({ at }, i) => i > 0 && i + 1 > BELIEF.spikyRate * (age - at));
  if (spiky && Math.abs(open.last) > (moved ? 2 : 1) * BELIEF.spikySize * open.sd) agreed = Math.max(agreed, 2);
  const runs = glitches.filter(isRun);
  for (const run of runs) {
    const scattered = isScattered(run.length, run.sided);
    // Three spikes that came together once are no burst.
    if (scattered ? run.length === 3 && runs.length === 1 : !habit || run.peak * open.last < 0) continue;
    agreed = Math.max(agreed, scattered ? 3 : run.agreed);
    sided = Math.max(sided, Math.min(1.5 * run.length, MOST_PATIENCE));
  }
  // Within a burst, a short stretch means little.
  if (isScattered(open.length, Math.max(open.siding, open.agreeing))) return [agreed + 2, sided + 3];
  // The start of a burst can look like that of a ramp, so a stream's first move needs one reading more.
  return [agreed, Math.max(sided, moved ? 0 : confirm + 1)];
}

/** On a stream that moves and has no runs of glitches, the particles may judge a ramp as soon as it shows. */
function isFamiliarRamp(open: OpenEpisode, { glitches, moved }: Precedent, confirm: number): boolean {
  const grows = open.agreeing === 1 && Math.abs(open.last) > Math.abs(open.brokenAt);
  return moved && !glitches.some(isRun) && open.siding >= Math.max(confirm, grows ? 2 : 3);
}

/** The odds at which the particles that follow `open` take over. Infinite while it is too soon to tell. */
export function oddsNeeded(
  open: OpenEpisode,
  record: Episode[],
  confirm: number,
  { age, witnessed }: Sighting,
): number {
  if (confirm === 1) return 0;
  const precedent = precedentFor(open.last, record, age);
  const [agreed, sided] = patienceWith(open, precedent, confirm, age);
  if (open.agreeing > agreed) {
    const first = open.agreeing === open.length ? ODDS.confirmed : ODDS.even;
    // A sensor that repeats itself does not outvote another that contradicts it.
    return witnessed ? first : first * PER_AGREEMENT ** (open.agreeing - agreed - 1);
  }
  // A reading far beyond the one before may be a spike on top of the move.
  const leaps = open.agreeing === 1 && Math.abs(open.last) >= BELIEF.leap * Math.abs(open.brokenAt);
  const ramps = !leaps && (open.siding > sided || isFamiliarRamp(open, precedent, confirm));
  return ramps || (precedent.trusted && confirm === 2) ? ODDS.hinted : Infinity;
}
