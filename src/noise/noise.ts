/** A noise description, checked and laid out for a given dimension. */
import { Refusal, type ErrorCode } from '../core/errors';
import { series } from '../core/plain';
import { correlationOf, covarianceFault, factorise, type Dense, type Factors, type Vector } from '../math/matrix';
import { safeVariance, square } from '../math/scalar';
import { mixingOf } from './families';
import type { Mixing } from './mixing';
import type { NoiseSpec } from './schema';

export interface Noise {
  size: number;
  mixing?: Mixing;
  /** How many mixing variables there are: none, one, or one per component. */
  mixingCount: number;
  /** The diagonal of Σ, or the guess at it. Absent where the scale is left out. */
  variance?: Vector;
  /** Absent where Σ is diagonal. */
  correlation?: Factors & { matrix: Dense };
  mean: Vector;
  skew: Vector;
  learnt: boolean;
  /** Whether a glitch in one component makes one in the others likely. */
  failsTogether: boolean;
}

/** A value given once or per axis, as one per axis. */
export function spread(value: number | Vector, size: number, name: string, code: ErrorCode = 'INVALID_LDS'): Vector {
  if (typeof value === 'number') return series(size, () => value);
  if (value.length === size) return value;
  if (value.length === 1) return spread(value[0], size, name);
  throw new Refusal(code, `${name} must be one number or a list of ${size}, got a list of ${value.length}`);
}

export function checkCovariance(P: Dense, size: number, name: string, mayBeSingular: boolean): void {
  const fault =
    P.length === size && P.every((row) => row.length === size)
      ? covarianceFault(P, mayBeSingular)
      : `${size} × ${size}, got ${P.length} × ${(P.find((row) => row.length !== size) ?? P[0]).length}`;
  if (fault) throw new Refusal('INVALID_LDS', `${name} must be ${fault}`);
}

/** The dimension that the description itself fixes, if it does. */
export function sizeOf({ scale, scaleMatrix, mean, skew }: NoiseSpec): number | undefined {
  return scaleMatrix?.length ?? [scale, mean, skew].filter(Array.isArray).find((list) => list.length > 1)?.length;
}

export function compileNoise(spec: NoiseSpec, size: number, name: string): Noise {
  const { scale, scaleMatrix } = spec;
  const mixing = mixingOf(spec, name);
  const noise: Noise = {
    size,
    mixing,
    mixingCount: !mixing ? 0 : spec.independent ? size : 1,
    variance: undefined,
    correlation: undefined,
    mean: spread(spec.mean ?? 0, size, `${name}.mean`),
    skew: spread(spec.skew ?? 0, size, `${name}.skew`),
    learnt: Boolean(spec.learn) || (scale === undefined && !scaleMatrix),
    failsTogether: !spec.independent,
  };
  if (scale !== undefined) noise.variance = spread(scale, size, `${name}.scale`).map(square).map(safeVariance);
  if (scaleMatrix) {
    if (scale !== undefined) throw new Refusal('INVALID_LDS', `${name} has both scale and scaleMatrix; give one`);
    checkCovariance(scaleMatrix, size, `${name}.scaleMatrix`, false);
    noise.variance = scaleMatrix.map((row, i) => safeVariance(row[i]));
    if (scaleMatrix.some((row, i) => row.some((value, j) => i !== j && value !== 0))) {
      const matrix = correlationOf(scaleMatrix);
      noise.correlation = { matrix, ...factorise(matrix) };
    }
  }
  return noise;
}

/** Which of the mixing variables belongs to a component. */
export const mixingIndex = (noise: Noise, component: number): number => component % (noise.mixingCount || 1);

/** The noise with its sources listed so many times over. Each keeps one scale and one mixing variable. */
export function repeated(noise: Noise, times: number, name: string): Noise {
  if (times === 1) return noise;
  if (noise.correlation)
    throw new Refusal(
      'INVALID_LDS',
      `${name}.scaleMatrix must be diagonal for a continuous model; put the correlation into B`,
    );
  const tiled = (values: Vector) => series(times * noise.size, (i) => values[i % noise.size]);
  const { size, variance, mean, skew } = noise;
  return { ...noise, size: times * size, variance: variance && tiled(variance), mean: tiled(mean), skew: tiled(skew) };
}
