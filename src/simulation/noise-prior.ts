/** `noise-prior`: describes a noise, or adds it to readings. */
import type { Plain } from '../core/plain';
import { keyOf } from '../input/key';
import { originalAt, withFields, writeResult } from '../input/places';
import { Random, seedState } from '../math/random';
import { sampleNoise } from '../noise/sample';
import type { Processor, Result } from '../state/processor';
import { brief } from '../text/brief';
import { describer } from './describe';
import type { NoiseSetup } from './settings';
import { checkFinite, drawable, SourceNode, type Drawn, type Source, type Spikes } from './source';
import { sweep, sweptSetup, type Variant } from './sweep';

/** Returns the side of this reading's spike, or 0. The chance of a new one gives the share `spikeRate` of all readings. */
function nextSpike(spikes: Spikes, rate: number, length: number): number {
  const random = new Random(spikes.random);
  const [chance, side] = [random.uniform(), random.uniform() < 0.5 ? -1 : 1];
  const left = spikes.left || (chance < rate / (rate + length * (1 - rate)) ? side * length : 0);
  spikes.random = random.state;
  spikes.left = left - Math.sign(left);
  return Math.sign(left);
}

class Corrupter extends SourceNode {
  constructor(
    private readonly setup: NoiseSetup,
    private readonly variants?: Variant[],
  ) {
    super('noise-prior', setup.settings.family, setup.settings);
    this.warning = setup.warning;
  }

  /** Within one run, all values of a sweep get the same random numbers. That makes their comparison fair. */
  override handle(msg: Plain, now: number): Result {
    if (!this.variants) return super.handle(msg, now);
    const key = keyOf(msg, this.keyPath);
    return sweep(msg, this.variants, (copy, { setup, trial }) =>
      this.drawFor(copy, now, `${key}/${trial.value}/${trial.run}`, `${key} run ${trial.run}`, (source) =>
        this.draw(copy, source, setup),
      ),
    );
  }

  protected draw(msg: Plain, source: Source, { reader, spec, settings } = this.setup): Drawn {
    const opened = reader.open(msg);
    const { numbers, shape } = reader.read(opened);
    if (numbers.every(Number.isNaN)) return { source, text: () => 'missing' };

    const random = new Random(source.random);
    const noise = drawable(spec, numbers.length, 'noise');
    const { draw, mixing } = sampleNoise(noise, random, source.mixing);
    const { spikeRate, spikeSize, spikeLength } = settings;
    const spikes = spikeRate
      ? { ...(source.spikes ?? { random: seedState(source.random[0], 'spikes'), left: 0 }) }
      : undefined;
    const spike = spikes && spikeRate ? spikeSize * nextSpike(spikes, spikeRate, spikeLength) : 0;
    const noisy = numbers.map((y, j) => y + draw[j] + spike * Math.sqrt(noise.variance?.[j] ?? 1));
    checkFinite(
      noisy.filter((_, j) => !Number.isNaN(numbers[j])),
      'the noise is too large',
    );

    const shaped = (values: number[]) => {
      const known = values.map((y) => (Number.isNaN(y) ? undefined : y));
      return shape === 'fields'
        ? withFields(reader.places, originalAt(reader.places, opened), known)
        : shape === 'list'
          ? known.map((y) => y ?? null)
          : values[0];
    };
    // After another node that corrupts, the clean value is already there.
    msg.truth ??= shaped(numbers);
    writeResult(reader.places, msg, opened, shaped(noisy));
    return {
      source: { ...source, random: random.state, mixing, spikes },
      text: () => `added ${brief(noisy[0] - numbers[0])}`,
    };
  }
}

const describerOf = ({ settings: { target, family }, spec }: NoiseSetup) =>
  describer(`${target}Noise`, spec, spec.family ? family : 'learnt');

export function noisePrior(config: object): Processor {
  const { setup, variants } = sweptSetup(config);
  if (setup.settings.mode === 'corrupt') return new Corrupter(setup, variants);
  if (!variants) return { ...describerOf(setup), warning: setup.warning };
  return {
    warning: setup.warning,
    handle: (msg, now) => sweep(msg, variants, (copy, variant) => describerOf(variant.setup).handle(copy, now)),
  };
}
