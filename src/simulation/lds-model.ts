/** `lds-model`: describes a system, or plays it. */
import { Cache } from '../core/cache';
import { Refusal } from '../core/errors';
import { LIMITS } from '../core/limits';
import { series, type Plain } from '../core/plain';
import { asksTransfer } from '../input/key';
import { readControl } from '../input/reader';
import { apply, factorise, type Vector } from '../math/matrix';
import { Random } from '../math/random';
import { isObservable, NOT_OBSERVABLE } from '../model/geometry';
import { compileModel, stepsOver, type Model } from '../model/model';
import type { ModelSpec } from '../model/schema';
import { validateLds } from '../model/system';
import { repeated, sizeOf } from '../noise/noise';
import { sampleNoise } from '../noise/sample';
import type { Job, Processor, Result } from '../state/processor';
import { brief } from '../text/brief';
import { parseProperty, valueAt, type Path } from '../text/path';
import { readTime } from '../text/time';
import { addToLds, describer } from './describe';
import { modelSetup } from './settings';
import { checkFinite, drawable, SourceNode, type Drawn, type Source } from './source';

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

const NO_NOISE =
  'the simulated signal stays 0, because nothing moves it. Put a noise-prior for the process noise before this node, or give x0 or a control';

class Simulator extends SourceNode {
  private hasHinted = false;
  private runs = 0;
  private readonly controlPath: Path;
  /** The model for each number of axes, so that a continuous one keeps its steps. */
  private readonly models = new Cache<number, Model>(4);

  constructor(
    private readonly own: ReturnType<typeof modelSetup>['settings'],
    private readonly spec: ModelSpec,
  ) {
    super('lds-model', 'simulate', own);
    this.controlPath = parseProperty(own.control, 'control');
  }

  override handle(msg: Plain, now: number): Result {
    const { steps } = this.own;
    return steps && !asksTransfer(msg) ? { job: this.run(msg, steps, now) } : super.handle(msg, now);
  }

  /** Its first message resets the nodes further on, and `parts` tells them where it ends. */
  private *run(trigger: Plain, count: number, now: number): Job {
    const id = `run ${now} ${++this.runs}`;
    const start = readTime(trigger.timestamp, { timeUnit: 'auto' }, 'msg.timestamp')?.seconds;
    for (let index = 0; index < count; index++) {
      const msg: Plain = { ...trigger, parts: { id, index, count }, reset: true };
      delete msg._msgid;
      if (index > 0) delete msg.reset;
      if (start !== undefined) msg.timestamp = 1000 * (start + index * (this.spec.period ?? 1));
      const text = () => (index + 1 < count ? `running: ${Math.floor((100 * index) / count)}%` : `sent ${count}`);
      yield { ...super.handle(msg, now), signal: { level: 'good', text }, pauses: true };
    }
  }

  protected draw(msg: Plain, source: Source): Drawn {
    const { processNoise } = validateLds(msg.lds ?? {}, 'msg.lds');
    const axes = sizeOf(processNoise ?? {}) ?? 1;
    const model = this.models.get(axes, () => compileModel(this.spec, axes, 'model'));
    const name = 'msg.lds.processNoise';
    const noise = processNoise && repeated(drawable(processNoise, model.sources, name), model.k / model.sources, name);
    const given = readControl(valueAt(msg, this.controlPath), model.G?.[0].length, this.own.control);
    const held = model.holdsControl && source.control?.length === model.G?.[0].length ? source.control : undefined;
    const control = model.holdsControl ? held : given;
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
    const { A, B, drift = B, G = model.G } = model.at(dt, dt);
    let { state, mixing } = source;
    if (state.length !== model.n) state = startOf(model, random);
    for (let i = 0; i < steps; i++) {
      state = apply(A, state);
      if (G && control) state = sum(state, apply(G, control));
      if (!noise) continue;
      const sample = sampleNoise(noise, random, mixing);
      state = sum(
        state,
        drift === B ? apply(B, sample.draw) : sum(apply(drift, sample.centre), apply(B, sample.scatter)),
      );
      mixing = sample.mixing;
    }
    const y = apply(model.C, state);
    checkFinite([...state, ...y], 'the model is unstable, or its noise too large. Send msg.reset to start anew');

    addToLds(msg, 'model', this.spec);
    msg.payload = y.length > 1 ? y : y[0];
    msg.truth = y.length > 1 ? [...y] : y[0];
    msg.trueState = [...state];
    const lacksControl =
      G && !given && !held && `the model has G, but there is no msg.${this.own.control}, which is taken as 0`;
    const hint = lacksControl || (!noise && !G && state.every((x) => x === 0) && NO_NOISE);
    const warning = hint && !this.hasHinted ? hint : undefined;
    this.hasHinted ||= Boolean(hint);
    const next = {
      random: random.state,
      mixing,
      state,
      time,
      phase,
      control: model.holdsControl ? (given ?? held) : undefined,
    };
    return { source: { ...source, ...next }, text: () => brief(y[0]), warning };
  }
}

export function ldsModel(config: object): Processor {
  const { settings, spec, warning } = modelSetup(config);
  if (settings.mode === 'simulate') return Object.assign(new Simulator(settings, spec), { warning });
  const observable = isObservable(compileModel(spec, 1, 'model'));
  return {
    ...describer('model', spec, settings.preset),
    warning: observable ? warning : `the model ${NOT_OBSERVABLE}`,
  };
}
