/** The settings of the two filter nodes. */
import { LIMITS } from '../core/limits';
import type { Plain } from '../core/plain';
import { listOf, NUMBER, perAxis, POSITIVE, PROBABILITY, SEED } from '../core/schema';
import { immFilter, particleFilter, type Filter } from '../estimators/filter';
import { SCHEMES } from '../estimators/paper/resample';
import { InputReader } from '../input/reader';
import { readPublishing, type Publishing } from '../output/settings';
import { QUANTITIES } from '../quantities';
import type { Quantity } from '../quantities/quantity';
import { settingsReader } from '../text/settings';
import { warningOnUnused } from '../text/unused';
import { basisOf, type Basis } from './basis';
import { STREAM_FIELDS, type StreamSettings } from './settings';

export const RBPF_FIELDS = {
  ...STREAM_FIELDS,
  particles: { type: 'integer', minimum: 1, maximum: LIMITS.particles, default: 50 },
  seed: SEED,
  proposal: { type: 'string', enum: ['adapted', 'bootstrap'], default: 'adapted' },
  resampling: { type: 'string', enum: SCHEMES, default: 'systematic' },
  threshold: { ...PROBABILITY, default: 0.5 },
  confirm: { type: 'integer', minimum: 1, maximum: LIMITS.confirm, default: 2 },
  includeParticles: { type: 'boolean', default: false },
} as const;

const MODE = {
  type: 'object',
  properties: { processScale: perAxis({ ...NUMBER, minimum: 0 }), measurementScale: perAxis(POSITIVE) },
  additionalProperties: false,
} as const;

export const IMM_FIELDS = {
  ...STREAM_FIELDS,
  modes: { ...listOf(MODE), maxItems: LIMITS.modes },
  transition: listOf(listOf(PROBABILITY)),
  initialProbabilities: listOf(PROBABILITY),
} as const;

const readRbpf = settingsReader(RBPF_FIELDS);
const readImm = settingsReader(IMM_FIELDS);

/** The parts that a filter node is made of. */
export interface Setup {
  settings: StreamSettings;
  publishing: Publishing[];
  basis: Basis;
  /** That of the first component, which is that of all where several belong together. */
  quantity: Quantity;
  reader: InputReader;
  filter: Filter;
  /** The same, but with no look-ahead and no logs. */
  withoutSmoothing: () => Setup;
}

function setUp(settings: StreamSettings, filterOf: (smooths: boolean) => Filter): Setup {
  const publishing = readPublishing(settings);
  const quantity = QUANTITIES[publishing[0].quantity];
  return {
    settings,
    publishing,
    basis: basisOf(settings, publishing),
    quantity,
    reader: new InputReader(settings, quantity.locate),
    filter: filterOf(settings.lookAhead > 0 || settings.batch),
    withoutSmoothing: () => setUp({ ...settings, lookAhead: 0, batch: false }, filterOf),
  };
}

/** With two fields, 60,99 may be meant as one number for each. */
function doubtAboutComma(config: Plain): string | undefined {
  for (const name of ['min', 'max', 'wrap', 'round', 'tolerance', 'reach']) {
    const [, first, second] = (typeof config[name] === 'string' && /^\s*([+-]?\d+),(\d+)\s*$/.exec(config[name])) || [];
    if (first)
      return `${name} is read as ${first}.${second} for both fields. Write "${first}, ${second}" for one each, or "${first}.${second}" to keep it`;
  }
  return undefined;
}

/** Says if a node's settings have no effect, or may be misread. */
export function warningOnSettings({ settings, publishing }: Setup, config: Plain): string | undefined {
  const doubt = settings.fields?.length === 2 ? doubtAboutComma(config) : undefined;
  const hasTotal = publishing.some(({ quantity }) => quantity === 'total');
  return (
    doubt ??
    warningOnUnused(settings, STREAM_FIELDS, [
      [settings.format === 'none', ['onChange', 'heartbeat'], 'while format is none, since the second output is off'],
      [!settings.onChange && settings.heartbeat, ['heartbeat'], 'without onChange, since every reading is sent'],
      [!hasTotal, ['periodicReset'], 'unless quantity is total'],
      [
        settings.smoothOver && publishing.every(({ quantity }) => quantity === 'total'),
        ['smoothOver'],
        'on a total, which is exact',
      ],
    ])
  );
}

/** Each takes a node's flow JSON, and may refuse it. */
export const FILTER_SETUPS = {
  'rbpf-filter': (config: object) => {
    const settings = readRbpf(config);
    return setUp(settings, (smooths) => particleFilter({ ...settings, smooths }));
  },
  'imm-baseline': (config: object) => {
    const settings = readImm(config);
    return setUp(settings, (smooths) =>
      immFilter({ ...settings, seed: 0, confirm: 2, includeParticles: false, smooths }),
    );
  },
};

export type FilterKind = keyof typeof FILTER_SETUPS;
