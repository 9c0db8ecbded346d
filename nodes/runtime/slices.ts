/** Long jobs, done a few milliseconds at a time so that other nodes get their turn. */
import { setImmediate as nextTurn } from 'node:timers/promises';

const SLICE_MS = 5;
/** A job yields this to end its slice. */
export const PAUSE = Symbol('pause');

/** Runs a job to its end, or until it is `cancelled`. `busy` is the milliseconds that it took, without the pauses. */
export async function inSlices<T>(
  job: Iterator<unknown, T>,
  cancelled = () => false,
): Promise<{ value?: T; busy: number }> {
  let busy = 0;
  for (; !cancelled(); await nextTurn()) {
    const start = performance.now();
    let step = job.next();
    while (!step.done && step.value !== PAUSE && performance.now() - start < SLICE_MS) step = job.next();
    busy += performance.now() - start;
    if (step.done) return { value: step.value, busy };
  }
  return { busy };
}
