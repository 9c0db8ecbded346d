import { availableParallelism } from 'node:os';
import { defineConfig } from 'vitest/config';

// The tests run the built package, as Node itself loads it.
const shared = { testTimeout: 120_000, hookTimeout: 120_000, server: { deps: { external: [/\/dist\//] } } };

export default defineConfig({
  test: {
    // Many tests wait for other processes, so no core is set aside.
    maxWorkers: Math.max(availableParallelism(), 3),
    projects: [
      // Unit tests share their processes, so the package is loaded and optimised only once in each.
      { test: { ...shared, name: 'unit', include: ['test/unit/*.test.mjs'], isolate: false } },
      { test: { ...shared, name: 'nodes', include: ['test/nodes/*.test.mjs'] } },
      { test: { ...shared, name: 'system', include: ['test/system/*.test.mjs'], fileParallelism: false } },
    ],
  },
});
