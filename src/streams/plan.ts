/** The tracks of a stream under one `msg.lds`: what they cost, and taking them all through a reading. */
import { Refusal } from '../core/errors';
import { LIMITS } from '../core/limits';
import { isRecord } from '../core/plain';
import type { Reading } from '../estimators/types';
import type { Domain, Input } from '../input/reader';
import type { InModelUnits, InUserUnits } from '../input/units';
import { TRAIL_LENGTH } from '../kalman/trail';
import type { Vector } from '../math/matrix';
import { geometryOf } from '../model/geometry';
import { readingSize } from '../model/model';
import type { ModelSpec } from '../model/schema';
import { systemsOf, warningOnShape, type Reader, type System } from '../model/system';
import type { Filtered } from '../output/filtered';
import { QUANTITIES } from '../quantities';
import { fits, follow, recall } from '../tracks/follow';
import { copyOf, type Context, type Outcome, type Track } from '../tracks/track';
import type { Admission } from './admission';
import { bytesOf } from './footprint';
import type { Setup } from './setup';
import { intervalOf, secondsPerStep, type Stream } from './stream';

export type Tracks = (Track | undefined)[];
export type Outcomes = (Outcome | undefined)[];

export const estimatesOf = (outcomes: Outcomes): Filtered['estimates'] => outcomes.map((outcome) => outcome?.estimate);
export const copiesOf = (tracks: Tracks): Tracks => tracks.map((track) => track && copyOf(track));
export const tracksOf = (outcomes: Outcomes): Tracks => outcomes.map((outcome) => outcome?.track);

/** Nothing if that model no longer goes with the rest of the description. */
function earlierSystem(
  system: System,
  model: ModelSpec | undefined,
  reader: Reader,
  track: number,
): System | undefined {
  try {
    const earlier = systemsOf({ ...system.spec, model }, reader).at(track);
    return earlier?.model.n === system.model.n && earlier.model.m === system.model.m ? earlier : undefined;
  } catch (error) {
    if (error instanceof Refusal) return undefined;
    throw error;
  }
}

/** Multiplications to smooth one step, in states cubed. */
const SMOOTHING_EFFORT = 30;

export class Plan {
  readonly contexts: Context[];
  /** Components in a reading. */
  readonly size: number;
  /** The memory that its tracks take. */
  readonly bytes: number;
  /** The same without what smoothing adds. */
  readonly bareBytes: number;
  readonly domain: Domain;
  readonly advice?: string;

  /** Refuses systems that would take too much memory or time. */
  constructor(
    readonly setup: Setup,
    readonly systems: System[],
    private readonly fused: boolean,
  ) {
    const { filter, publishing } = setup;
    const estimator = filter.estimatorFor(systems[0]);
    const layout = estimator.layoutFor(systems[0]);
    const { forecast } = filter.settings;
    const size = `${layout.size} particles or modes of ${systems.length * layout.n} states`;
    const numbers = systems.length * layout.size * layout.n ** 2;
    if (numbers > LIMITS.cloudSize) {
      throw new Refusal(
        'LIMIT_EXCEEDED',
        `${size} are too many: particles × states² is ${numbers}, the limit ${LIMITS.cloudSize}`,
      );
    }
    const steps = Math.floor(LIMITS.work / (systems.length * estimator.effort(systems[0])));
    if (forecast >= steps) {
      const advice = steps > 0 ? `forecast must be at most ${steps - 1}, got ${forecast}` : 'use fewer of either';
      throw new Refusal('LIMIT_EXCEEDED', `${size} take too long for one message: ${advice}`);
    }
    const lookAheads = Math.floor(LIMITS.work / (SMOOTHING_EFFORT * systems.length * layout.n ** 3)) - TRAIL_LENGTH;
    if (setup.settings.lookAhead > Math.max(lookAheads, 1))
      throw new Refusal(
        'LIMIT_EXCEEDED',
        `${layout.n} states take too long to smooth: lookAhead must be at most ${Math.max(lookAheads, 1)}`,
      );
    this.advice = filter.learns ? warningOnShape(systems[0]) : undefined;
    this.size = systems.length * layout.m;
    if (publishing.length > 1 && publishing.length !== this.size) {
      const fault = `quantity, round, tolerance or reach has ${publishing.length} entries`;
      throw new Refusal('INVALID_SETTINGS', `${fault}, but the reading has ${this.size}; give one, or one for each`);
    }
    const domain = (this.domain = setup.reader.domain(this.size));
    this.bytes = systems.length * bytesOf(layout);
    this.bareBytes = systems.length * bytesOf({ ...layout, smooths: false });

    const reader = { learns: filter.learns, size: this.size, fused, apart: fused && systems.length > 1 };
    this.contexts = systems.map((system, t) => ({
      filter,
      estimator: filter.estimatorFor(system),
      system: (publishing[t] ?? publishing[0]).quantity === 'load' ? { ...system, switches: true } : system,
      rules: {
        isLoad: (publishing[t] ?? publishing[0]).quantity === 'load',
        tracker: system.model.motion && setup.quantity.tracker,
        model: system.model,
        confirm: filter.settings.confirm,
        isBounded: layout.learnt && !system.spec.model,
        shared: geometryOf(system.model, 1).redundant,
      },
      under: (model?: ModelSpec) =>
        model === system.spec.model ? system : (earlierSystem(system, model, reader, t) ?? system),
      wrap: domain.wrap && this.partOf(domain.wrap, t),
      mostPredictions: Math.min(steps - forecast, LIMITS.gapSteps),
      // Learning branches and merges its particles for each component.
      mostReplayed: Math.min((steps - forecast) / (layout.learnt ? layout.m : 1), LIMITS.gapSteps),
    }));
  }

  partOf(values: Vector, track: number): Vector {
    return this.systems.length === 1 ? values : [values[track]];
  }

  fits(tracks: Tracks): boolean {
    return tracks.length === this.systems.length && tracks.every((track, t) => !track || fits(track, this.systems[t]));
  }

  /** Changes the tracks in place, but not their list: the outcomes of the last reading hold the tracks to keep. */
  follow(tracks: Tracks, readings: Reading[]): Outcomes {
    let outcomes = this.step(tracks, readings[0]);
    for (let i = 1; i < readings.length; i++) outcomes = this.step(tracksOf(outcomes), readings[i]);
    return outcomes;
  }

  /** A stream's tracks, or a copy of them that has taken in its pending readings. */
  tracksNow({ tracks, pending }: Stream): Tracks {
    return pending ? tracksOf(this.follow(copiesOf(tracks), pending.readings)) : tracks;
  }

  private step(tracks: Tracks, reading: Reading): Outcomes {
    if (tracks.length === 1) return [follow(this.contexts[0], tracks[0], reading)];
    const { y, accuracy, soon } = reading;
    return this.contexts.map((context, t) =>
      follow(context, tracks[t], {
        ...reading,
        y: [y[t]],
        accuracy: accuracy && [accuracy[t]],
        soon: soon && [soon[t]],
      }),
    );
  }

  /** The estimates as they stand. State that was stored with no `lds` may not fit until a message brings one. */
  recall(stream: Stream): Filtered['estimates'] {
    if (!this.fits(stream.tracks)) return this.systems.map(() => undefined);
    return this.tracksNow(stream).map(
      (track, t) => track && recall(this.contexts[t], track, intervalOf(stream.senders)),
    );
  }

  /** What the output is written from. */
  resultOf(
    stream: Stream,
    input: Input,
    admission: Admission,
    given: InUserUnits,
    y: InModelUnits,
    estimates: Filtered['estimates'],
  ): Filtered {
    const { publishing, filter } = this.setup;
    const { n, order } = this.systems[0].model;
    const { quantity } = publishing[0];
    const converts = QUANTITIES[quantity].toFilter !== undefined;
    return {
      shape: stream.shape,
      sensor: input.sensor,
      independent: this.independent,
      domain: this.domain,
      places: input.places,
      publishing,
      confirm: filter.settings.confirm,
      inputMemory: converts ? { ...stream.components[0].memory[quantity] } : undefined,
      rates: order > 1 ? { first: n / order, perSecond: converts ? 1 : 1 / secondsPerStep(stream) } : undefined,
      serial: stream.serial,
      seconds: admission.seconds,
      given,
      y,
      ignored: admission.ignored,
      reference: this.fused
        ? (this.setup.settings.fuse?.indexOf(this.setup.settings.reference ?? '') ?? -1)
        : undefined,
      rejected: undefined,
      fillsGap: admission.ignored?.[0] === 'late' && admission.timing.fillsGap,
      accept: input.accept,
      stale: undefined,
      absent: input.absent,
      foreign: undefined,
      estimates,
      stamp: admission.stamp,
      time: NaN,
      repeated: input.origin === 'timer' && admission.counts,
    };
  }

  /** Whether this filter's results for each component stand on their own. */
  get independent(): boolean {
    return !this.fused && !this.systems[0].spec.model && this.systems[0].model.m === 1;
  }

  get controlSize(): number | undefined {
    return this.systems[0].model.G?.[0].length;
  }
}

/** Fused sensors are filtered together only where all noise is given, or where the description ties them together. */
function areApart(system: System, { filter }: Setup): boolean {
  const { model, measurementNoise } = system.spec;
  const isTied = (readingSize(model) ?? 1) > 1 || measurementNoise?.scaleMatrix !== undefined || filter.hasScalePerAxis;
  return !isTied && filter.estimatorFor(system).needsSpread(system);
}

/** A node's plans, one for each description that it has met lately. */
export class Planner {
  private readonly plans = new WeakMap<System[], Plan>();

  private withoutSmoothing?: Planner;

  constructor(readonly setup: Setup) {}

  planFor(lds: unknown, size: number, fused: boolean, maySmooth = true): Plan {
    if (!maySmooth)
      return (this.withoutSmoothing ??= new Planner(this.setup.withoutSmoothing())).planFor(lds, size, fused);
    const { filter, quantity } = this.setup;
    const defaults = quantity.defaults?.(filter.learns);
    const whole = defaults && isRecord(lds) ? { ...defaults, ...lds } : (lds ?? defaults);
    const joint = systemsOf(whole, { learns: filter.learns, size, fused });
    const systems =
      fused && areApart(joint[0], this.setup)
        ? systemsOf(whole, { learns: filter.learns, size, fused, apart: true })
        : joint;
    let plan = this.plans.get(systems);
    if (!plan) this.plans.set(systems, (plan = new Plan(this.setup, systems, fused)));
    return plan;
  }
}
