/** From a family's name and shape to the law of its mixing variable. */
import { Cache } from '../core/cache';
import { Refusal } from '../core/errors';
import { DiscreteMixing } from './discrete-mixing';
import { GammaMixing } from './gamma-mixing';
import { GigMixing } from './gig-mixing';
import type { Mixing } from './mixing';
import { FAMILY_SHAPES, type NoiseSpec } from './schema';

// Solving for a GIG kernel takes milliseconds, and a model may change with every message.
const gigMixings = new Cache<string, Mixing>(256);

function hyperbolic({ p, a, b }: { p: number; a: number; b: number }, rho: number, name: string): Mixing {
  if (a === 0 && p <= -0.005 && b > 0) return new GammaMixing('reciprocal', -p, b / 2, rho);
  if (b === 0 && p >= 0.005 && a > 0) return new GammaMixing('identity', p, a / 2, rho);
  if (Math.min(a, b) >= 1e-12) return gigMixings.get([p, a, b, rho].join(), () => new GigMixing(p, a, b, rho));
  throw new Refusal(
    'INVALID_LDS',
    `${name}.a and b must be at least 1e-12 (a may be 0 if p is negative, b if p is positive), got p = ${p}, a = ${a}, b = ${b}`,
  );
}

function mixture({ weights, multipliers }: { weights: number[]; multipliers: number[] }, rho: number, name: string) {
  const total = weights.reduce((sum, weight) => sum + weight);
  if (weights.length !== multipliers.length) {
    const counts = `${weights.length} weights and ${multipliers.length} multipliers`;
    throw new Refusal('INVALID_LDS', `${name}.weights must have one entry per multiplier, got ${counts}`);
  }
  if (Math.abs(total - 1) > 1e-6) throw new Refusal('INVALID_LDS', `${name}.weights must sum to 1, got ${total}`);
  return new DiscreteMixing(weights, multipliers, rho);
}

/** Nothing for Gaussian noise, whose v is always 1. */
export function mixingOf(spec: NoiseSpec, name: string): Mixing | undefined {
  const { family = 'gaussian', rho = 0 } = spec;
  switch (family) {
    case 'gaussian':
      return undefined;
    case 'cauchy':
      return new GammaMixing('reciprocal', 0.5, 0.5, rho);
    case 'laplace':
      return new GammaMixing('identity', 1, 1, rho);
    case 'student-t':
    case 'skew-t': {
      const { dof } = { ...FAMILY_SHAPES[family], ...spec };
      return new GammaMixing('reciprocal', dof / 2, dof / 2, rho);
    }
    case 'variance-gamma':
    case 'skew-variance-gamma': {
      const { dof } = { ...FAMILY_SHAPES[family], ...spec };
      return new GammaMixing('identity', dof / 2, dof / 2, rho);
    }
    case 'pearson-vii': {
      const { nu, delta } = { ...FAMILY_SHAPES[family], ...spec };
      return new GammaMixing('reciprocal', delta / 2, nu / 2, rho);
    }
    case 'slash':
      return new GammaMixing('exponential', 1, spec.dof ?? FAMILY_SHAPES.slash.dof, rho);
    case 'generalized-hyperbolic':
      return hyperbolic({ ...FAMILY_SHAPES[family], ...spec }, rho, name);
    case 'gaussian-mixture':
      return mixture({ ...FAMILY_SHAPES[family], ...spec }, rho, name);
  }
}
