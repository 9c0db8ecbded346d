/** The update where noise is learnt. For each component: look, branch, select, and then the usual Kalman update. */
import { clamp } from '../../math/scalar';
import { geometryOf } from '../../model/geometry';
import { observe, whiteningOf } from '../conditional';
import { adoptCauses } from './adopt';
import { selectChildren, weighChildren } from './children';
import { BELIEF } from './constants';
import type { Learning } from './context';
import { isPending, NO_SURPRISES, noteFollowed, type Sighting } from './episodes';
import { promoteRivals, type Challenge } from './rivals';
import { rule } from './ruling';

/** The reading as the settled particles see it. A vague prediction counts for little, in its mean as in its width. */
function sight({ cloud, habits: { rival }, system, step, past }: Learning, j: number): Sighting {
  const { weight, e, R } = cloud;
  const h = cloud.bank.variance;
  let [total, residual, precision] = [0, 0, 0];
  for (let p = 0; p < e.length; p++) {
    const w = weight[p] * (1 - rival[p] + 1e-250);
    const sureness = w / (h[p] + R[p]);
    total += w;
    residual += sureness * e[p];
    precision += sureness;
  }
  residual /= precision;
  const sd = Math.sqrt(total / precision);
  const surprising = Math.abs(residual) > BELIEF.surprise * sd;
  const witnessed = step.y.length > 1 && geometryOf(system.model, step.interval).redundant;
  return { y: step.y[j], residual, sd, surprising, age: past.age, witnessed };
}

/** Returns log p(y | earlier readings). */
export function correctLearning(learning: Learning): number {
  const { cloud, habits, system, step, past, settings } = learning;
  const whitening = whiteningOf(system.measurement, step.y);
  const surprises = step.y.map((_, j) => past.surprises[j] ?? NO_SURPRISES);
  let logLikelihood = 0;
  let odds = 0;
  let last: Challenge | undefined;
  for (let j = 0; j < step.y.length; j++) {
    if (Number.isNaN(step.y[j])) {
      // The other components cannot confirm what this one has just seen, unless they measure the same thing.
      if (isPending(surprises[j], past.age) && !geometryOf(system.model, step.interval).redundant) odds = Infinity;
      continue;
    }
    observe(cloud, system, step, j, whitening);
    const sighting = sight(learning, j);
    const z = clamp(sighting.residual / sighting.sd, -1e140, 1e140);
    cloud.misfit[j].fill(z * Math.abs(z));
    const ruling = rule(surprises[j], sighting, settings.confirm);
    surprises[j] = ruling.surprises;
    odds = Math.max(odds, ruling.odds);

    weighChildren(learning, j, sighting, system.measurement.failsTogether ? last?.run : undefined);
    logLikelihood += selectChildren(learning);
    if (adoptCauses(learning, j)) {
      // Look again at the widened covariances, keeping the noise that the causes set.
      const R = cloud.share;
      R.set(cloud.R);
      observe(cloud, system, step, j, whitening);
      cloud.R.set(R);
    }
    cloud.bank.correct(cloud.e, cloud.R);
    last = { run: habits.components[j].run, residual: sighting.residual, move: ruling.retreat };
  }
  const promoted = last !== undefined && promoteRivals(cloud, habits, last, odds);
  past.surprises = promoted && last?.move === undefined ? surprises.map(noteFollowed) : surprises;
  return logLikelihood;
}
