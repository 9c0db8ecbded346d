/** What simulating and corrupting share: a seeded source of noise for each stream. */
import { Refusal } from '../core/errors';
import { LIMITS } from '../core/limits';
import type { Plain } from '../core/plain';
import { validator } from '../core/schema';
import { ANY, MAYBE, RANDOM_STATE, storedAs, upTo } from '../core/stored-schema';
import { asksReset, asksTransfer, checkCommandKey, keyOf, keyPathOf } from '../input/key';
import type { KeySettings } from '../input/settings';
import type { Vector } from '../math/matrix';
import { seedState, type RandomState } from '../math/random';
import { compileNoise, type Noise } from '../noise/noise';
import type { NoiseSpec } from '../noise/schema';
import type { Processor, Result } from '../state/processor';
import { reviveNaN } from '../state/snapshot';
import { Table } from '../state/table';
import type { Path } from '../text/path';

export interface Source {
  heardAt: number;
  seed: number;
  random: RandomState;
  /** The mixing variables of the last draw. */
  mixing: Vector;
  /** Where a system is simulated: its true state, its last stamp or NaN, and the part of a period left over. */
  state: Vector;
  time: number;
  phase: number;
  control?: Vector;
  spikes?: Spikes;
}

/** Spikes have draws of their own, so that they change nothing else. `left` is of the present one, with its side. */
export interface Spikes {
  random: RandomState;
  left: number;
}

const validate = validator<object, unknown>(
  storedAs<Source>(
    {
      heardAt: ANY,
      seed: ANY,
      random: RANDOM_STATE,
      mixing: upTo(LIMITS.dimension, { type: 'number', minimum: 0, maximum: 1e250 }),
      state: upTo(LIMITS.dimension, ANY),
      time: MAYBE,
      phase: { type: 'number', minimum: -1, maximum: 1 },
    },
    { control: upTo(LIMITS.dimension, ANY), spikes: storedAs<Spikes>({ random: RANDOM_STATE, left: ANY }) },
  ),
  'INVALID_STATE',
);
const BYTES = 300;

/** Noise to draw from. There is nothing to learn a scale from, so one that is left out is 1. */
export const drawable = (spec: NoiseSpec, size: number, name: string): Noise =>
  compileNoise(spec.scaleMatrix ? spec : { scale: 1, ...spec }, size, name);

export function checkFinite(values: Vector, cause: string): void {
  if (!values.every(Number.isFinite)) throw new Refusal('INVALID_LDS', `the result overflows: ${cause}`);
}

/** What one draw gives. */
export interface Drawn {
  source: Source;
  /** For the status line. */
  text: () => string;
  warning?: string;
}

export abstract class SourceNode implements Processor {
  readonly table: Table<Source>;
  warning?: string;
  protected readonly keyPath?: Path;

  /** `label` keeps the draws of different kinds of node apart where their seeds are the same. */
  constructor(
    kind: string,
    private readonly label: string,
    private readonly settings: KeySettings & { seed: number; maxStreams: number },
  ) {
    this.keyPath = keyPathOf(settings);
    const unpack = (value: unknown, name: string) => reviveNaN<Source>(validate(value, name));
    this.table = new Table<Source>(
      { kind, pack: (source) => source, unpack, footprint: () => BYTES },
      settings.maxStreams,
    );
  }

  /** Writes into the message. */
  protected abstract draw(msg: Plain, source: Source): Drawn;

  handle(msg: Plain, now: number): Result {
    if (asksTransfer(msg)) return { outputs: [msg] };
    const key = keyOf(msg, this.keyPath);
    if (asksReset(msg)) checkCommandKey(key, msg, this.keyPath);
    return this.drawFor(msg, now, key, key, (source) => this.draw(msg, source));
  }

  /** Streams with the same `seedName` get the same random numbers. */
  protected drawFor(msg: Plain, now: number, key: string, seedName: string, draw: (source: Source) => Drawn): Result {
    const { seed } = this.settings;
    const resets = asksReset(msg);
    let known = resets ? undefined : this.table.get(key);
    if (known?.seed !== seed) {
      known = {
        heardAt: now,
        seed,
        random: seedState(seed, `${this.label} ${seedName}`),
        mixing: [],
        state: [],
        time: NaN,
        phase: 0,
      };
    }
    if (!resets || key !== '') this.table.checkRoom(key, BYTES, now);
    const { source, text, warning } = draw(known);
    if (resets) this.table.reset(key);
    this.table.set(key, { ...source, heardAt: now });
    return { outputs: [msg], warning, signal: { level: 'good', text } };
  }
}
