/** Improves a stream's results with the readings that came after them, and then publishes them in order. */
import { Refusal } from '../core/errors';
import type { Gaussian } from '../kalman/two-filter';
import type { Filtered } from '../output/filtered';
import { joinSensors, publish } from '../output/publish';
import type { Published } from '../output/published';
import { newAhead } from '../output/smooth-over';
import type { Plan, Planner } from '../streams/plan';
import { memoriesOf, type Stream } from '../streams/stream';
import { settle, smooth } from '../tracks/smooth';
import type { Track } from '../tracks/track';

/** Nothing if the settings have changed so that the stream's tracks no longer fit. */
function planOf(stream: Stream, planner: Planner): Plan | undefined {
  try {
    const plan = planner.planFor(stream.lds, stream.components.length, stream.fused);
    return plan.fits(stream.tracks) ? plan : undefined;
  } catch (error) {
    if (error instanceof Refusal) return undefined;
    throw error;
  }
}

/** Returns copies of the results, so that each can be improved again from what the filter said at the time. */
function* improve(
  stream: Stream,
  plan: Plan,
  results: Filtered[],
  states: Map<Track, Gaussian[]>,
): Generator<void, Filtered[]> {
  const improved = results.map((filtered) => ({ ...filtered, estimates: [...filtered.estimates] }));
  for (const [t, track] of plan.tracksNow(stream).entries()) {
    const wanted = results.map(({ serial, y, estimates }) => ({
      serial,
      y: plan.partOf(y, t),
      estimate: estimates[t],
    }));
    if (track) states.set(track, yield* smooth(plan.contexts[t], track, wanted));
    wanted.forEach(({ estimate }, i) => (improved[i].estimates[t] = estimate));
  }
  return improved;
}

/** Gives the first `count` of the stream's waiting `results` to `take`. With no `planner`, they are not improved. */
export function* publishFirst(
  stream: Stream,
  planner: Planner | undefined,
  results: Filtered[],
  count: number,
  take: (filtered: Filtered, parts: Published[], index: number) => void,
): Generator<void> {
  const plan = planner && planOf(stream, planner);
  const states = new Map<Track, Gaussian[]>();
  const improved = plan && count > 0 ? yield* improve(stream, plan, results, states) : [...results];
  const memories = memoriesOf(stream);
  for (let i = 0, own = memories; stream.fused && i < improved.length; i++) {
    // The results that go on waiting must leave no mark yet.
    if (i === count) own = structuredClone(memories);
    joinSensors((improved[i] = { ...improved[i] }), own);
    yield;
  }
  const ahead = memories.map(newAhead);
  for (let i = 0; i < count; i++) {
    take(improved[i], publish(improved[i], memories, { results: improved, from: i + 1, ahead }), i);
    yield;
  }
  for (const [t, track] of stream.tracks.entries())
    if (plan && track)
      yield* settle(plan.contexts[t], track, results[count]?.serial ?? stream.serial, states.get(track));
}
