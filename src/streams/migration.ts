/** A filter's stream in stored format version 1, turned into today's. The result is then checked like any other. */
import { LIMITS } from '../core/limits';
import { copyJson, type Plain } from '../core/plain';
import { validator } from '../core/schema';
import { newRepeats } from '../input/copies';

const OBJECTS = { type: 'array', items: { type: 'object' } } as const;
const SENDERS = {
  type: 'array',
  items: { type: 'object', properties: { clock: { type: 'object' } }, required: ['clock'] },
} as const;

interface OldSender extends Plain {
  clock: { time: number; before: number; interval: number };
}
interface OldStream extends Plain {
  components: Plain[];
  senders: OldSender[];
  /** A second copy of the stream, from before a stamp that may have been a stray. */
  fallback?: { sender: number; senders: OldSender[]; tracks: unknown };
}

const validate = validator<object, OldStream>(
  {
    type: 'object',
    properties: {
      components: OBJECTS,
      senders: SENDERS,
      fallback: { type: 'object', properties: { senders: SENDERS }, required: ['senders'] },
    },
    required: ['components', 'senders'],
  },
  'INVALID_STATE',
);

/** The earlier tracks, with the doubtful reading still to be taken in. Other sensors may have moved a fused stream on. */
function withPending({ senders, fused, fallback }: OldStream): Plain {
  if (!fallback || fused || senders.length !== 1) return {};
  const [{ clock, last }] = senders;
  const gap = clock.time - clock.before;
  const reading = { y: last, dt: gap > 0 && gap <= LIMITS.gap ? gap : clock.interval, interval: clock.interval };
  return {
    tracks: fallback.tracks,
    pending: { sender: 0, readings: [reading], clocks: fallback.senders.map((old) => old.clock) },
  };
}

export function fromVersion1(value: unknown, name: string): unknown {
  const old = validate(value, name);
  const stream = { ...old, ...withPending(old) };
  delete stream.fallback;
  return {
    ...stream,
    components: stream.components.map((component) => ({ ...component, repeats: copyJson(newRepeats()) })),
    senders: stream.senders.map((sender) => ({ ...sender, rowAt: null })),
  };
}
