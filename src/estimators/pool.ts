/** Streams of one layout borrow the same cloud in turn, so that each keeps only its numbers. */
import { Cache } from '../core/cache';
import { Cloud } from '../kalman/cloud';
import type { Shape } from '../kalman/shape';
import type { CloudState, Layout } from './types';

const SHARED_NUMBERS = 4e6;

export const sameLayout = (a: Layout, b: Layout): boolean =>
  a.size === b.size &&
  a.n === b.n &&
  a.m === b.m &&
  a.k === b.k &&
  a.processMixing === b.processMixing &&
  a.measurementMixing === b.measurementMixing &&
  a.learnt === b.learnt &&
  a.smooths === b.smooths;

export class CloudPool<C extends Cloud> {
  private readonly clouds = new Cache<string, C>(SHARED_NUMBERS, (cloud) => cloud.data.length + 1000);
  private latest?: { layout: Layout; cloud: C };

  constructor(private readonly make: (layout: Layout) => C) {}

  /** It holds whatever its last user left in it. */
  borrow(layout: Layout): C {
    if (!this.latest || !sameLayout(this.latest.layout, layout))
      this.latest = { layout, cloud: this.clouds.get(JSON.stringify(layout), () => this.make(layout)) };
    return this.latest.cloud;
  }

  load(state: CloudState): C {
    const cloud = this.borrow(state.layout);
    cloud.load(state);
    return cloud;
  }
}

/** A cloud that has only the rows that all have. */
export const plainShape = ({ size, n, m, k, processMixing, measurementMixing, smooths = false }: Layout): Shape => ({
  room: size,
  n,
  m,
  k,
  processMixing,
  measurementMixing,
  keepsDraws: true,
  ownRows: 0,
  smooths,
  hasMoves: false,
});

export const plainClouds = new CloudPool((layout) => new Cloud(plainShape(layout)));
