/** `msg.lds`, checked and compiled: a model with both of its noises. */
import { Refusal } from '../core/errors';
import { copyJson, sameJson, series } from '../core/plain';
import { validator } from '../core/schema';
import { compileNoise, repeated, spread, type Noise } from '../noise/noise';
import type { NoiseSpec } from '../noise/schema';
import { compileModel, moving, presetOf, type Model } from './model';
import { LDS_SCHEMA, type LdsSpec } from './schema';

export interface System {
  /** The description that this system, or the whole that it is a part of, came from. */
  spec: LdsSpec;
  model: Model;
  process: Noise;
  measurement: Noise;
  /** Whether the learning filter runs, which learns the shape of the noise too. */
  learnt: boolean;
  /** Whether the paper's filter runs, and learns the scales that are not given. */
  learnsScales: boolean;
  /** Whether the signal switches between levels, and so has no rate. */
  switches?: boolean;
}

/** What a filter needs of its system besides `msg.lds`. */
export interface Reader {
  /** Whether the filter can learn two process noises per axis, and so use the richer trend models. */
  learns: boolean;
  /** Components in a reading. */
  size: number;
  /** Whether those components are sensors of one and the same quantity. */
  fused: boolean;
  /** Whether each of those sensors is to have a system of its own. */
  apart?: boolean;
}

export const validateLds = validator(LDS_SCHEMA, 'INVALID_LDS');
const [MODEL, PROCESS, MEASUREMENT] = ['model', 'processNoise', 'measurementNoise'].map((part) => `msg.lds.${part}`);

const asksForScale = (spec: LdsSpec) =>
  spec.processNoise?.learn === 'scale' || spec.measurementNoise?.learn === 'scale';

function modelOf(spec: LdsSpec, { learns, size, fused }: Reader): Model {
  const { model, processNoise = {} } = spec;
  const { scale, scaleMatrix, mean, skew } = processNoise;
  const drifting = learns && !asksForScale(spec) && (scale ?? scaleMatrix ?? mean ?? skew) === undefined;
  const axes = fused ? 1 : size;
  const base = model
    ? compileModel(model, axes, MODEL, drifting)
    : moving(drifting ? 'damped-trend' : 'level', axes, MODEL);
  return fused && base.m === 1 ? { ...base, m: size, C: series(size, () => base.C[0]) } : base;
}

function compileWhole(spec: LdsSpec, reader: Reader): System {
  const model = modelOf(spec, reader);
  const process = repeated(
    compileNoise(spec.processNoise ?? {}, model.sources, PROCESS),
    model.k / model.sources,
    PROCESS,
  );
  const measurement = compileNoise({ independent: reader.fused, ...spec.measurementNoise }, model.m, MEASUREMENT);
  if (model.m !== reader.size) {
    const values = (count: number) => `${count} value${count === 1 ? '' : 's'}`;
    throw new Refusal(
      'INVALID_READING',
      `the reading has ${values(reader.size)}, but ${MODEL} measures ${values(model.m)}`,
    );
  }
  const learnsScales = asksForScale(spec);
  return {
    spec,
    model,
    process,
    measurement,
    learnsScales,
    learnt: !learnsScales && (process.learnt || measurement.learnt),
  };
}

/** Whether nothing ties the components together, so that each is better off with particles of its own. */
function separates({ model, processNoise = {}, measurementNoise = {} }: LdsSpec, reader: Reader): boolean {
  const noises = [processNoise, measurementNoise];
  if (reader.apart) return true;
  if (reader.size === 1 || reader.fused || noises.some((noise) => noise.scaleMatrix)) return false;
  if (!model) return true;
  const learnt =
    reader.learns &&
    !asksForScale({ processNoise, measurementNoise }) &&
    noises.some((noise) => noise.learn ?? noise.scale === undefined);
  const { axes = reader.size, x0, P0, G } = model;
  return learnt && ['level', 'trend'].includes(presetOf(model)) && axes === reader.size && !(x0 ?? P0 ?? G);
}

function axisOf(noise: NoiseSpec | undefined, axis: number, size: number, name: string): NoiseSpec {
  const part = { ...noise };
  for (const field of ['scale', 'mean', 'skew'] as const) {
    const value = part[field];
    if (value !== undefined) part[field] = spread(value, size, `${name}.${field}`)[axis];
  }
  return part;
}

function compile(spec: LdsSpec, reader: Reader): System[] {
  if (!separates(spec, reader)) return [compileWhole(spec, reader)];
  return series(reader.size, (axis) => {
    const part = {
      model: spec.model && { ...spec.model, axes: 1 },
      processNoise: reader.apart ? spec.processNoise : axisOf(spec.processNoise, axis, reader.size, PROCESS),
      measurementNoise: axisOf(spec.measurementNoise, axis, reader.size, MEASUREMENT),
    };
    return { ...compileWhole(part, { ...reader, size: 1 }), spec };
  });
}

/** Says if a noise has a shape that the learning filter does not use. */
export function warningOnShape({ spec, learnt, process, measurement }: System): string | undefined {
  const isUnused = ({ family, rho, dof }: NoiseSpec = {}, noise: Noise) =>
    rho || dof || (family && (noise.learnt || family !== 'gaussian'));
  const name = isUnused(spec.measurementNoise, measurement)
    ? MEASUREMENT
    : isUnused(spec.processNoise, process) && PROCESS;
  return learnt && name
    ? `the family and shape in ${name} have no effect, because the filter learns the shape while a scale is left out. To use them, set learn to scale, or give both scales`
    : undefined;
}

const NOTHING_GIVEN: LdsSpec = {};
const REMEMBERED = 32;
const recent: { reader: Reader; systems: System[] }[] = [];

/**
 * The systems that filter a reading: one for all of its components, or one for each.
 * Node-RED clones messages, so a description is recognised by its content.
 */
export function systemsOf(lds: unknown, reader: Reader): System[] {
  lds ??= NOTHING_GIVEN;
  for (const { reader: known, systems } of recent) {
    const sameReader =
      known.size === reader.size &&
      known.learns === reader.learns &&
      known.fused === reader.fused &&
      known.apart === reader.apart;
    if (sameReader && sameJson(systems[0].spec, lds)) return systems;
  }
  // A Date passes for an empty object until it is copied.
  const systems = compile(validateLds(copyJson(validateLds(lds, 'msg.lds')), 'msg.lds'), reader);
  if (recent.unshift({ reader, systems }) > REMEMBERED) recent.pop();
  return systems;
}
