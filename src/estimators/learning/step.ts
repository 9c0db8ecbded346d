/** The start of the learning filter, and its step through one reading. */
import { extendTrail, misfitOf, observe, predict, whiteningOf, type Whitening } from '../../kalman/conditional';
import { largest } from '../../math/rows';
import { clamp, safeVariance, square } from '../../math/scalar';
import type { System } from '../../model/system';
import type { Start } from '../types';
import { Cause } from './causes';
import { weighCauses } from './chances';
import { Children, mergeAlike } from './children';
import { learningSize, REPORTED, workingRoom, type LearningCloud } from './cloud';
import { EVIDENCE, SURPRISE, TRIED } from './constants';
import { applyMoves, applyNoise } from './effects';
import { noteFinding, paceChance } from './history';
import type { Learning } from './learning';
import { changePaces, pacesOf, setPace, setProcessNoise, speedOf } from './paces';
import { beginChoice, choose, report } from './report';
import { isStill, showsNoise } from './resolution';

const children = new Children(workingRoom(learningSize(Infinity)));

/** Starts a particle at each pace. The faster the signal, the less of the first readings' scatter is noise. */
export function beginLearning(cloud: LearningCloud, system: System, start: Start): void {
  const { spread, interval, knownProcess } = start;
  const known = knownProcess !== undefined;
  const { bank, weight, q, r } = cloud;
  const { process, measurement } = system;
  const paces = pacesOf(system);
  bank.count = paces.length + 1;
  for (let p = 0; p < bank.count; p++) {
    const pace = p === REPORTED ? 0 : p - 1;
    const [value, rate] = paces[pace];
    if (p !== REPORTED) setPace(cloud, system, p, pace);
    for (let j = 0; j < r.length; j++) {
      const seen = square(spread[j]) / (known ? 1 : 1 + value / 2 + rate);
      const given = measurement.variance?.[j] ?? seen;
      r[j][p] = safeVariance(measurement.learnt ? clamp(given, seen / 2, 2 * seen) : given);
      cloud.components[j].evidence[p] = known ? EVIDENCE.known : EVIDENCE.guess;
    }
  }
  setProcessNoise(cloud, system, interval, bank.count);
  // A process scale that is marked `learn` favours the paces near it.
  const guess = process.variance?.[0] ?? knownProcess;
  for (let p = REPORTED + 1; p < bank.count; p++)
    weight[p] = guess ? 1 / (1 + square(Math.log(q[0][p]) - Math.log(guess))) : 1;
  const total = weight.reduce((a, b) => a + b);
  for (let p = 0; p < bank.count; p++) weight[p] /= total;
}

const misfitAt = ({ bank, e, R }: LearningCloud, p: number) => misfitOf(e[p], bank.variance[p] + R[p]);

/** Takes the particles through component j. Returns its likelihood. */
function readComponent(learning: Learning, j: number, before: number, whitening?: Whitening): number {
  const { cloud, system, step } = learning;
  const { bank, weight, e, R } = cloud;

  // An equal reading must not hand the report to particles that believe in less noise.
  const r = cloud.r[j];
  if (!showsNoise(step.records[j].resolution, step.y[j], r[REPORTED]))
    for (let p = REPORTED + 1; p < bank.count; p++) r[p] = Math.max(r[p], r[REPORTED]);
  observe(cloud, system, step, j, whitening);
  cloud.residual[j] = e[REPORTED];
  const misfit = (cloud.misfit[j][REPORTED] = misfitAt(cloud, REPORTED));
  const surprised = Math.abs(misfit) > SURPRISE || Math.abs(misfitAt(cloud, largest(weight, bank.count))) > SURPRISE;
  children.clear();
  weighCauses(learning, j, before, children);
  const likelihood = children.select(cloud, j, surprised);
  const doubted = children.parentOfBest(Cause.Outlier);
  const surprise = doubted === undefined ? 0 : e[doubted];

  applyMoves(learning, j);
  observe(cloud, system, step, j, whitening);
  applyNoise(learning, j);
  bank.correct(e, R);
  bank.look(system.model.C[j]);
  mergeAlike(cloud);
  choose(learning, j);
  const lead = largest(weight, bank.count);
  noteFinding(
    step.records[j].history,
    {
      causes: cloud.components[j].causes[lead],
      speed: speedOf(system, cloud.pace[lead]),
      surprise,
      reading: step.y[j],
    },
    learning.confirm + 1,
  );
  return likelihood;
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
  const { y, records } = learning.step;
  let chance = 0;
  for (let j = 0; j < y.length; j++) {
    const { resolution, history } = records[j];
    if (Number.isNaN(y[j]) || isStill(resolution, y[j])) continue;
    const isDue = history.age % TRIED.paceEvery === 0;
    if (isDue || square(y[j] - expectedReading(learning, j)) > TRIED.beyond * learning.cloud.r[j][REPORTED])
      chance = Math.max(chance, (isDue ? TRIED.paceEvery : 1) * paceChance(history));
  }
  return chance;
}

export function learn(learning: Learning): number {
  const { cloud, system, step } = learning;
  const { bank } = cloud;
  const informed = step.y.some((y) => !Number.isNaN(y));
  const chance = chanceOfNewPace(learning);
  if (chance > 0) changePaces(cloud, system, chance);
  setProcessNoise(cloud, system, step.interval, bank.count);
  for (let i = 0; i < step.predictions; i++)
    predict(cloud, system, system.model.at(step.dt, step.interval), step.control);
  extendTrail(cloud);
  const hasRate = cloud.trail?.newest.hasRate[0];
  for (let p = 0; hasRate && p < bank.count; p++) hasRate[p] = Number(bank.D[bank.n - 1][p] > 1e-200);
  if (!informed) return 0;

  learning.isReal = step.judge.isReal(() => bank.x.map((x) => x[REPORTED]));
  beginChoice(learning);
  const whitening = whiteningOf(system.measurement, step.y);
  let logLikelihood = 0;
  for (let j = 0, before = -1; j < step.y.length; j++) {
    if (Number.isNaN(step.y[j])) continue;
    logLikelihood += Math.log(readComponent(learning, j, before, whitening));
    before = j;
  }
  report(learning);
  setProcessNoise(cloud, system, step.interval, REPORTED + 1);
  return logLikelihood;
}
