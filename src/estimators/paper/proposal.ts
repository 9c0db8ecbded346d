/**
 * Drawing the mixing variables. The paper's Algorithm 1 draws them from their kernels, blind to the reading,
 * and a few dozen such draws never reach a real glitch. The adapted proposal looks at the residual first.
 */
import type { Cloud } from '../../kalman/cloud';
import { accuracyOf } from '../../kalman/observation';
import { inner, vectorOf, type Vector } from '../../math/matrix';
import type { Random } from '../../math/random';
import { newRows, type Row } from '../../math/rows';
import { square } from '../../math/scalar';
import type { Transition } from '../../model/motions';
import type { System } from '../../model/system';
import type { Evidence } from '../../noise/mixing';
import { mixingIndex, type Noise } from '../../noise/noise';
import type { Reading } from '../types';

/** A squared residual below this many variances is within easy reach of the kernel's own draws. */
const SURPRISING = 6;

export function drawBlind(rows: Row[], { mixing }: Noise, random: Random): void {
  if (!mixing) return;
  for (const v of rows) mixing.draw(random, v);
}

const evidence: Evidence = { count: 0, excess: 0, skew: 0, logRatio: 0 };
const scratch = new WeakMap<Cloud, { surprise: Row[]; process: number[][]; measurement: number[][] }>();

function scratchOf(cloud: Cloud) {
  let rows = scratch.get(cloud);
  if (!rows) {
    const gains = (variables: Row[]) => variables.map(() => new Array<number>(cloud.r.length).fill(0));
    rows = { surprise: newRows(cloud.r.length, cloud.size), process: gains(cloud.vw), measurement: gains(cloud.ve) };
    scratch.set(cloud, rows);
  }
  return rows;
}

/** `gain[j]` is the variance that a unit of v adds to component j; `surprise[j]` is the variance left to explain. */
function drawMatched(cloud: Cloud, v: Row, noise: Noise, gain: Vector, surprise: Row[], random: Random): void {
  const { mixing } = noise;
  if (!mixing) return;
  evidence.count = 0;
  for (const value of gain) if (value > 0) evidence.count++;
  const previous = cloud.spare;
  previous.set(v);
  mixing.draw(random, v);
  for (let p = 0; p < v.length; p++) {
    let excess = 0;
    for (let j = 0; j < gain.length; j++) if (gain[j] > 0) excess += surprise[j][p] / gain[j];
    if (excess > 0) {
      evidence.excess = Math.min(excess, 1e250);
      v[p] = mixing.drawAdapted(random, previous[p], evidence);
      cloud.logWeight[p] += Math.max(evidence.logRatio, -1e290);
    }
  }
}

function drawAll(cloud: Cloud, rows: Row[], noise: Noise, gains: Vector[], surprise: Row[], random: Random): void {
  const variances = rows === cloud.vw ? cloud.q : cloud.r;
  for (let i = 0; i < rows.length; i++) {
    evidence.skew = 0;
    for (let l = 0; l < noise.size; l++) {
      if (mixingIndex(noise, l) === i) evidence.skew += square(noise.skew[l]) / variances[l][0];
    }
    evidence.skew = Math.min(evidence.skew, 1e50);
    drawMatched(cloud, rows[i], noise, gains[i], surprise, random);
  }
}

/** c M, for a row c. */
function through(c: Vector, M: Vector[]): Vector {
  const result = vectorOf(M[0].length, () => 0);
  for (let i = 0; i < c.length; i++)
    if (c[i] !== 0) for (let l = 0; l < result.length; l++) result[l] += c[i] * M[i][l];
  return result;
}

/** Draws both noises' mixing variables for a reading that follows `transition`, and weights the draws. */
export function drawAdapted(
  cloud: Cloud,
  system: System,
  transition: Transition,
  reading: Reading,
  random: Random,
): void {
  const { model, process, measurement } = system;
  const { bank } = cloud;
  const { surprise, process: processGains, measurement: measurementGains } = scratchOf(cloud);
  const typicalW = process.mixing?.typical ?? 1;
  const typicalE = measurement.mixing?.typical ?? 1;
  for (const gain of processGains) gain.fill(0);
  for (const gain of measurementGains) gain.fill(0);

  let surprised = false;
  for (let j = 0; j < model.m; j++) {
    if (Number.isNaN(reading.y[j])) continue;
    const c = model.C[j];
    const accuracy = accuracyOf(reading, j);
    const r = accuracy ? square(accuracy) : cloud.r[j][0];
    const cB = through(c, transition.B);
    const cDrift = transition.drift ? through(c, transition.drift) : cB;
    let y = reading.y[j] - measurement.mean[j] - inner(cDrift, process.mean);
    if (model.G && reading.control) y -= inner(through(c, transition.G ?? model.G), reading.control);
    const lean = measurement.skew[j] * typicalE + inner(cDrift, process.skew) * typicalW;
    let usual = r * typicalE;
    for (let k = 0; k < model.k; k++) {
      const gain = square(cB[k]) * cloud.q[k][0];
      usual += gain * typicalW;
      if (process.mixing) processGains[mixingIndex(process, k)][j] += gain;
    }
    if (measurement.mixing) measurementGains[mixingIndex(measurement, j)][j] = r;

    bank.look(through(c, transition.A));
    const left = surprise[j];
    const { mean, variance } = bank;
    for (let p = 0; p < left.length; p++) {
      const e = y - mean[p];
      const surprising = square(e - lean) > SURPRISING * (variance[p] + usual);
      left[p] = surprising ? Math.max(e * e - variance[p], 0) : 0;
      surprised ||= surprising;
    }
  }
  if (!surprised) {
    drawBlind(cloud.vw, process, random);
    return drawBlind(cloud.ve, measurement, random);
  }
  drawAll(cloud, cloud.vw, process, processGains, surprise, random);
  drawAll(cloud, cloud.ve, measurement, measurementGains, surprise, random);
}
