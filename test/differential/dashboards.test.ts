// Among canvases of every form, few runs are merged from pieces. These have little else, and their inputs move all the time.
import { afterAll, expect, test, vi } from 'vitest';
import { TestCanvas } from '../support/canvas.js';
import { startTestServer } from '../support/server.js';
import { FORMS } from './forms.js';
import { Judge } from './judge.js';
import { Tally, Trial } from './trial.js';

const { DIFFERENTIAL_CASES, DIFFERENTIAL_SEED } = process.env;
/** A case costs several times as much here, since nearly every node runs at every step. */
const CASES = Number(DIFFERENTIAL_CASES ?? (DIFFERENTIAL_SEED ? 1 : 1500)) / 5;
const LAYOUT = 'source filter project filter join total group group total group group'.split(' ');

const server = await startTestServer({ env: { MILLPOND_LARGE_ROWS: '3' } });
afterAll(() => server.close());

async function drag(trial: Trial) {
  const { plan, random } = trial;
  plan.recipes = LAYOUT.map((form) => plan.recipe(FORMS.find(({ write }) => write.name === form).write));
  await trial.check('the first run');
  for (let move = 0; move < 6; move++) {
    const names = random.some(plan.usedInputs, 3, 8);
    const pick = () => Object.fromEntries(names.map((name) => [name, random.pick(plan.inputs.get(name).choices)]));
    if (random.chance(0.3)) for (let peeks = 0; peeks < 4; peeks++) await trial.peek(pick());
    else {
      const values = pick();
      for (const name of names) plan.inputs.get(name).value = values[name];
      await trial.check(JSON.stringify(values));
    }
  }
  return (await trial.canvas.refreshes()).flatMap(({ steps }) => steps.map(({ reason }) => reason));
}

test('while inputs move, each tile holds what plain DuckDB gives', { timeout: 120_000 + CASES * 500 }, async () => {
  const tally = new Tally();
  const tasks = vi.spyOn(server.services.frames, 'runTask');
  let merged = 0;
  for (let seed = Number(DIFFERENTIAL_SEED ?? 1); tally.cases < CASES; seed++) {
    const trial = new Trial(seed, tally);
    trial.canvas = await TestCanvas.create(await server.user(`user-${seed}`));
    trial.judge = await Judge.open();
    const reasons = await drag(trial).finally(() => trial.judge.close());
    merged += reasons.filter((reason) => /; merged from/.test(reason)).length;
  }
  const light = tasks.mock.calls.filter(([task]) => task.endsWith('#printMerges')).length;
  process.stderr.write(
    `Compared ${tally.cases} cases on dashboards. ${merged} shared runs were merged from pieces, and ${light} private ones lightly.\n`,
  );
  if (CASES === 1) return;
  expect(merged).toBeGreaterThan(tally.cases / 50);
  expect(light).toBeGreaterThan(0);
});
