/**
 * One reading, where a noise scale is learnt. A particle is a Kalman filter with a pace, a noise level, and the causes
 * of the latest readings. It has a child for each cause that the next reading may have, so nothing is drawn at random.
 */
import { largest } from '../../math/rows';
import { clamp, safeVariance, square } from '../../math/scalar';
import type { System } from '../../model/system';
import type { Cloud } from '../cloud';
import { extendTrail, observe, predict, whiteningOf, type Whitening } from '../conditional';
import type { Advance } from '../filter';
import { isPlausible } from '../plausible';
import { isStill } from '../resolution';
import type { Finding, Start, Step } from '../types';
import { Cause } from './causes';
import { Children, mergeAlike } from './children';
import { SURPRISE, TRIED } from './constants';
import { paceChance } from './history';
import { applyMoves, applyNoise, weighCauses } from './model';
import { changePaces, pacesOf, setPace, setProcessNoise, speedOf } from './paces';
import { beginChoice, choose, report } from './report';
import { learningSize, REPORTED, workingRoom, type LearningRows } from './rows';

/** All that one step works on. */
export interface Learning {
  cloud: Cloud;
  rows: LearningRows;
  system: System;
  step: Step;
  confirm: number;
  /** Whether the reading is known to be no glitch. */
  isPlausible?: boolean;
}

/** The readings that a noise variance is worth at the start. */
const EVIDENCE = { guess: 3, known: 30 };

const children = new Children(workingRoom(learningSize(Infinity)));

/** Starts a particle at each pace. The faster the signal, the less of the first readings' scatter is noise. */
export function beginLearning(cloud: Cloud, rows: LearningRows, system: System, start: Start): void {
  const { spread, interval, knownProcess } = start;
  const known = knownProcess !== undefined;
  const { bank, weight, q, r } = cloud;
  const { process, measurement } = system;
  const paces = pacesOf(system);
  bank.count = paces.length + 1;
  for (let p = 0; p < bank.count; p++) {
    const pace = p === REPORTED ? 0 : p - 1;
    const [value, rate] = paces[pace];
    if (p !== REPORTED) setPace(cloud, rows, system, p, pace);
    for (let j = 0; j < r.length; j++) {
      const seen = square(spread[j]) / (known ? 1 : 1 + value / 2 + rate);
      const given = measurement.variance?.[j] ?? seen;
      r[j][p] = safeVariance(measurement.learnt ? clamp(given, seen / 2, 2 * seen) : given);
      rows.components[j].evidence[p] = known ? EVIDENCE.known : EVIDENCE.guess;
    }
  }
  setProcessNoise(cloud, rows, system, interval, bank.count);
  // A process scale that is marked `learn` favours the paces near it.
  const guess = process.variance?.[0] ?? knownProcess;
  for (let p = REPORTED + 1; p < bank.count; p++)
    weight[p] = guess ? 1 / (1 + square(Math.log(q[0][p]) - Math.log(guess))) : 1;
  const total = weight.reduce((a, b) => a + b);
  for (let p = 0; p < bank.count; p++) weight[p] /= total;
}

/** Takes the particles through component j. Returns its likelihood, and what was found. */
function readComponent(learning: Learning, j: number, before: number, whitening?: Whitening): [number, Finding] {
  const { cloud, rows, system, step } = learning;
  const { bank, weight, e, R } = cloud;
  const misfit = (p: number) => clamp((e[p] * Math.abs(e[p])) / (bank.variance[p] + R[p]), -1e290, 1e290);

  observe(cloud, system, step, j, whitening);
  cloud.residual[j] = e[REPORTED];
  cloud.misfit[j][REPORTED] = misfit(REPORTED);
  const surprised = Math.abs(misfit(REPORTED)) > SURPRISE || Math.abs(misfit(largest(weight, bank.count))) > SURPRISE;
  children.clear();
  weighCauses(learning, j, before, children);
  const likelihood = children.select(cloud, rows, j, surprised);
  const doubted = children.parentOfBest(Cause.Outlier);
  const surprise = doubted === undefined ? 0 : e[doubted];

  applyMoves(learning, j);
  observe(cloud, system, step, j, whitening);
  applyNoise(learning, j);
  bank.correct(e, R);
  bank.look(system.model.C[j]);
  mergeAlike(cloud, rows);
  const excursion = choose(learning, j);
  const lead = largest(weight, bank.count);
  return [
    likelihood,
    { causes: rows.components[j].causes[lead], speed: speedOf(system, rows.pace[lead]), surprise, excursion },
  ];
}

/** Component j of the next reading, as the last report would have it. */
function expectedReading({ cloud, system: { model }, step }: Learning, j: number): number {
  const { A } = model.at(step.dt, step.interval);
  let sum = 0;
  for (let i = 0; i < model.n; i++) {
    const c = model.C[j][i];
    for (let k = 0; c !== 0 && k < model.n; k++) sum += c * A[i][k] * cloud.bank.x[k][REPORTED];
  }
  return sum;
}

/** Other paces are tried every few readings, with the chance that has built up, and at each unexpected reading. */
function chanceOfNewPace(learning: Learning): number {
  const { y, sensors } = learning.step;
  let chance = 0;
  for (let j = 0; j < y.length; j++) {
    const { resolution, history } = sensors[j];
    if (Number.isNaN(y[j]) || isStill(resolution, y[j])) continue;
    const isDue = history.age % TRIED.paceEvery === 0;
    if (isDue || square(y[j] - expectedReading(learning, j)) > TRIED.beyond * learning.cloud.r[j][REPORTED])
      chance = Math.max(chance, (isDue ? TRIED.paceEvery : 1) * paceChance(history));
  }
  return chance;
}

export function learn(learning: Learning): Advance {
  const { cloud, rows, system, step } = learning;
  const { bank } = cloud;
  const informed = step.y.some((y) => !Number.isNaN(y));
  const chance = chanceOfNewPace(learning);
  if (chance > 0) changePaces(cloud, rows, system, chance);
  setProcessNoise(cloud, rows, system, step.interval, bank.count);
  for (let i = 0; i < step.predictions; i++)
    predict(cloud, system, system.model.at(step.dt, step.interval), step.control);
  extendTrail(cloud);
  const hasRate = cloud.trail?.newest.hasRate[0];
  for (let p = 0; hasRate && p < bank.count; p++) hasRate[p] = Number(bank.D[bank.n - 1][p] > 1e-200);
  if (!informed) return { logLikelihood: 0 };

  if (step.plausible)
    learning.isPlausible = isPlausible(
      step,
      system,
      bank.x.map((x) => x[REPORTED]),
    );
  beginChoice(learning);
  const whitening = whiteningOf(system.measurement, step.y);
  const findings: Advance['findings'] = [];
  let logLikelihood = 0;
  for (let j = 0, before = -1; j < step.y.length; j++) {
    if (Number.isNaN(step.y[j])) continue;
    const [likelihood, finding] = readComponent(learning, j, before, whitening);
    logLikelihood += Math.log(likelihood);
    findings[(before = j)] = finding;
  }
  report(learning);
  setProcessNoise(cloud, rows, system, step.interval, REPORTED + 1);
  return { logLikelihood, findings };
}
