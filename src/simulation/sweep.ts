/** A sweep: each reading leaves once for every value of one setting and every run. */
import { describe, Refusal } from '../core/errors';
import { LIMITS } from '../core/limits';
import { isRecord, series, type Plain } from '../core/plain';
import { keyOf } from '../input/key';
import type { Job, Result } from '../state/processor';
import { typedEntries, typedNumber } from '../text/numbers';
import { settingsReader } from '../text/settings';
import { NOISE_PRIOR_FIELDS, noiseSetup, type NoiseSetup } from './settings';

export interface Variant {
  trial: { setting: string | null; value: number | string | null; run: number };
  setup: NoiseSetup;
}

const NOT_SWEPT = [
  'mode',
  'target',
  'sweep',
  'sweepValues',
  'runs',
  'seed',
  'key',
  'keyType',
  'maxStreams',
  'property',
  'fields',
];
const SWEPT = Object.keys(NOISE_PRIOR_FIELDS).filter((name) => !NOT_SWEPT.includes(name));

const readSweep = settingsReader({
  sweep: NOISE_PRIOR_FIELDS.sweep,
  sweepValues: NOISE_PRIOR_FIELDS.sweepValues,
  runs: NOISE_PRIOR_FIELDS.runs,
});

const refuse = (message: string) => new Refusal('INVALID_SETTINGS', message);

function valuesOf(given: unknown): unknown[] {
  const values = (typeof given === 'string' ? typedEntries(given) : [given ?? []].flat()).filter((it) => it !== '');
  if (values.length === 0) throw refuse('sweepValues must list the values to try, such as 0, 0.1, 0.2');
  return values.map((it) =>
    typeof it === 'string' && it.endsWith('%') ? typedNumber(it.slice(0, -1), 'sweepValues') / 100 : it,
  );
}

/** Nothing if the settings ask for no sweep. */
function variantsOf(config: object): Variant[] | undefined {
  const { sweep, sweepValues, runs } = readSweep(config);
  if (!sweep && runs === 1) return undefined;
  const setting = sweep && SWEPT.find((name) => name.toLowerCase() === sweep.toLowerCase());
  if (sweep && !setting) throw refuse(`sweep must be one of ${SWEPT.join(', ')}, got ${describe(sweep)}`);
  const values = setting ? valuesOf(sweepValues) : [null];
  if (values.length * runs > LIMITS.trials)
    throw refuse(`sweepValues × runs must be at most ${LIMITS.trials}, got ${values.length} × ${runs}`);
  const seen = new Set<unknown>();
  return values.flatMap((given) => {
    const setup = noiseSetup(setting ? { ...config, [setting]: given } : config);
    const read = setting ? ((setup.settings as Plain)[setting] as string | number | number[]) : null;
    const value = typeof read === 'number' || read === null ? read : [read].flat().join();
    if (seen.has(value)) throw refuse(`sweepValues has ${value} twice`);
    seen.add(value);
    return series(runs, (run) => ({ trial: { setting: setting ?? null, value, run: run + 1 }, setup }));
  });
}

/** The settings of a node, and its sweep if it has one. A setting is used if any value of the sweep uses it. */
export function sweptSetup(config: object): { setup: NoiseSetup; variants?: Variant[] } {
  const variants = variantsOf(config);
  return {
    variants,
    setup: variants ? (variants.find((it) => !it.setup.warning) ?? variants[0]).setup : noiseSetup(config),
  };
}

/** The copy of a message for one variant. After another sweep, it keeps what that one has said. */
function copyFor(msg: Plain, { trial }: Variant, runs: number): Plain {
  const before = isRecord(msg.trial) ? msg.trial : {};
  const both = (name: 'setting' | 'value') => {
    const [earlier, own] = [before[name], trial[name]];
    const hasEarlier = typeof earlier === 'string' || typeof earlier === 'number';
    return !hasEarlier ? own : own === null ? earlier : `${earlier}, ${own}`;
  };
  const run = typeof before.run === 'number' ? (before.run - 1) * runs + trial.run : trial.run;
  const name = `${trial.setting ? `${trial.setting}=${trial.value}/` : ''}run${trial.run}`;
  const topic = keyOf(msg, ['topic']);
  const copy: Plain = {
    ...msg,
    topic: topic ? `${topic}/${name}` : name,
    trial: { setting: both('setting'), value: both('value'), run },
  };
  if (isRecord(msg.parts)) copy.parts = { ...msg.parts, id: `${describe(msg.parts.id)} ${name}` };
  delete copy._msgid;
  return copy;
}

/** `take` handles one copy. A sequence that is too long is refused at its first message, and the rest of it is dropped. */
export function sweep(msg: Plain, variants: Variant[], take: (copy: Plain, variant: Variant) => Result): Result {
  if (msg.action !== undefined) return { outputs: [msg] };
  const { index = 0, count = 1 } = (isRecord(msg.parts) ? msg.parts : {}) as { index?: number; count?: number };
  const readings =
    typeof count === 'number' ? count * (Array.isArray(msg.payload) && count === 1 ? msg.payload.length : 1) : 1;
  if (readings * variants.length > LIMITS.sweep) {
    if (index !== 0) return {};
    const size = `${readings} readings × ${variants.length} values and runs`;
    throw new Refusal('LIMIT_EXCEEDED', `a sweep of ${size} is too long; the limit is ${LIMITS.sweep} readings in all`);
  }
  const runs = variants[variants.length - 1].trial.run;
  const copies = variants.flatMap<Plain>((variant) => take(copyFor(msg, variant, runs), variant).outputs?.[0] ?? []);
  const text = () => (index + 1 < count ? `sweep: ${Math.floor((100 * index) / count)}%` : `swept ${variants.length}`);
  const result: Result = { outputs: [copies], signal: { level: 'good', text }, pauses: true };
  return { job: oneTurn(result) };
}

function* oneTurn(result: Result): Job {
  yield result;
}
