// Test files take turns in one process, so that the server is imported once. This undoes what a file leaves behind.
import { afterAll, vi } from 'vitest';
import { closeLeftovers } from './leftovers.js';

afterAll(async () => {
  vi.useRealTimers();
  vi.restoreAllMocks();
  await closeLeftovers();
  vi.unstubAllEnvs();
});
