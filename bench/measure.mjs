import { median, range } from '../test/support/numbers.mjs';

/** Needs `node --expose-gc`. */
export function heldBytes() {
  range(3, () => globalThis.gc());
  const { heapUsed, external } = process.memoryUsage();
  return heapUsed + external;
}

/** Microseconds per step of each job: the median of rounds in which they take turns. A job does `count` steps. */
export async function race(jobs, count, rounds = 9) {
  const times = jobs.map(() => []);
  for (let round = 0; round < rounds; round++) {
    for (const [i, job] of jobs.entries()) {
      const start = performance.now();
      await job(count);
      times[i].push((1000 * (performance.now() - start)) / count);
    }
  }
  return times.map(median);
}

export const looped = (step) => (count) => {
  for (let k = 0; k < count; k++) step(k);
};

/** The longest time, in milliseconds, for which the event loop stands still during a job. */
export async function longestPause(job) {
  let [last, longest] = [performance.now(), 0];
  const look = () => (longest = Math.max(longest, -last + (last = performance.now())));
  const timer = setInterval(look, 1);
  await job();
  clearInterval(timer);
  return look();
}
