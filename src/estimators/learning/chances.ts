/** How likely each cause makes a reading: its chance, times the density of the reading. `effects.ts` has what each does. */
import { largest, type Row } from '../../math/rows';
import { square } from '../../math/scalar';
import { geometryOf } from '../../model/geometry';
import { Cause, causeAt, isGlitch } from './causes';
import type { Children } from './children';
import { REPORTED } from './cloud';
import { LONG_GAP, LONGEST_HELD, MEMORY, PRIOR, TRIED } from './constants';
import { anySize, heavyTailed, ordinaryDensity } from './densities';
import { countAlike, countLoneSizes, ratesOf, type History } from './history';
import { learnsNoise, type Learning } from './learning';
import { roundingSlack } from './resolution';
import { weighNewScale } from './scale';

/** A held glitch may wander by this share of its size. It lies at least so many `variances` off. */
const HELD = { slack: 0.075, variances: 4 };
/** The least chance that is left: of an ordinary reading, and that a glitch ends. */
const LEAST_CHANCE = { ordinary: 0.2, glitchEnds: 0.02 };
/** The events that were of about one size spread over this many times that size. */
const SIZE_SPREAD = 3.5;
/** A burst may be the new noise level from this length on. */
const LEAST_LOUDER = 3;

/** What is the same for all particles, in one component of a reading. */
interface Setting {
  learning: Learning;
  j: number;
  children: Children;
  history: History;
  rates: ReturnType<typeof ratesOf>;
  /** From the last reading to this one. */
  change: number;
  /** The chance that the signal has jumped while nobody read it. */
  unseenJump: number;
  longestHeld: number;
  /** The causes of the component before, where components fail together. */
  neighbour?: Row;
}

function burstChance({ rates }: Setting, last: Cause, run: number): number {
  const goesOn = last === Cause.Outlier ? rates.burst : last === Cause.Burst ? run / (run + 1) : 0;
  return Math.min(goesOn, PRIOR.stillBursting);
}

function heldChance({ rates, longestHeld }: Setting, last: Cause, run: number): number {
  if (last === Cause.Outlier) return rates.held;
  return last === Cause.Held && run < longestHeld ? PRIOR.stillHeld * (1 - 1 / run) : 0;
}

/** A held glitch keeps its value, or its distance from the signal, or roughly so. */
function heldDensity({ change }: Setting, e: number, S: number, R: number, scatter: number): number {
  const shift = Math.abs(e) - Math.sqrt(scatter);
  const loose = 2 * R + square(HELD.slack * e);
  return (heavyTailed(change, 2 * R) + heavyTailed(shift, S + R) + heavyTailed(change, loose)) / 3;
}

/** Offers the ways in which the glitch of particle p can go on. Returns the chance that it ends. */
function offerLastingGlitch(setting: Setting, p: number, S: number, z2: number): number {
  const { learning, j, children } = setting;
  const { weight, e, R, components } = learning.cloud;
  const { evidence, causes, run, scatter } = components[j];
  const burst = burstChance(setting, causeAt(causes[p]), run[p]);
  const held = heldChance(setting, causeAt(causes[p]), run[p]);
  const inBurst = weight[p] * burst * heavyTailed(e[p], S + scatter[p]);
  children.offer(p, Cause.Burst, inBurst);
  children.offer(
    p,
    Cause.Held,
    weight[p] * held * heldDensity(setting, e[p], S, R[p], scatter[p]) * (1 - HELD.variances / z2),
  );
  // A noise level that rests on few readings is sooner wrong.
  if (run[p] >= Math.max(LEAST_LOUDER, learning.confirm) && learnsNoise(learning, j))
    children.offer(p, Cause.Louder, inBurst * ((PRIOR.louder * MEMORY.noise) / evidence[p]));
  return Math.max(1 - burst - held, LEAST_CHANCE.glitchEnds);
}

/** A surprise of one size, and its weight as an event of any size, as one of the prior's, and for each like it that was seen. */
interface Surprise {
  size: number;
  unknown: number;
  prior: number;
  perSeen: number;
}

function asOutlier({ history, rates }: Setting, { size, unknown, prior, perSeen }: Surprise, jumps: number): number {
  // A jump or two do not show that the next surprise of their size is no glitch.
  const seen = countAlike(history, Cause.Outlier, size) + Math.min(jumps, 1) / Math.max(rates.jumps, 1);
  return prior * PRIOR.outlier + (unknown * countLoneSizes(history)) / rates.readings + perSeen * seen;
}

const asJump = ({ unseenJump }: Setting, { unknown, prior, perSeen }: Surprise, jumps: number): number =>
  prior * PRIOR.jump + perSeen * jumps + unknown * unseenJump;

function asTurn({ learning, history }: Setting, { size, prior, perSeen }: Surprise): number {
  const isObject = learning.system.model.motion?.startsWith('constant');
  return prior * (isObject ? PRIOR.manoeuvre : PRIOR.turn) + perSeen * countAlike(history, Cause.Turn, size);
}

/** Offers the events that may begin with this reading. `w` is the weight of particle p that is left for them. */
function offerEvents(setting: Setting, p: number, w: number, S: number): void {
  const { learning, children, history, rates, neighbour } = setting;
  const size = Math.abs(learning.cloud.e[p]);
  const unknown = w * anySize(size, Math.sqrt(S));
  const prior = (unknown * PRIOR.worth) / rates.readings;
  const surprise = { size, unknown, prior, perSeen: w / (SIZE_SPREAD * size * rates.readings) };
  const jumps = countAlike(history, Cause.Jump, size);
  const shared = neighbour ? causeAt(neighbour[p]) : Cause.Ordinary;
  const alongside = unknown * PRIOR.shared;
  if (!learning.isReal)
    children.offer(p, Cause.Outlier, asOutlier(setting, surprise, jumps) + (isGlitch(shared) ? alongside : 0));
  children.offer(p, Cause.Jump, asJump(setting, surprise, jumps) + (shared === Cause.Jump ? alongside : 0));
  if (!learning.system.switches)
    children.offer(p, Cause.Turn, asTurn(setting, surprise) + (shared === Cause.Turn ? alongside : 0));
}

function settingOf(learning: Learning, j: number, before: number, children: Children): Setting {
  const { cloud, system, step, confirm } = learning;
  const { history, resolution } = step.records[j];
  return {
    learning,
    j,
    children,
    history,
    rates: ratesOf(history),
    change: step.y[j] - resolution.last,
    unseenJump: 1 - 1 / (1 + PRIOR.jump * Math.max(step.gap - LONG_GAP, 0)),
    // A value that lasts is the signal, unless other sensors say that it is not.
    longestHeld: geometryOf(system.model, step.interval).redundant ? Infinity : confirm + LONGEST_HELD,
    neighbour: before >= 0 && system.measurement.failsTogether ? cloud.components[before].causes : undefined,
  };
}

/** Offers each particle's children for component j. `before` is the component that was read before it, or −1. */
export function weighCauses(learning: Learning, j: number, before: number, children: Children): void {
  const { cloud, step, isReal } = learning;
  const { bank, weight, e, R } = cloud;
  const { evidence, run } = cloud.components[j];
  const setting = settingOf(learning, j, before, children);
  const slack = roundingSlack(step.records[j].resolution, step.y[j]);
  const ordinary = Math.max(1 - setting.rates.events, LEAST_CHANCE.ordinary) * (1 - setting.unseenJump);
  const rescaled = learnsNoise(learning, j) ? largest(weight, bank.count) : -1;

  for (let p = REPORTED + 1; p < bank.count; p++) {
    const S = bank.variance[p] + R[p];
    const z2 = square(Math.max(Math.abs(e[p]) - slack, 0)) / S;
    const w = run[p] > 0 && !isReal ? weight[p] * offerLastingGlitch(setting, p, S, z2) : weight[p];
    children.offer(p, Cause.Ordinary, w * ordinary * ordinaryDensity(z2, S, evidence[p]));
    if (p === rescaled) children.offer(p, Cause.NewScale, w * weighNewScale(learning, j, p, z2));
    if (z2 > TRIED.beyond) offerEvents(setting, p, w * (1 - 1 / z2), S);
  }
}
