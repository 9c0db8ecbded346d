/** From the sensors' estimates, less their offsets, to one value. A sensor's weight comes from how well it agrees. */
import { beyond } from '../gate/memory';
import { inner, type Vector } from '../math/matrix';
import { clamp, median, safeVariance, square, Z95 } from '../math/scalar';
import type { Member, Source } from './member';

export interface Vote {
  value: number;
  variance: number;
  /** One per source, summing to 1. */
  weights: Vector;
  /** Whether two sensors disagree, and nothing says which is right. */
  isSplit: boolean;
}

/** In standard deviations: the value may lie this far outside the middle estimates, and a pair disagrees and agrees again at these. */
const LIMIT = { pastMiddle: 1, disagrees: 5, agrees: 3 };
/** A sensor did not go on as before if it changed by this many `times` the usual, and by `more` than the other did. */
const STRANGE = { times: 4, more: 2.5 };

/** The middle value; of two, their mean. */
export const middle = (values: Vector): number => (median(values) - median(values.map((x) => -x))) / 2;

function weighted(values: Vector, variances: Vector): Omit<Vote, 'isSplit'> {
  const least = safeVariance(Math.min(...variances));
  const shares = variances.map((variance) => least / (variance === Infinity ? variance : safeVariance(variance)));
  const total = shares.reduce((a, b) => a + b);
  const weights = shares.map((share) => share / total);
  const anchor = values[shares.indexOf(Math.max(...shares))];
  return {
    value:
      anchor +
      inner(
        weights,
        values.map((x) => x - anchor),
      ),
    variance: least / total,
    weights,
  };
}

/** However sure of itself a minority is, it cannot take the value away from the middle. */
function ofMany(sources: Source[], values: Vector): Vote {
  const [low, high] = [median(values), -median(values.map((x) => -x))];
  const doubts = sources.map(
    ({ member, variance }, i) => variance + Math.max(member.disagreement, square(beyond(values[i], low, high))),
  );
  const { value, weights } = weighted(values, doubts);
  const slack = LIMIT.pastMiddle * Math.sqrt(median(sources.map(({ variance }) => variance)));
  // The sensors' filters share much of their error, which is that of following the signal.
  const variance =
    inner(
      weights,
      sources.map((source) => source.variance),
    ) / Math.sqrt(1 / inner(weights, weights));
  const scatter = inner(
    weights,
    values.map((x, i) => weights[i] * square(x - value)),
  );
  return { value: clamp(value, low - slack, high + slack), variance: variance + scatter, weights, isSplit: false };
}

const wentAstray = ({ member }: Source, other: Source) =>
  member.strangeness > Math.max(STRANGE.times, STRANGE.more * other.member.strangeness);

/** It decides which of the two is blamed, for as long as they disagree. */
function ofPair(pair: Source[], values: Vector, reference: Member | undefined): Vote {
  const [a, b] = pair;
  const sd = Math.sqrt(a.variance + b.variance + 2 * (a.member.disagreement + b.member.disagreement));
  const isBlamed = a.member.isBlamed || b.member.isBlamed;
  const isPlaced = Math.min(a.member.count, b.member.count) >= PLACED;
  const disagrees = isPlaced && Math.abs(values[0] - values[1]) > (isBlamed ? LIMIT.agrees : LIMIT.disagrees) * sd;
  if (!disagrees) a.member.isBlamed = b.member.isBlamed = false;
  else if (!isBlamed) [a.member.isBlamed, b.member.isBlamed] = [wentAstray(a, b), wentAstray(b, a)];

  const vote = weighted(
    values,
    pair.map(({ member, variance }) => (member.isBlamed ? Infinity : variance)),
  );
  if (a.member.isBlamed || b.member.isBlamed) return { ...vote, isSplit: false };
  // An offset that has moved may have moved in either of them.
  const distances = pair.map(({ member }, i) =>
    Math.abs(values[i] + (reference ? 0 : member.offset - member.settled) - vote.value),
  );
  const reach = Math.max(...distances) > LIMIT.agrees * Math.sqrt(a.variance + b.variance) ? Math.max(...distances) : 0;
  const shared = Math.sqrt(1 / inner(vote.weights, vote.weights));
  return {
    ...vote,
    variance: vote.variance * shared + square(reach / Z95),
    isSplit: disagrees || reach > LIMIT.disagrees * sd,
  };
}

/** An offset is known after this many readings. */
export const PLACED = 5;

export function vote(sources: Source[], values: Vector, reference: Member | undefined): Vote {
  if (sources.length === 2) return ofPair(sources, values, reference);
  for (const { member } of sources) member.isBlamed = false;
  return sources.length > 2
    ? ofMany(sources, values)
    : { value: values[0], variance: sources[0].variance, weights: [1], isSplit: false };
}
