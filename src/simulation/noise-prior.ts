/** `noise-prior`: describes a noise, or adds it to readings. */
import type { Plain } from '../core/plain';
import { originalAt, withFields, writeResult } from '../input/places';
import { Random } from '../math/random';
import { sampleNoise } from '../noise/sample';
import type { Processor } from '../state/processor';
import { brief } from '../text/brief';
import { describer } from './describe';
import { noiseSetup } from './settings';
import { checkFinite, drawable, SourceNode, type Source } from './source';

class Corrupter extends SourceNode {
  constructor(private readonly setup: ReturnType<typeof noiseSetup>) {
    super('noise-prior', setup.settings.family, setup.settings);
  }

  protected draw(msg: Plain, source: Source) {
    const { reader, spec } = this.setup;
    const opened = reader.open(msg);
    const { numbers, shape } = reader.read(opened);
    if (numbers.every(Number.isNaN)) return { source, text: () => 'missing' };

    const random = new Random(source.random);
    const { draw, mixing } = sampleNoise(drawable(spec, numbers.length, 'noise'), random, source.mixing);
    const noisy = numbers.map((y, j) => y + draw[j]);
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
    return { source: { ...source, random: random.state, mixing }, text: () => `added ${brief(draw[0])}` };
  }
}

export function noisePrior(config: object): Processor {
  const setup = noiseSetup(config);
  const { mode, target, family } = setup.settings;
  return mode === 'corrupt' ? new Corrupter(setup) : describer(`${target}Noise`, setup.spec, family);
}
