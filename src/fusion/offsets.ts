/**
 * Sensors of one quantity never quite agree, and their difference wanders. Each one's offset is a running mean of its
 * distance from the others. The level is settled at the start, where the offsets have a median of 0. After that it stays
 * with the majority, or with the reference.
 */
import { inner } from '../math/matrix';
import { clamp, square } from '../math/scalar';
import { hasFallenSilent, type Member, type Source } from './member';
import { middle, PLACED, type Vote } from './vote';

/** In readings: of an offset and a disagreement among many and in a pair, and until the level is settled. */
const MEMORY = { many: 40, pair: 200, settling: 30 };
/** A difference between two sensors counts once it is this many standard errors. */
const SIGNIFICANT = 3.5;
/** In a pair, a reading counts as at most this many times as far off as is usual. */
const MOST_MISS = 3;

/** Enters a reading of one of several `sources`. `weights` are those of the vote. */
export function noteOffset(
  source: Source,
  reading: number,
  sources: Source[],
  { weights, value, isSplit }: Vote,
): void {
  const { member } = source;
  const others = sources.map((it, i) =>
    it === source || (it.member.count === 0 && sources.some((each) => each !== source && each.member.count > 0))
      ? 0
      : weights[i],
  );
  const share = others.reduce((a, b) => a + b);
  if (!(share > 0)) return;
  const level =
    inner(
      others,
      sources.map((it) => it.value - it.member.measured),
    ) / share;
  const count = Math.min(++member.count, sources.length > 2 ? MEMORY.many : MEMORY.pair);
  // A sensor that fails must not drag the offset of a pair along before that shows.
  const limit =
    sources.length === 2 && member.count > MEMORY.settling
      ? MOST_MISS *
        Math.sqrt(
          sources.reduce((sum, it) => sum + it.member.disagreement, 0) +
            Math.min(...sources.map(({ noise }) => square(noise))),
        )
      : Infinity;
  // The surer a sensor is, the less of a difference is its own.
  member.measured +=
    ((member.count === 1 ? 1 : share) * clamp(reading - member.measured - level, -limit, limit)) / count;
  if (member.count <= PLACED || isSplit) return;
  const most =
    sources.length > 2
      ? Infinity
      : square(MOST_MISS) * (member.disagreement + Math.min(...sources.map(({ variance }) => variance)));
  member.disagreement +=
    (Math.min(square(source.value - member.offset - value), most) - member.disagreement) /
    Math.min(member.count - PLACED, sources.length > 2 ? MEMORY.many : 2 * MEMORY.pair);
}

/** Sets the offsets that are taken off. `sources` are all that have been read. */
export function placeOffsets(sources: Source[], reference: Member | undefined): void {
  const known = sources.filter(({ member }) => member.count > 0);
  if (known.length < 2) return;
  const errorOf = ({ member, noise }: Source) =>
    square(noise) / Math.min(member.count, 2 * (known.length > 2 ? MEMORY.many : MEMORY.pair));
  const best = known.reduce((a, b) => (errorOf(b) < errorOf(a) ? b : a));
  const differences = known.map((source) => {
    const difference = source.member.measured - best.member.measured;
    const doubt = (square(SIGNIFICANT) * (errorOf(source) + errorOf(best))) / square(difference);
    return doubt < 1 ? difference * (1 - square(doubt)) : 0;
  });
  const moves = known.flatMap(({ member }, i) =>
    member.count > MEMORY.settling ? [differences[i] - member.settled] : [],
  );
  const anchor = known.findIndex(({ member }) => member === reference);
  const isCalibrating = anchor >= 0 && !hasFallenSilent(known[anchor].member);
  const centre =
    isCalibrating || (anchor >= 0 && known.length === 2)
      ? differences[anchor]
      : middle(moves.length > 0 ? moves : differences);
  known.forEach(({ member }, i) => {
    member.offset = member === reference ? 0 : differences[i] - centre;
    if (isCalibrating || member.count <= MEMORY.settling) member.settled = member.offset;
  });
}
