/** Keeps the number of particles small: light children are dropped, and alike ones are merged. */
import { fill } from '../../math/rows';
import { square } from '../../math/scalar';
import { Cause, CAUSE_COUNT, causeAt, withCause } from './causes';
import { REPORTED, type LearningCloud } from './cloud';
import { LEAST_WEIGHT } from './constants';

/** The children that the particles could have for one component of a reading, in the order of their parents. */
export class Children {
  private count = 0;
  private total = 0;
  private readonly parent: Int32Array;
  private readonly cause: Uint8Array;
  private readonly weight: Float64Array;
  /** For each cause: its heaviest child that may be reported, or −1. */
  private readonly best = new Int32Array(CAUSE_COUNT);

  constructor(mostParents: number) {
    this.parent = new Int32Array(mostParents * CAUSE_COUNT);
    this.cause = new Uint8Array(this.parent.length);
    this.weight = new Float64Array(this.parent.length);
  }

  clear(): void {
    this.count = this.total = 0;
  }

  offer(parent: number, cause: Cause, weight: number): void {
    if (!(weight > 0)) return;
    const i = this.count++;
    this.parent[i] = parent;
    this.cause[i] = cause;
    this.weight[i] = weight;
    this.total += weight;
  }

  /** The parent of the heaviest child with this cause, if `select` has found one. */
  parentOfBest(cause: Cause): number | undefined {
    return this.best[cause] < 0 ? undefined : this.parent[this.best[cause]];
  }

  private isKept(i: number, least: number, keepsEachCause: boolean): boolean {
    const cause = this.cause[i];
    const floor = cause === Cause.Ordinary ? LEAST_WEIGHT.ordinary : LEAST_WEIGHT.event;
    if (this.weight[i] >= Math.max(least, floor) * this.total) return true;
    return this.best[cause] === i && (keepsEachCause || cause === Cause.Ordinary);
  }

  /**
   * Puts the heavier children in the place of the particles, and returns the weight of all that were offered. After a
   * surprise one child of each cause is kept however light, so that the report can choose any of them.
   */
  select(cloud: LearningCloud, j: number, surprised: boolean): number {
    const { parent, cause, weight, best, total } = this;
    const { bank, e } = cloud;
    const { causes } = cloud.components[j];
    for (let c = 0; c < CAUSE_COUNT; c++) best[c] = -1;
    for (let i = 0; i < this.count; i++) {
      const rival = best[cause[i]];
      if (cloud.eligible[parent[i]] && (rival < 0 || weight[i] > weight[rival])) best[cause[i]] = i;
    }

    let least = 0;
    for (let kept = this.count; kept >= cloud.most; least = 3 * least || LEAST_WEIGHT.ordinary / 3) {
      kept = 0;
      for (let i = 0; i < this.count; i++) if (this.isKept(i, least, surprised)) kept++;
      if (kept < cloud.most) break;
    }

    // A parent's first child takes its place, once the others have been copied from it.
    fill(cloud.weight, 0, bank.count);
    for (let i = 0, taken = -1, before = 0; i < this.count; i++) {
      if (!this.isKept(i, least, surprised)) continue;
      let p = parent[i];
      if (p === taken) {
        p = bank.count++;
        cloud.copy(taken, p);
        e[p] = e[taken];
      } else before = causes[(taken = p)];
      causes[p] = withCause(before, cause[i] as Cause);
      cloud.weight[p] = Math.max(weight[i] / total, 1e-300);
    }
    return total;
  }
}

/** Particles are alike if their noise variances are within this factor, and their values within this many sd. */
const ALIKE = { noise: 4, distance: 4.25 };

function areAlike({ bank, r, eligible, components }: LearningCloud, a: number, b: number): boolean {
  if (eligible[a] !== eligible[b]) return false;
  for (let j = 0; j < r.length; j++) {
    const { causes } = components[j];
    if (causeAt(causes[a]) !== causeAt(causes[b])) return false;
    if (r[j][a] > ALIKE.noise * r[j][b] || r[j][b] > ALIKE.noise * r[j][a]) return false;
  }
  return square(bank.mean[a] - bank.mean[b]) <= square(ALIKE.distance) * (bank.variance[a] + bank.variance[b]);
}

/** Makes particle a the mixture of itself and b. It keeps the causes of the heavier. */
function merge({ bank, weight, r, trail, components }: LearningCloud, a: number, b: number): void {
  const f = weight[b] / (weight[a] + weight[b]);
  weight[a] += weight[b];
  weight[b] = 0;
  bank.merge(a, b, f);
  trail?.merge(a, b, f);
  for (let j = 0; j < r.length; j++) {
    const { evidence, causes, run, scatter } = components[j];
    r[j][a] /= 1 - f + (f * r[j][a]) / r[j][b];
    evidence[a] += f * (evidence[b] - evidence[a]);
    if (f <= 0.5) continue;
    causes[a] = causes[b];
    run[a] = run[b];
    scatter[a] = scatter[b];
  }
}

/** Merges particles of one pace and cause that lie close in the component last looked at, and closes the gaps. */
export function mergeAlike(cloud: LearningCloud): void {
  const { bank, weight } = cloud;
  const { pace } = cloud;
  for (let b = REPORTED + 2; b < bank.count; b++) {
    for (let a = REPORTED + 1; a < b && weight[b] > 0; a++) {
      if (pace[a] === pace[b] && weight[a] > 0 && areAlike(cloud, a, b)) merge(cloud, a, b);
    }
  }
  for (let p = bank.count - 1; p > REPORTED; p--) {
    if (weight[p] === 0 && p < --bank.count) cloud.copy(bank.count, p);
  }
}
