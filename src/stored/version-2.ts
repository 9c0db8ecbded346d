/** A filter's stream in stored format version 2, turned into version 3. The result is then checked like any other. */
import { copyJson, type Plain } from '../core/plain';
import { validator } from '../core/schema';
import { all, ANY, having, OBJECT, OBJECTS } from '../core/stored-schema';
import { newMember } from '../fusion/member';
import type { Trust } from '../tracks/forecast-trust';
import { packTrust } from './track';

const HISTORY = having({ groups: OBJECTS, waiting: { type: 'array', items: { type: 'array' } } });
const TRUST = having(all(ANY, 'trace', 'kept', 'promised'));
const TRACK = having({
  sensors: { type: 'array', items: having({ resolution: OBJECT, history: HISTORY, trust: TRUST }) },
});
const STREAM = having({
  components: { type: 'array', items: having({ repeats: OBJECT, memory: OBJECT }) },
  senders: OBJECTS,
  tracks: { type: 'array', items: { anyOf: [{ const: false }, TRACK] } },
});

interface OldSensor extends Plain {
  resolution: Plain;
  history: { groups: Plain[]; waiting: unknown[][]; glitch?: Plain };
  trust: Omit<Trust, 'shortfall'>;
  excursion?: Plain;
  offset?: { applied?: unknown; count?: unknown };
}
interface OldStream extends Plain {
  components: { repeats: Plain; memory: Plain; held: unknown }[];
  senders: Plain[];
  tracks: ({ sensors: OldSensor[] } | false)[];
}

const validate = validator<object, OldStream>(STREAM, 'INVALID_STATE');

/** The gate knows only the last estimate of where the signal has been. */
function migrateSensor(old: OldSensor): Plain {
  const { estimate, resolution, history, excursion } = old;
  return {
    ...old,
    resolution: { ...resolution, changes: { count: 0, data: '' }, smallChange: 0, bend: 0 },
    history: {
      ...history,
      groups: history.groups.map(({ cause, size, count, longest }) => ({ cause, size, count, longest })),
      waiting: history.waiting.map((entry) => [...entry, null]),
      glitch: history.glitch && { ...history.glitch, level: null, swings: true },
    },
    excursion: excursion && { ...excursion, runOn: 0 },
    trust: packTrust({ ...old.trust, shortfall: 0 }),
    lowest: estimate,
    highest: estimate,
    noise: null,
    offset: undefined,
    output: { last: estimate, readings: [] },
  };
}

/** A fused sensor's offset was kept in the track that all of them shared. */
function memberOf({ tracks: [track] }: OldStream, j: number): Plain | undefined {
  const { applied, count } = (track && track.sensors[j]?.offset) || {};
  return count ? { ...newMember(), measured: applied, offset: applied, settled: applied, count } : undefined;
}

export function fromVersion2(value: unknown, name: string): unknown {
  const old = validate(value, name);
  return copyJson({
    ...old,
    onTime: 1,
    senders: old.senders.map((sender) => ({ ...sender, outages: [] })),
    // The last reading of a position was kept in metres.
    components: old.components.map((it, j) => ({
      ...it,
      memory: { ...it.memory, member: memberOf(old, j) },
      held: old.components[0].memory.position ? null : it.held,
      repeats: { ...it.repeats, dueAt: it.repeats.seenAt },
    })),
    tracks: old.tracks.map((track) => track && { ...track, sensors: track.sensors.map(migrateSensor) }),
  });
}
