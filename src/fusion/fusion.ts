/**
 * Several sensors of one value. Each has a track of its own, which keeps its spikes out. This is all that the rest of
 * the package knows of how their estimates become one.
 */
import { LIMITS } from '../core/limits';
import type { Band, Estimate } from '../estimators/types';
import { clamp, median, square, unwrapped, Z95 } from '../math/scalar';
import { hasFallenSilent, isFrozen, noteOwnReading, type Member, type Source } from './member';
import { noteOffset, placeOffsets } from './offsets';
import { PLACED, vote, type Vote } from './vote';

/** The reading of one sensor, and what the tracks of all then say. */
export interface Round {
  sensor: number;
  /** NaN if it did not count. */
  reading: number;
  /** Since the reading before, of any sensor. */
  seconds: number;
  estimates: (Estimate | undefined)[];
  /** The place of the sensor that sets the level, or −1. */
  reference: number;
  /** A full turn, where the sensors read an angle. */
  wrap: number;
}

/** A reading is outvoted at this many standard deviations from the fused value. */
const OUTVOTED = 6;

function sourcesOf({ estimates, wrap, sensor }: Round, members: Member[]): (Source | undefined)[] {
  const means = estimates.map((estimate) => estimate?.mean[0] ?? NaN);
  const heard = means.filter((_, j) => !hasFallenSilent(members[j]));
  const centre = [...heard, means[sensor]].find(Number.isFinite) ?? 0;
  return estimates.map((estimate, j) => {
    if (!estimate || Number.isNaN(means[j])) return undefined;
    const value = wrap ? unwrapped(means[j], centre, wrap) : means[j];
    return { member: members[j], value, variance: square(estimate.sd[0]), noise: estimate.measurementNoise[0] };
  });
}

/** Those that pass the test, unless none does. */
function preferring(sources: Source[], test: (source: Source) => boolean): Source[] {
  const passing = sources.filter(test);
  return passing.length > 0 ? passing : sources;
}

/** The estimate of the sensor with the most weight, moved to the fused value, with one entry per sensor. */
function fusedEstimate(round: Round, members: Member[], lead: number, { value, variance, isSplit }: Vote): Estimate {
  const { estimates } = round;
  const base = estimates[lead] as Estimate;
  const shift = value - base.mean[0];
  const bandOf = (mean: number, sd: number): Band => {
    const forAll = (x: number) => members.map(() => x);
    return { mean: forAll(mean), sd: forAll(sd), lower: forAll(mean - Z95 * sd), upper: forAll(mean + Z95 * sd) };
  };
  const each = (name: 'outlierProbability' | 'innovation' | 'residual' | 'measurementNoise') =>
    estimates.map((it) => it?.[name][0] ?? 0);
  const own = estimates[round.sensor];
  return {
    ...base,
    ...bandOf(value, Math.sqrt(variance)),
    state: base.state[0] === base.mean[0] ? base.state.with(0, value) : base.state,
    forecast: base.forecast?.map(({ mean, sd }) => bandOf(mean[0] + shift, sd[0])),
    outlierProbability: each('outlierProbability'),
    innovation: each('innovation'),
    residual: each('residual'),
    measurementNoise: each('measurementNoise'),
    logLikelihood: own?.logLikelihood ?? null,
    waitsFor: estimates.map((it) => it?.waitsFor?.[0] ?? 0),
    offsets: members.map(({ offset }) => offset),
    disagrees: isSplit || members[round.sensor].isBlamed,
  };
}

/** Call once for each reading, in order. Nothing while no sensor has an estimate. */
export function fuse(round: Round, members: Member[]): Estimate | undefined {
  const { sensor, estimates, wrap } = round;
  for (const member of members) member.waited += round.seconds;
  const all = sourcesOf(round, members);
  const known = all.filter((source) => source !== undefined);
  if (known.length === 0) return undefined;
  const own = all[sensor];
  const reading = own && wrap ? unwrapped(round.reading, own.value, wrap) : round.reading;
  const isRead = own !== undefined && Math.abs(reading) <= LIMITS.magnitude;
  if (isRead) noteOwnReading(own, reading, (estimates[sensor]?.outlierProbability[0] ?? 0) > 0.5);

  const reference = members[round.reference] as Member | undefined;
  const isPlaced = ({ member }: Source) => member.count >= PLACED;
  const heard = preferring(known, ({ member }) => !hasFallenSilent(member));
  // Of two that are left, one that has frozen is not believed. Many are still at once only where the signal is.
  const sound = heard.filter(({ member }) => !isFrozen(member));
  const live = 2 * sound.length >= heard.length ? sound : heard;
  const voters = 2 * live.filter(isPlaced).length >= live.length ? live.filter(isPlaced) : live;
  const result = vote(
    voters,
    voters.map(({ value, member }) => value - member.offset),
    reference,
  );
  const raw = heard.map(({ value }) => value);
  if (heard.length === members.length) result.value = clamp(result.value, Math.min(...raw), Math.max(...raw));
  const estimate = fusedEstimate(
    round,
    members,
    all.indexOf(voters[result.weights.indexOf(Math.max(...result.weights))]),
    result,
  );
  if (!isRead) return estimate;

  const isTrusted =
    !estimates[sensor]?.warmingUp &&
    estimate.outlierProbability[sensor] <= 0.5 &&
    !own.member.isBlamed &&
    live.includes(own);
  const usual = Math.sqrt(
    square(own.noise) + own.variance + result.variance + median(voters.map(({ member }) => member.disagreement)),
  );
  if (
    own.member.isBlamed ||
    (isPlaced(own) &&
      !live.includes(own) &&
      Math.abs(reading - own.member.offset - result.value) > OUTVOTED * usual &&
      !result.isSplit)
  )
    estimate.outlierProbability[sensor] = 1;
  if (isTrusted) {
    noteOffset(own, reading, voters, result);
    placeOffsets(known, reference);
  }
  return estimate;
}
