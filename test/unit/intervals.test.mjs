import { describe, expect, test } from 'vitest';
import { estimates, feed, gaussian } from '../support/drive.mjs';
import { coverage, mean, range, seeded } from '../support/numbers.mjs';

/** The share of the truth that the intervals cover from reading `from` on, over many runs of a scene. */
function meanCoverage(name, scene, from, rest) {
  const runs = range(30, (run) => {
    const { truth, readings } = scene(seeded(`${name} ${run}`));
    return coverage(estimates(feed(readings, {}, rest)).slice(from), truth.slice(from));
  });
  return mean(runs);
}

describe('with no settings, the 95% interval', () => {
  test('holds where outliers are common and of every size', () => {
    const scene = ({ walk, normal }) => {
      const truth = walk(1200, () => 0.3 * normal());
      return { truth, readings: truth.map((x) => x + (4 * normal()) / normal()) };
    };
    expect(Math.abs(meanCoverage('cauchy', scene, 300) - 0.95)).toBeLessThan(0.02);
  });

  test('opens while the estimate lags a signal that has begun to creep', () => {
    const scene = ({ walk, normal }) => {
      const truth = walk(900, (k) => (k < 800 ? 0 : 0.03));
      return { truth, readings: truth.map((x) => x + normal()) };
    };
    expect(meanCoverage('creep', scene, 800)).toBeGreaterThan(0.74);
  });

  test('recovers from a first guess that puts all the noise down to the signal', () => {
    const scene = ({ walk, normal }) => {
      const truth = walk(300, normal);
      return { truth, readings: truth.map((x) => x + normal()) };
    };
    const guess = (scale) => ({ ...gaussian(scale), learn: true });
    const lds = { model: { preset: 'level' }, processNoise: guess(1.5), measurementNoise: guess(0.2) };
    expect(meanCoverage('low guess', scene, 100, { lds })).toBeGreaterThan(0.88);
  });

  test.each([
    ['wave', (k) => 200 * Math.sin(k / 15)],
    ['ramp', (k) => 10 * k],
  ])('holds for a precise sensor on a fast, smooth %s', (name, signal) => {
    const scene = ({ normal }) => {
      const truth = range(800, signal);
      return { truth, readings: truth.map((x) => x + normal()) };
    };
    expect(meanCoverage(name, scene, 400)).toBeGreaterThan(0.9);
  });
});
