import { defineConfig } from 'vitest/config';
import { BaseSequencer, type TestSpecification } from 'vitest/node';

/** With no timings from an earlier run, Vitest goes by size. These files are short, and would end the run alone. */
const SLOWEST = [
  '/web/scenes/',
  '.property.',
  '/differential/',
  '/kinds/python/setup.',
  '/server/headless.',
  '/sync/convergence.',
  '/tables/durability.',
];

class SlowestFirst extends BaseSequencer {
  override async sort(files: TestSpecification[]): Promise<TestSpecification[]> {
    const rank = ({ moduleId }: TestSpecification): number => (SLOWEST.some((part) => moduleId.includes(part)) ? 0 : 1);
    return (await super.sort(files)).toSorted((a, b) => rank(a) - rank(b));
  }
}

/** The pure code, and one test through each of the main paths. */
const QUICK = [
  'test/{canvas,sql,scripts}/**/*.test.ts',
  'test/engine/{demo,recompute,waves.property}.test.ts',
  'test/graphql/{canvases,schema}.test.ts',
  'test/kinds/sql/running.test.ts',
  'test/sync/protocol.test.ts',
];

export default defineConfig(({ mode }) => ({
  test: {
    include: mode === 'quick' ? QUICK : ['test/**/*.test.ts'],
    globalSetup: 'test/support/global-setup.ts',
    setupFiles: 'test/support/between-files.ts',
    isolate: false,
    // Much of a test's time goes to waiting for other processes, so no core is left spare.
    maxWorkers: '100%',
    sequence: { sequencer: SlowestFirst },
    testTimeout: 60_000,
    hookTimeout: 60_000,
    expect: { poll: { timeout: 30_000 } },
  },
  // Node loads graphql's CommonJS build for Pothos and Yoga. Vite would pick the other one, and the two do not mix.
  resolve: { alias: [{ find: /^graphql$/, replacement: 'graphql/index.js' }] },
}));
