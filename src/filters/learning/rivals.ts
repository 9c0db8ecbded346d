/**
 * Which particles the estimate is made of. A plain mean would move by a fixed share of any spike, because some
 * particles always take it for a jump. So those that follow a surprising reading are left out as rivals, until
 * the readings have confirmed the move and the rivals outweigh the rest. Then the two sides change places.
 */
import { setScaled, type Row } from '../../math/rows';
import type { Cloud } from '../cloud';
import type { Habits } from './habits';

/** Sets `cloud.share`: the weights of the settled particles, or of all if none is settled. */
export function shareAmongSettled({ weight, share }: Cloud, { rival }: Habits): void {
  let total = 0;
  for (let p = 0; p < rival.length; p++) total += share[p] = weight[p] * (1 - rival[p]);
  const scale = 1 / total;
  if (total > 0) for (let p = 0; p < rival.length; p++) share[p] *= scale;
  else share.set(weight);
}

/**
 * Lets the rivals that accept the reading (in a retreat, those with a `run` of outliers) take over, if their odds
 * against the settled particles are above `odds`. Returns whether they did.
 */
export function promoteRivals({ weight }: Cloud, { rival }: Habits, run: Row, odds: number, retreat: boolean): boolean {
  let [challengers, settled] = [0, 0];
  for (let p = 0; p < rival.length; p++) {
    if (rival[p] === 0) settled += weight[p];
    else if (run[p] > 0 === retreat) challengers += weight[p];
  }
  if (challengers === 0 || (settled > 0 && !(challengers > odds * settled))) return false;
  // Winners that the readings have confirmed get at least even odds, or they would lose again at once.
  const handicap = Math.min(challengers / (1 - challengers + Number.EPSILON), 1);
  let total = 0;
  for (let p = 0; p < rival.length; p++) {
    rival[p] = rival[p] === 1 && run[p] > 0 === retreat ? 0 : 1;
    total += weight[p] *= rival[p] === 0 ? 1 : handicap;
  }
  setScaled(weight, 1 / total, weight);
  return true;
}
