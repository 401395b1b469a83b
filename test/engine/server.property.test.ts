import { deepStrictEqual } from 'node:assert';
import fc from 'fast-check';
import { afterAll, expect, onTestFinished, test, vi } from 'vitest';
import { startTestServer } from '../support/server.js';
import { edit, INPUTS, Model, NAMES, refresh, start } from './model.js';
import { sharedServer } from './setting.js';

const SEED = 20_240_302;

// Two servers, each with a worker and its own copy of the graph.
const setting = await sharedServer();
const other = await startTestServer({ env: setting.server.env });
const annThere = await other.user('ann');
afterAll(() => other.close());

function toSql({ reads, salt }) {
  const terms = reads.map(({ name, columns }) => {
    if (INPUTS.includes(name)) return `$${name}`;
    return columns ? `(select ${columns[0]} as p from ${name})` : `(select list_sum([*columns(*)]) from ${name})`;
  });
  // The model's columns are `a` and `b`, and a name in the query counts as read, so they are named by position.
  return `select * from (select if(t = 7, error('seven'), t % 2)::int, (t // 2 % 3)::int
    from (select ${[...terms, salt].join(' + ')} as t)) r(a, b)`;
}

/** The model and the real canvas, edited alike. */
async function begin(codes) {
  const model = new Model();
  const canvas = await setting.canvas();
  const doors = [canvas, canvas.as(annThere)];
  let turn = 0;
  async function play(op) {
    const c = doors[turn++ % 2];
    const id = (op.do === 'set' ? INPUTS : NAMES)[op.slot];
    const existed = model.nodes.has(id);
    if (op.do === 'refresh') return (!id || existed) && c.refresh(id && [id], { wait: false });
    if (model.apply({ ...op, code: { ...op.code, branches: false } }).length === 0) return;
    const node = model.nodes.get(id);
    if (op.do === 'delete') await c.delete(id);
    else if (op.do === 'set') await c.edit(id, { value: node.value });
    else if (op.do === 'rename') await c.edit(id, { name: node.name });
    else await (existed ? c.edit(id, { code: toSql(node) }) : c.sql(id, toSql(node)));
  }
  for (const id of INPUTS) await canvas.input(id, 0);
  for (const [slot, code] of codes.entries()) await play({ do: 'write', slot, code });
  return { model, canvas, play };
}

async function checkSettled({ model, canvas }) {
  await canvas.settled();
  const nodes = await canvas.nodes('value freshness error { code } dataframe { rows }');
  deepStrictEqual(
    Object.fromEntries(nodes.map((n) => [n.id, [n.freshness, n.error?.code ?? n.value ?? n.dataframe.rows[0]]])),
    Object.fromEntries([...model.nodes.values()].map((node) => [node.id, ['CLEAN', model.expected(node)]])),
  );
}

const ops = (length: number) => fc.array(fc.oneof(edit, edit, edit, refresh), { minLength: length, maxLength: length });

test('after edits and refreshes made while nodes run, every node holds what a run from scratch gives', async () => {
  const property = fc.asyncProperty(start, ops(24), async (codes, ops) => {
    const pair = await begin(codes);
    for (const [i, op] of ops.entries()) {
      await pair.play(op);
      if (i % 6 === 5) await checkSettled(pair);
    }
  });
  await fc.assert(property, { seed: SEED, numRuns: 8, endOnFailure: true });
}, 180_000);

const oneAtATime = fc.asyncProperty(start, ops(14), async (codes, ops) => {
  const pair = await begin(codes);
  const { model, canvas } = pair;
  const last = model.causes();
  for (const op of ops) {
    const ran = await canvas.ran(() => pair.play(op));
    await checkSettled(pair);
    if (op.do === 'delete' || op.do === 'refresh') last.delete(NAMES[op.slot]);
    const due = [...model.causes()].filter(([id, cause]) => last.get(id) !== cause);
    // The memo may spare a node that is due, but none may run that is not, and none twice.
    const allowed = new Set(due.map(([id]) => model.nodes.get(id).name));
    const needless = ran.filter((name) => !allowed.delete(name));
    deepStrictEqual(needless, [], `${needless} ran without need after ${JSON.stringify(op)}`);
    for (const [id, cause] of due) last.set(id, cause);
  }
});

test('when edits come one at a time, no node runs without need', async () => {
  await fc.assert(oneAtATime, { seed: SEED, numRuns: 8, endOnFailure: true });
}, 180_000);

test('the property fails when comparing columns always finds them equal', async () => {
  for (const { services } of [setting.server, other]) {
    const spy = vi.spyOn(services.frames, 'compare').mockResolvedValue(null);
    onTestFinished(() => spy.mockRestore());
  }
  const { errorInstance } = await fc.check(oneAtATime, { seed: SEED, numRuns: 8, endOnFailure: true });
  expect(errorInstance?.message).toContain('deep-equal');
}, 180_000);
