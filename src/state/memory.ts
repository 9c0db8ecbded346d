/** How much memory the process has for the state of its streams. */
import { getHeapStatistics } from 'node:v8';

/** In bytes. */
export const heapLimit = (): number => getHeapStatistics().heap_size_limit;
