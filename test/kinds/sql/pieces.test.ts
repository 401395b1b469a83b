import { setTimeout as sleep } from 'node:timers/promises';
import { DuckDBInstance } from '@duckdb/node-api';
import { afterAll, expect, onTestFinished, test, vi } from 'vitest';
import { TestCanvas } from '../../support/canvas.js';
import { startTestServer } from '../../support/server.js';

const server = await startTestServer({ env: { MILLPOND_LARGE_ROWS: '100', MILLPOND_PIECES_MB: '1' } });
afterAll(() => server.close());
const ann = await server.user('ann');
const duckdb = await (await DuckDBInstance.create()).connect();

const rowsOf = (
  count: number,
) => `select i::int as id, nullif(i % 4, 3)::int as k, (i % 10)::int as f, (i % 7)::int as g,
  nullif(i * 37 % 11, 5)::int as x, if(i % 10 = 0, 'n/a', (i % 5)::text) as word, date '2024-02-27' + (i % 5)::int as day
  from range(${count}) r(i)`;
const CHOSEN = 'select * from t where f >= $a';

const literal = (value) => (typeof value === 'string' ? `'${value}'` : JSON.stringify(value).replaceAll('"', "'"));
const asNumbers = (rows) =>
  rows.map((row) => Object.values(row).map((value) => (/^-?\d+$/.test(value) ? Number(value) : value)));

/** A canvas of `t`, the inputs and the queries, of which the last is watched. */
async function dashboard(queries, values = { a: 0 }, count = 3000) {
  const c = await TestCanvas.create(ann);
  const nodes = { t: rowsOf(count), ...queries };
  const last = Object.keys(nodes).at(-1);
  for (const [name, value] of Object.entries(values)) await c.input(name, value);
  for (const [name, code] of Object.entries(nodes)) await c.sql(name, code);
  await c.settled();

  async function expected(inputs = {}) {
    for (const [name, code] of Object.entries(nodes)) {
      const query = code.replace(/\$(\w+)/g, (_, input) => literal({ ...values, ...inputs }[input]));
      await duckdb.run(`CREATE OR REPLACE TABLE ${name} AS ${query}`);
    }
    return asNumbers((await duckdb.runAndReadAll(`FROM ${last}`)).getRowObjectsJson());
  }

  /** Checks the last node's rows after the edit, and gives each node's reason. */
  async function after(name, fields) {
    await c.edit(name, fields);
    await c.settled();
    expect(asNumbers(await c.rows(last))).toEqual(await expected());
    const [{ steps }] = await c.refreshes();
    return Object.fromEntries(steps.map(({ nodeId, reason }) => [nodeId, reason]));
  }
  const move = (name, value) => after(name, { value: Object.assign(values, { [name]: value })[name] });
  const rewrite = (name, code) => after(name, { code: Object.assign(nodes, { [name]: code })[name] });
  return { c, move, rewrite, expected };
}

/** The names of the tasks that running nodes give out during `action`. */
async function tasksDuring(action) {
  const spy = vi.spyOn(server.services.frames, 'runTask');
  try {
    await action();
    return spy.mock.calls.map(([task]) => task.split('#')[1]).sort();
  } finally {
    spy.mockRestore();
  }
}

test('the first move builds pieces for the filter and the aggregate, and later moves scan nothing', async () => {
  const { c, move } = await dashboard({
    chosen: CHOSEN,
    sums: 'select k, count(*), avg(x) from chosen group by k order by k',
  });
  expect(await move('a', 3)).toMatchObject({
    chosen: expect.stringContaining('kept as a view, with a count merged from 10 new pieces'),
    sums: expect.stringContaining('merged from 20 new pieces'),
  });
  const tasks = await tasksDuring(async () =>
    expect((await move('a', 9)).sums).toContain('merged from 20 kept pieces'),
  );
  expect(tasks).toEqual(['mergeCount', 'mergePieces']);
  expect((await c.node('chosen')).dataframe.rowCount).toBe(300);
});

test("a merged result's rows come with it, in any range and with any columns", async () => {
  const { c, move } = await dashboard({ sums: 'select k, count(*) as n from t where f >= $a group by k order by k' });
  await c.add('note', 'TEXT', { code: '{{ sums.n }}' });
  await move('a', 9);
  const query = 'query ($c: ID!) { canvas(id: $c) { node(id: "sums") { dataframe { rows(offset: 1, limit: 5) } } } }';
  expect((await c.call(query)).node.dataframe.rows).toEqual([{ k: null, n: 150 }]);
  expect((await c.node('note')).output).toBe('150');
});

test('a move that lets the same rows through stops at the filter, and one that lets as many others through does not', async () => {
  const { move } = await dashboard({ chosen: 'select * from t where f = $a // 2', sums: 'select sum(id) from chosen' });
  await move('a', 2);
  const compare = vi.spyOn(server.services.frames, 'compare');
  onTestFinished(() => compare.mockRestore());
  expect(await tasksDuring(() => move('a', 3))).toEqual(['mergeCount', 'mergeCount']);
  expect(compare).not.toHaveBeenCalled();
  expect((await move('a', 4)).sums).toContain('merged from');
});

test('viewers share one build, and its pieces serve shared edits too', async () => {
  const { c, move, expected } = await dashboard({ chosen: CHOSEN, sums: 'select sum(x), max(x) from chosen' });
  let answers;
  const tasks = await tasksDuring(async () => {
    answers = await Promise.all([1, 2, 3, 4].map((a) => c.evaluate('sums', { a })));
  });
  expect(tasks.filter((task) => task === 'buildPieces' || task === 'runQuery')).toEqual(['buildPieces', 'buildPieces']);
  for (const [index, { dataframe }] of answers.entries()) {
    expect(asNumbers(dataframe.rows)).toEqual(await expected({ a: index + 1 }));
  }
  expect((await move('a', 7)).sums).toContain('kept pieces');
});

test("a crowd shares tasks, each viewer gets their own answer, and one's bad value fails no other", async () => {
  const { c, move, expected } = await dashboard({
    chosen: 'select * from t where id % 100 >= $a',
    sums: 'select k, count(*), sum(x) from chosen group by k order by k',
  });
  await move('a', 1);
  await c.evaluate('sums', { a: 2 });

  const { frames } = server.services;
  const { runTask } = frames;
  const shares = [];
  const slowed = vi.spyOn(frames, 'runTask').mockImplementation(async (task, input, signal) => {
    if (task.endsWith('#printMerges') && shares.push(input.each.length) <= 2) await sleep(500);
    return runTask(task, input, signal);
  });
  onTestFinished(() => slowed.mockRestore());
  const values = Array.from({ length: 30 }, (_, at) => (at === 10 ? 'many' : at + 3));
  const answers = await Promise.all(values.map((a) => c.evaluate('sums', { a })));
  for (const [at, a] of values.entries()) {
    if (a === 'many') expect(answers[at].error.code).toBe('UPSTREAM_FAILED');
    else expect(asNumbers(answers[at].dataframe.rows)).toEqual(await expected({ a }));
  }
  expect(Math.max(...shares)).toBeGreaterThan(1);
});

test.each([
  ["day between $a and '2024-03-01'", ['2024-02-27', '2024-02-29', '2030-01-01']],
  ['($a is null or k = $a)', [0, null, 2, 9]],
  ['len($a) = 0 or word in $a', [['1'], [], ['2', 'n/a'], ['none']]],
])('pieces answer the filter %s, also when it matches nothing', async (filter, [first, ...values]) => {
  const queries = {
    names: "from (values (0, 'zero'), (1, 'one'), (1, 'uno')) v(k, name)",
    chosen: `select *, x * 2 as twice from t where ${filter}`,
    named: 'select name, twice from chosen left join names using (k)',
    total: 'select count(*), count(name), sum(twice), sum(twice) filter (name is null), min(twice) from named',
  };
  const { move } = await dashboard(queries, { a: first });
  for (const value of values) expect((await move('a', value)).total).toMatch(/; merged from/);
});

test('inputs that have moved share one table while it is small, and otherwise only the moving one is free', async () => {
  const queries = { sums: 'select k, sum(x) from t where f >= $a and g <= $b and id >= $c group by k order by k' };
  const { move } = await dashboard(queries, { a: 0, b: 9, c: 0 });
  expect((await move('a', 1)).sums).toContain('20 new pieces');
  expect((await move('b', 5)).sums).toContain('140 new pieces');
  expect((await move('a', 2)).sums).toContain('140 kept pieces');
  expect((await move('c', 5)).sums).toContain('nearly as many pieces as rows');
  expect((await move('a', 3)).sums).toContain('20 new pieces');
});

test('pieces are not used for other rows, or for another joined table', async () => {
  const queries = { wanted: 'select 1 as k', sums: 'select sum(x) from t join wanted using (k) where f >= $a' };
  const { move, rewrite } = await dashboard(queries);
  await move('a', 1);
  expect((await rewrite('t', rowsOf(2000))).sums).not.toContain('kept');
  await move('a', 2);
  expect((await rewrite('wanted', 'select 2 as k')).sums).not.toContain('kept');
});

test('an input above the aggregates may change their types', async () => {
  const { c, move } = await dashboard({ sums: 'select max(x) * $a + 1 as most from t' }, { a: 1 });
  await move('a', 2);
  expect((await move('a', 2 ** 40)).sums).toContain('1 kept piece');
  expect((await c.node('sums')).dataframe.columns).toEqual([{ name: 'most', type: 'BIGINT' }]);
});

test('an error in a row that the filter drops fails no node, and one in a row that it keeps fails the view', async () => {
  const queries = { chosen: 'select word::int as n from t where f >= $a', total: 'select sum(n) from chosen' };
  const { c, move } = await dashboard(queries, { a: 1 });
  expect((await move('a', 2)).total).toContain('not merged from pieces, since over all the rows it meets an error');
  await c.edit('a', { value: 0 });
  await c.settled();
  expect((await c.node('chosen')).error.message).toContain("Could not convert string 'n/a'");
});

test("a value that does not fit gives the plain query's error, and the pieces go on serving", async () => {
  const { c, move } = await dashboard({ total: 'select count(*) from t where f >= $a' });
  await move('a', 1);
  expect((await c.evaluate('total', { a: 'many' })).error.message).toContain("convert string 'many'");
  expect((await move('a', 2)).total).toContain('kept pieces');
});

test.each([
  ['select median(x) from t where f >= $a', '`median` needs all its rows at once'],
  ['select sum(x + $a) from t', '`a` does more than filter rows'],
  ['select count(*) from t where f >= $a and x > (select avg(x) from t)', '`t` is read twice'],
  ['select id from t where f >= $a order by id limit 3', 'it does not aggregate'],
])('%s runs plainly, says why, and is not tried again', async (query, reason) => {
  const { move } = await dashboard({ result: query });
  expect((await move('a', 1)).result).toContain(`not merged from pieces, since ${reason}`);
  expect(await tasksDuring(() => move('a', 2))).toEqual(['runQuery']);
});

test('rows that nearly all differ are not grouped, and pieces over the budget are not kept', async () => {
  const queries = {
    distinct_ids: 'select count(*) from t where id >= $a',
    long_keys: 'select count(*) from t where md5((id % 39989)::text) || sha256((id % 39989)::text) >= $a::text',
  };
  const reasons = await (await dashboard(queries, { a: 0 }, 400_000)).move('a', 5);
  expect(reasons.distinct_ids).toContain('nearly as many pieces as rows');
  expect(reasons.long_keys).toContain('more than MILLPOND_PIECES_MB');
});
