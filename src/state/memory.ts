/** How much memory the process has for the state of its streams. */
import { getHeapStatistics } from 'node:v8';

/** In bytes. */
export const heapLimit = (): number => getHeapStatistics().heap_size_limit;

/** Node-RED itself and V8's space for new objects take this much. Of the rest, state may fill this share. */
const HEAP = { reserved: 72e6, share: 0.75 };

/** The memory that several tables share. */
export class MemoryBudget {
  readonly users = new Set<{ readonly heapBytes: number }>();

  constructor(readonly limit = Math.max(HEAP.share * (heapLimit() - HEAP.reserved), 10e6)) {}

  get used(): number {
    let used = 0;
    for (const { heapBytes } of this.users) used += heapBytes;
    return used;
  }
}
