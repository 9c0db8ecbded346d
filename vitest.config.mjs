import { availableParallelism } from 'node:os';
import { defineConfig } from 'vitest/config';

// The tests run the built package, as Node itself loads it.
const shared = { testTimeout: 120_000, hookTimeout: 120_000, server: { deps: { external: [/\/dist\//] } } };

export default defineConfig({
  test: {
    // Many tests wait for other processes, so no core is set aside.
    maxWorkers: Math.max(availableParallelism(), 3),
    projects: [
      { test: { ...shared, name: 'core', include: ['test/{unit,nodes}/*.test.mjs'] } },
      { test: { ...shared, name: 'system', include: ['test/system/*.test.mjs'], fileParallelism: false } },
    ],
  },
});
