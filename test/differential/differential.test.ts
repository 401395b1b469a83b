import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { needs } from '../support/needs.js';
import { pythonEnv } from '../support/python.js';
import { startTestServer } from '../support/server.js';
import { Tally, Trial } from './trial.js';

const { DIFFERENTIAL_CASES, DIFFERENTIAL_SEED } = process.env;
/** A seed alone repeats that one canvas. With a number of cases it is the first of many. */
const CASES = Number(DIFFERENTIAL_CASES ?? (DIFFERENTIAL_SEED ? 1 : 1500));
const FIRST_SEED = Number(DIFFERENTIAL_SEED ?? 1);
const AT_ONCE = CASES > 1 ? 3 : 1;
const MOST_FAULTS = 30;

describe.runIf(needs('python3', 'bwrap'))('random canvases', () => {
  let server;
  beforeAll(async () => {
    server = await startTestServer({ env: await pythonEnv() });
  }, 600_000);
  afterAll(() => server?.close());

  test('after every step, each node holds what plain DuckDB gives', { timeout: 120_000 + CASES * 100 }, async () => {
    const tally = new Tally();
    const faults: string[] = [];
    let seed = FIRST_SEED;
    async function work() {
      do {
        const trial = new Trial(seed++, tally);
        await trial.run(await server.user(`user-${trial.seed}`)).catch((error) => faults.push(error.message));
      } while (tally.cases < CASES && faults.length < MOST_FAULTS && CASES > 1);
    }
    await Promise.all(Array.from({ length: AT_ONCE }, work));

    process.stderr.write(
      `Compared ${tally.cases} cases on seeds ${FIRST_SEED} to ${seed - 1}: ${tally.recomputed} after a change above ` +
        `them, and ${tally.failing} that fail in DuckDB too. ${faults.length} canvases differed.\n`,
    );
    if (faults.length > 0) throw new Error(faults.join('\n\n'));
    // A node that fails on both sides proves little.
    if (CASES > 1) expect(tally.failing).toBeLessThan(tally.cases / 5);
  });
});
