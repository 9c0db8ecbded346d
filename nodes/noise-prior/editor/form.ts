import type { Plain } from '../../../src/core/plain';
import { FAMILY_SHAPES, type Family } from '../../../src/noise/schema';
import { NOISE_PRIOR_FIELDS, noiseSetup, settingName } from '../../../src/simulation/settings';
import { sweptSetup } from '../../../src/simulation/sweep';
import { definitionOf } from '../../editor/form';
import { inputOf, textFor } from '../../editor/inputs';
import { addKeyPicker, addPropertyPicker, addTextList } from '../../editor/widgets';
import { DensityPlot } from './density-plot';

const ADVICE: Record<Family, string> = {
  gaussian: 'For clean noise. With a scale given, a huge reading is followed.',
  'student-t': 'The usual choice for a sensor with spikes. Fewer degrees of freedom expect wilder ones.',
  cauchy: 'For a sensor whose errors can be of any size, and often are.',
  'pearson-vii': 'Student-t with its width and its tail set apart.',
  slash: 'Gaussian in the middle, with a tail for rare large spikes.',
  'variance-gamma': 'For sudden manoeuvres, as process noise. Its tails are too light to reject a huge reading.',
  laplace: 'For a signal that is mostly steady, as process noise. Its tails are too light to reject a huge reading.',
  'generalized-hyperbolic': 'The most general shape, for a law that you have fitted to data.',
  'skew-t': 'For spikes that go mostly one way, such as ranges lengthened by echoes.',
  'skew-variance-gamma': 'For lopsided errors of moderate size.',
  'gaussian-mixture': 'For a sensor with a few known states, such as good and disturbed.',
};

/** Shows the values that the family's own fields take when left blank. */
function showFamily(family: Family): void {
  $('#rbpf-advice').text(ADVICE[family] ?? '');
  const shape: Plain = FAMILY_SHAPES[family] ?? {};
  for (const [field, value] of Object.entries(shape)) inputOf(settingName(field)).attr('placeholder', textFor(value));
}

export const noisePrior = definitionOf({
  fields: NOISE_PRIOR_FIELDS,
  extras: { learn: 'scale' },
  check(config) {
    const { warning, noise, settings } = sweptSetup(config).setup;
    const lacksScale = settings.mode === 'describe' && !settings.learn && noise.learnt;
    return (
      warning ??
      (lacksScale ? 'scale is empty, so the filter learns all of this noise, and the family has no effect' : undefined)
    );
  },
  label: ({ mode, target, family, learn }) =>
    `${mode === 'corrupt' ? 'add' : target === 'process' ? 'process:' : 'sensor:'} ${textFor(family) || (String(learn) === 'true' ? 'learnt' : 'student-t')}`,
  prepare(node) {
    // With no scale, the filter learns all of the noise, whatever `learn` says.
    const hasNoScale = ['learn', 'scale', 'scaleMatrix'].every((name) => inputOf(name).val() === '');
    if (hasNoScale && inputOf('mode').val() === 'describe' && inputOf('sweep').val() === '')
      inputOf('learn').val('true');
    addPropertyPicker();
    addKeyPicker();
    const fields = addTextList(node, 'fields', 'such as DS18B20.Temperature');
    const plot = new DensityPlot($('#rbpf-density')[0]);
    return {
      values: () => ({ fields: fields() }),
      refresh(config) {
        showFamily(config.family as Family);
        inputOf('scale').attr(
          'placeholder',
          config.mode === 'corrupt' ? '1' : config.learn ? 'a first guess, if you have one' : 'needed',
        );
        try {
          plot.draw(noiseSetup(config).noise);
        } catch {
          plot.clear();
        }
      },
      finish: () => void (inputOf('family').is(':hidden') && inputOf('family').append(new Option('', '')).val('')),
      close: () => plot.close(),
    };
  },
});
