/** `lds-model`: describes a system, or plays it. */
import { Refusal } from '../core/errors';
import { LIMITS } from '../core/limits';
import { series, type Plain } from '../core/plain';
import { readControl } from '../input/reader';
import { apply, factorise, type Vector } from '../math/matrix';
import { Random } from '../math/random';
import { isObservable, NOT_OBSERVABLE } from '../model/geometry';
import { compileModel, stepsOver, type Model } from '../model/model';
import type { ModelSpec } from '../model/schema';
import { validateLds } from '../model/system';
import { sizeOf } from '../noise/noise';
import { sampleNoise } from '../noise/sample';
import type { Processor } from '../state/processor';
import { brief } from '../text/brief';
import { readTime } from '../text/time';
import { addToLds, describer } from './describe';
import { modelSetup } from './settings';
import { checkFinite, drawable, SourceNode, type Source } from './source';

const sum = (a: Vector, b: Vector) => a.map((value, i) => value + b[i]);

/** A draw from N(x0, P0). */
function startOf({ n, x0 = series(n, () => 0), P0 }: Model, random: Random): Vector {
  if (!P0) return x0;
  const { L, D } = factorise(P0);
  return sum(
    x0,
    apply(
      L,
      D.map((variance) => Math.sqrt(variance) * random.normal()),
    ),
  );
}

class Simulator extends SourceNode {
  constructor(
    settings: ReturnType<typeof modelSetup>['settings'],
    private readonly spec: ModelSpec,
  ) {
    super('lds-model', 'simulate', settings);
  }

  protected draw(msg: Plain, source: Source) {
    const { processNoise } = validateLds(msg.lds ?? {}, 'msg.lds');
    const model = compileModel(this.spec, sizeOf(processNoise ?? {}) ?? 1, 'model');
    const noise = processNoise && drawable(processNoise, model.k, 'msg.lds.processNoise');
    const control = readControl(msg.control, model.G?.[0].length);
    const time = readTime(msg.timestamp, { timeUnit: 'auto' }, 'msg.timestamp')?.seconds ?? NaN;
    const dt = time >= source.time ? time - source.time : (model.period ?? 1);
    const { steps, phase } = stepsOver(model, dt, source.phase);
    const most = Math.min(LIMITS.gapSteps, Math.floor(LIMITS.work / 10 / (model.n + model.k) ** 2));
    if (steps > most) {
      throw new Refusal(
        'LIMIT_EXCEEDED',
        `msg.timestamp is ${steps} periods on; the limit is ${most}. Send msg.reset to start anew`,
      );
    }

    const random = new Random(source.random);
    const { A, B } = model.at(dt, dt);
    let { state, mixing } = source;
    if (state.length !== model.n) state = startOf(model, random);
    for (let i = 0; i < steps; i++) {
      state = apply(A, state);
      if (model.G && control) state = sum(state, apply(model.G, control));
      if (!noise) continue;
      const sample = sampleNoise(noise, random, mixing);
      state = sum(state, apply(B, sample.draw));
      mixing = sample.mixing;
    }
    const y = apply(model.C, state);
    checkFinite([...state, ...y], 'the model is unstable, or its noise too large. Send msg.reset to start anew');

    addToLds(msg, 'model', this.spec);
    msg.payload = y.length > 1 ? y : y[0];
    msg.truth = y.length > 1 ? [...y] : y[0];
    msg.trueState = [...state];
    return { source: { ...source, random: random.state, mixing, state, time, phase }, text: () => brief(y[0]) };
  }
}

export function ldsModel(config: object): Processor {
  const { settings, spec } = modelSetup(config);
  if (settings.mode === 'simulate') return new Simulator(settings, spec);
  const observable = isObservable(compileModel(spec, 1, 'model'));
  return {
    ...describer('model', spec, settings.preset),
    warning: observable ? undefined : `the model ${NOT_OBSERVABLE}`,
  };
}
