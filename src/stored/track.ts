/** A track as plain JSON, and back. */
import { LIMITS } from '../core/limits';
import { COUNT, recordOf } from '../core/schema';
import { all, ANY, FLAG, MAYBE, RANDOM_STATE, storedAs, upTo } from '../core/stored-schema';
import { shapeOf } from '../estimators/filter';
import { CAUSE_COUNT } from '../estimators/learning/causes';
import { learningSize } from '../estimators/learning/cloud';
import { MEMORY } from '../estimators/learning/constants';
import type { WaveringGrid } from '../estimators/learning/grid';
import { MOST_GROUPS, type EventGroup, type History } from '../estimators/learning/history';
import { CHANGES, type Resolution } from '../estimators/learning/resolution';
import type { CloudState, Layout, Reading, ScaleMemory } from '../estimators/types';
import { windowOf, type Excursion } from '../gate/excursion';
import type { Output } from '../gate/memory';
import { rowCount } from '../kalman/cloud';
import { assumedCount } from '../kalman/trail';
import { MODEL_SCHEMA } from '../model/schema';
import { damaged } from '../state/snapshot';
import type { Trust } from '../tracks/forecast-trust';
import type { Past, PastStep } from '../tracks/past';
import type { Sensor } from '../tracks/sensor';
import type { Early, Track } from '../tracks/track';
import { LONGEST_WARM_UP } from '../tracks/warm-up';
import { packNumbers, unpackNumbers } from './packed';

export const perComponent = (items: object) => upTo(LIMITS.dimension, items);

const SIZE = { type: 'integer', minimum: 1, maximum: LIMITS.dimension } as const;
const PARTICLES = { ...SIZE, maximum: LIMITS.particles } as const;
export const SPAN = { type: 'number', minimum: 0, maximum: 1e18 };
export const INTERVAL = { ...SPAN, minimum: 1e-7 };

export const LAYOUT = storedAs<Layout>(
  {
    size: PARTICLES,
    ...all(SIZE, 'n', 'm', 'k'),
    ...all({ ...SIZE, minimum: 0 }, 'processMixing', 'measurementMixing'),
    learnt: FLAG,
  },
  { smooths: FLAG },
);
const CLOUD = storedAs<CloudState>(
  {
    layout: LAYOUT,
    data: { type: 'string' },
    count: PARTICLES,
    random: RANDOM_STATE,
    age: COUNT,
  },
  {
    scales: perComponent(
      storedAs<ScaleMemory>({
        sensitivity: perComponent(ANY),
        ...all(ANY, 'meanSquare', 'gain', 'count', 'size', 'correlation'),
      }),
    ),
  },
);

const RESOLUTION = storedAs<Resolution>(
  {
    ...all(MAYBE, 'last', 'least', 'leastAt'),
    ...all(ANY, 'repeats', 'change', 'digit', 'leastCount', 'leastAge', 'smallChange', 'bend'),
    changes: recordOf({ count: { ...COUNT, maximum: CHANGES.count }, data: { type: 'string' } }),
    ...all(FLAG, 'flickersUp', 'flickersDown'),
  },
  {
    grid: storedAs<WaveringGrid>(
      all(MAYBE, 'step', 'level', 'lowest', 'highest', 'rested', 'move', 'flickers', 'misfits'),
    ),
  },
);
const GROUP = storedAs<EventGroup>({
  cause: { ...COUNT, maximum: CAUSE_COUNT - 1 },
  ...all(MAYBE, 'size', 'count', 'longest'),
});
const HISTORY = storedAs<History>(
  {
    ...all(ANY, 'age', 'bursts', 'holds', 'speed', 'paceChanges'),
    cluster: { ...upTo(2, ANY), minItems: 2 },
    groups: upTo(MOST_GROUPS, GROUP),
    waiting: upTo(MEMORY.verdict, { ...upTo(3, MAYBE), minItems: 3 }),
  },
  {
    glitch: storedAs<NonNullable<History['glitch']>>({
      ...all(MAYBE, 'residual', 'level', 'length', 'earlier'),
      swings: FLAG,
    }),
  },
);
const SENSOR = storedAs<Sensor>(
  {
    ...all(MAYBE, 'estimate', 'lowest', 'highest', 'noise'),
    output: storedAs<Output>({ last: MAYBE, readings: upTo(windowOf(LIMITS.confirm), ANY) }),
    resolution: RESOLUTION,
    history: HISTORY,
    trust: { type: 'string' },
  },
  {
    excursion: storedAs<Excursion>(
      all(MAYBE, 'length', 'oneSided', 'agreeing', 'receding', 'ofThisSize', 'distance', 'growth', 'runOn'),
    ),
    higher: storedAs<NonNullable<Sensor['higher']>>(all(MAYBE, 'value', 'count')),
  },
);

const READING_PARTS = { y: perComponent(MAYBE), dt: SPAN, interval: INTERVAL };
const READING_EXTRAS = {
  serial: COUNT,
  ...all(perComponent(ANY), 'control', 'nextControl'),
  accuracy: perComponent(MAYBE),
  accuracyIsFloor: FLAG,
  plausible: ANY,
  accept: FLAG,
  soon: perComponent(FLAG),
};
export const READING = storedAs<Reading>(READING_PARTS, READING_EXTRAS);
const PREDICTIONS = { ...COUNT, maximum: LIMITS.gapSteps };
const EARLY_READING = storedAs<Early>(
  { ...READING_PARTS, predictions: PREDICTIONS },
  { ...READING_EXTRAS, model: MODEL_SCHEMA },
);
const EARLY = storedAs<NonNullable<Track['early']>>({
  readings: upTo(LONGEST_WARM_UP, EARLY_READING),
  spread: perComponent(ANY),
  spoilt: perComponent(COUNT),
});

const PAST_STEP = storedAs<PastStep>(
  {
    ...READING_PARTS,
    serial: COUNT,
    predictions: PREDICTIONS,
    assumed: upTo(4 * LIMITS.dimension + 1, MAYBE),
    outlierLimit: perComponent(MAYBE),
  },
  {
    control: perComponent(ANY),
    jumps: perComponent(MAYBE),
    model: MODEL_SCHEMA,
    scales: upTo(2 * LIMITS.dimension, ANY),
  },
);
const PAST = storedAs<Past>({
  from: COUNT,
  start: recordOf({
    x: perComponent(MAYBE),
    P: recordOf({ L: perComponent(perComponent(MAYBE)), D: perComponent(MAYBE) }),
  }),
  steps: upTo(20 * LIMITS.lookAhead, PAST_STEP),
});

export const TRACK = storedAs<Track>(
  { cloud: CLOUD, sensors: perComponent(SENSOR), interval: INTERVAL, waited: { type: 'number', minimum: 0 } },
  { early: EARLY, past: PAST, phase: { type: 'number', minimum: -1, maximum: 1 } },
);

export const packTrust = ({ trace, kept, promised, shortfall }: Trust): string =>
  packNumbers(Float64Array.of(trace, kept, promised, shortfall));

export function packTrack(track: Track): unknown {
  const { cloud } = track;
  const data = packNumbers(cloud.data.subarray(0, rowCount(shapeOf(cloud.layout)) * cloud.count));
  const sensors = track.sensors.map(({ resolution, trust, ...rest }) => {
    const changes = { count: resolution.changes.length, data: packNumbers(Float64Array.from(resolution.changes)) };
    return { ...rest, trust: packTrust(trust), resolution: { ...resolution, changes } };
  });
  return { ...track, sensors, cloud: { ...cloud, data } };
}

/** Takes a validated `TRACK` of `m` components. */
export function unpackTrack(track: Track, m: number, name: string): Track {
  const { cloud, sensors, early, past } = track;
  const { layout, count } = cloud;
  const { size, learnt, n } = layout;
  const lengths = [layout.m, sensors.length, ...(early?.readings.map(({ y }) => y.length) ?? [])];
  const pastFits =
    !past ||
    ([past.start.x, past.start.P.D, past.start.P.L, ...past.start.P.L].every(({ length }) => length === n) &&
      past.steps.every(({ y, assumed }) => y.length === m && assumed.length === assumedCount(shapeOf(layout))));
  const countFits = learnt ? size === learningSize(size) && count <= size : count === size;
  const scalesFit =
    !cloud.scales || (cloud.scales.length === m && cloud.scales.every((it) => it.sensitivity.length === n));
  if (
    !countFits ||
    !scalesFit ||
    !pastFits ||
    lengths.some((length) => length !== m) ||
    size * n ** 2 > LIMITS.cloudSize
  ) {
    throw damaged(`${name} is damaged: the sizes of its parts do not agree`);
  }
  cloud.data = unpackNumbers(cloud.data as unknown as string, rowCount(shapeOf(layout)) * count, `${name}.cloud.data`);
  for (const sensor of sensors) {
    const { resolution } = sensor;
    const [trace, kept, promised, shortfall] = unpackNumbers(
      sensor.trust as unknown as string,
      4,
      `${name}.sensors`,
    ).map((it) => it || 0);
    sensor.trust = { trace, kept, promised, shortfall };
    const { count: length, data } = resolution.changes as unknown as { count: number; data: string };
    resolution.changes = Array.from(unpackNumbers(data, length, `${name}.sensors`));
  }
  return track;
}
