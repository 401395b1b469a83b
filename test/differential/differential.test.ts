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

/** A shortcut that always declined would agree with the judge too, so each must show in some step's reason. */
const WAYS = {
  views: /kept as a view/,
  'views inlined': /; inlined `/,
  'counts from pieces': /a count merged from/,
  'new pieces': /; merged from [\d,]+ new/,
  'kept pieces': /; merged from [\d,]+ kept/,
  'changes of views': /took only the change, and stays a view/,
  'changes of files': /; took only the change: \d+ added, [1-9]/,
  'changes of tops': /took only the change into its first rows/,
  'empty changes': /which left it as it was/,
  'changes of pieces': /which took only the change: \d+ added, [1-9]/,
  'pieces left behind': /took only the change since those: \d+ added, [1-9]/,
  'groups made again': /and made \d+ again/,
  'changes declined': /ran in full/,
  'pieces declined': /not merged from pieces/,
};

describe.runIf(needs('python3', 'bwrap'))('random canvases', () => {
  let server;
  beforeAll(async () => {
    server = await startTestServer({ env: { ...(await pythonEnv()), MILLPOND_LARGE_ROWS: '3' } });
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

    const taken = Object.entries(WAYS).map(([way, sign]) => [way, tally.reasons.filter((it) => sign.test(it)).length]);
    process.stderr.write(
      `Compared ${tally.cases} cases on seeds ${FIRST_SEED} to ${seed - 1}: ${tally.recomputed} after a change above ` +
        `them, and ${tally.failing} that fail in DuckDB too. ${faults.length} canvases differed.\n` +
        `Ways taken: ${taken.map(([way, count]) => `${way} ${count}`).join(', ')}.\n`,
    );
    if (faults.length > 0) throw new Error(faults.join('\n\n'));
    if (CASES === 1) return;
    // A node that fails on both sides proves little.
    expect(tally.failing).toBeLessThan(tally.cases / 5);
    expect(taken.filter(([, count]) => count === 0)).toEqual([]);
  });
});
