import type { Plain } from '../../../src/core/plain';
import { FAMILY_SHAPES, type Family } from '../../../src/noise/schema';
import { NOISE_PRIOR_FIELDS, noiseSetup, settingName } from '../../../src/simulation/settings';
import { definitionOf, inputOf, textFor } from '../../editor/form';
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

/** Shows the family's own fields, with the values that they take when left blank. */
function showFamily(family: Family): void {
  $('#rbpf-advice').text(ADVICE[family] ?? '');
  const shape: Plain = FAMILY_SHAPES[family] ?? {};
  for (const field of Object.values(FAMILY_SHAPES).flatMap(Object.keys)) {
    inputOf(settingName(field))
      .attr('placeholder', textFor(shape[field]))
      .closest('.form-row')
      .toggle(field in shape);
  }
}

export const noisePrior = definitionOf({
  fields: NOISE_PRIOR_FIELDS,
  setup: noiseSetup,
  label: ({ mode, target, family }) =>
    `${mode === 'corrupt' ? 'add' : target === 'process' ? 'process:' : 'sensor:'} ${textFor(family) || 'student-t'}`,
  prepare(node) {
    addPropertyPicker();
    addKeyPicker();
    const fields = addTextList(node, 'fields', 'such as DS18B20.Temperature');
    const plot = new DensityPlot($('#rbpf-density')[0]);
    return {
      values: () => ({ fields: fields() }),
      refresh(config) {
        showFamily(config.family as Family);
        if (config.skew) $('#rbpf-skew').show();
        inputOf('scale').attr('placeholder', config.mode === 'corrupt' ? '1' : 'blank: the filter learns it');
        try {
          plot.draw(noiseSetup(config).noise);
        } catch {
          plot.clear();
        }
      },
      close: () => plot.close(),
    };
  },
});
