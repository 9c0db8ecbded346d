/**
 * Which particles the estimate is made of. A plain mean would move by a fixed share of any spike, because some
 * particles always take it for a jump. So those that follow a surprising reading are left out as rivals, until
 * the readings have confirmed the move and the rivals outweigh the rest. Then the two sides change places.
 */
import { setScaled, type Row } from '../../math/rows';
import type { Cloud } from '../cloud';
import { BACK } from './episodes';
import type { Habits } from './habits';

/** Sets `cloud.share`: the weights of the settled particles, or of all if none is settled. */
export function shareAmongSettled({ weight, share }: Cloud, { rival }: Habits): void {
  let total = 0;
  for (let p = 0; p < rival.length; p++) total += share[p] = weight[p] * (1 - rival[p]);
  const scale = 1 / total;
  if (total > 0) for (let p = 0; p < rival.length; p++) share[p] *= scale;
  else share.set(weight);
}

/** The rivals' claim: that a reading is real, or else that an earlier `move` was not. */
export interface Challenge {
  /** Each particle's run of outliers, and the settled particles' residual. */
  run: Row;
  residual: number;
  move?: number;
}

/** Whether particle p accepts the reading or, against a move, never made it and makes none now. */
function isChallenger({ e }: Cloud, { run, residual, move }: Challenge, p: number): boolean {
  if (move === undefined) return run[p] === 0;
  const stayed = Math.abs((e[p] - residual) / move - 1) < 1 - BACK;
  return stayed && (run[p] > 0 || Math.abs(e[p] / move) < BACK);
}

/** Lets the challengers take over if they outweigh the settled by `odds`. Returns whether they did. */
export function promoteRivals(cloud: Cloud, { rival }: Habits, challenge: Challenge, odds: number): boolean {
  const { weight } = cloud;
  let [challengers, settled] = [0, 0];
  for (let p = 0; p < rival.length; p++) {
    if (rival[p] === 0) settled += weight[p];
    else if (isChallenger(cloud, challenge, p)) challengers += weight[p];
  }
  if (challengers === 0 || (settled > 0 && !(challengers > odds * settled))) return false;
  // Winners that the readings have confirmed get at least even odds, or they would lose again at once.
  const handicap = Math.min(challengers / (1 - challengers + Number.EPSILON), 1);
  let total = 0;
  for (let p = 0; p < rival.length; p++) {
    rival[p] = rival[p] === 1 && isChallenger(cloud, challenge, p) ? 0 : 1;
    total += weight[p] *= rival[p] === 0 ? 1 : handicap;
  }
  setScaled(weight, 1 / total, weight);
  return true;
}
