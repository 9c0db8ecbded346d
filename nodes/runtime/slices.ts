/** Long jobs, done a few milliseconds at a time so that other nodes get their turn. */
import { setImmediate as nextTurn } from 'node:timers/promises';

const SLICE_MS = 5;

/** Runs a job to its end. `busy` is the milliseconds that it took, without the pauses. */
export async function inSlices<T>(job: Iterator<unknown, T>): Promise<{ value: T; busy: number }> {
  for (let busy = 0; ; await nextTurn()) {
    const start = performance.now();
    let step = job.next();
    while (!step.done && performance.now() - start < SLICE_MS) step = job.next();
    busy += performance.now() - start;
    if (step.done) return { value: step.value, busy };
  }
}
