/** Readings that lie far from what was expected, and the rule that says when they are believed. */
import { LONGEST_HELD } from '../estimators/learning/constants';
import { longestGlitch, type History } from '../estimators/learning/history';

/** Sizes are in standard deviations of the predicted reading. */
export const RULE = {
  /** Two readings agree within this distance, or within this share of their distance from the last report. */
  agreement: 4.2,
  agreementShare: 0.05,
  /** The odds at which a far excursion is followed before it is due. One at the distance `halfOdds` needs half of them. */
  odds: 2.7,
  halfOdds: 15,
  /** Each reading of a ramp moves on by this much of what the one before did. */
  rampGrowth: { least: 0.33, most: 2.5 },
};

/** The output stays within the span of so many readings, however long an excursion is held back. */
export const windowOf = (confirm: number): number => confirm + 2;

/** Readings in a row that lie far from the reported estimate. */
export interface Excursion {
  length: number;
  /** How many of the latest lie on one side, agree with one another, and move away evenly. */
  oneSided: number;
  agreeing: number;
  receding: number;
  /** The readings since the excursion changed sides or tripled in size, as it does when a spike comes on top. */
  ofThisSize: number;
  /** The latest, less the estimate. */
  distance: number;
  /** How much further away it is than the one before. */
  growth: number;
  /** How far the prediction has moved since it began. */
  runOn: number;
}

/**
 * Whether to report the particles that follow an excursion. `odds` is their weight over that of the others, and `sd` is
 * that of the predicted reading.
 */
export function follows(excursion: Excursion, history: History, confirm: number, odds: number, sd: number): boolean {
  const { length, oneSided, agreeing, receding, ofThisSize } = excursion;
  const size = Math.abs(excursion.distance);
  if (confirm === 1) return true;
  if (ofThisSize < confirm) return false;

  // A change must outlast this sensor's glitches of that size, and what came before it in this excursion.
  const glitch = longestGlitch(history, size);
  const outlasts = (run: number, least: number) => run >= least && run > Math.max(glitch, length - run);
  const [isStep, isRamp] = [outlasts(agreeing, confirm), outlasts(receding, confirm + 1)];
  if (oneSided >= confirm + LONGEST_HELD || outlasts(oneSided, windowOf(confirm))) return true;
  // The larger a glitch is, the more harm it does if it gets through.
  const isLikely = odds > (RULE.odds * size) / (size + RULE.halfOdds * sd);
  return isStep || isRamp || isLikely;
}

/** `change` is from the last reading to this one. `sd` is that of the predicted reading. */
export function extend(excursion: Excursion | undefined, distance: number, change: number, sd: number): Excursion {
  if (!excursion)
    return {
      length: 1,
      oneSided: 1,
      agreeing: 1,
      receding: 1,
      ofThisSize: 1,
      distance,
      growth: Math.abs(distance),
      runOn: 0,
    };
  const sameSide = distance * excursion.distance > 0;
  const growth = Math.abs(distance) - (sameSide ? Math.abs(excursion.distance) : 0);
  const slack = Math.max(RULE.agreement * sd, RULE.agreementShare * Math.abs(distance));
  const agrees = sameSide && Math.min(Math.abs(change), Math.abs(distance - excursion.distance)) < slack;
  // The second reading of a ramp may be many times as far as the first. Later ones are not, unless they are spikes.
  const { least, most } = RULE.rampGrowth;
  const isEven = growth > least * excursion.growth && (growth < most * excursion.growth || excursion.receding === 1);
  const recedes = sameSide && growth > 0 && isEven;
  return {
    length: excursion.length + 1,
    oneSided: sameSide ? excursion.oneSided + 1 : 1,
    agreeing: agrees ? excursion.agreeing + 1 : 1,
    receding: recedes ? excursion.receding + 1 : 1,
    ofThisSize: sameSide && growth < 2 * Math.abs(excursion.distance) ? excursion.ofThisSize + 1 : 1,
    distance,
    growth,
    runOn: excursion.runOn,
  };
}

/** How many more readings must agree with the latest, at most, before it is believed. */
export function readingsToGo(
  { length, agreeing, oneSided, distance }: Excursion,
  history: History,
  confirm: number,
): number {
  const needed = Math.max(confirm, 1 + longestGlitch(history, Math.abs(distance)), 1 + length - agreeing);
  return Math.max(Math.min(needed - agreeing, windowOf(confirm) - oneSided), 1);
}
