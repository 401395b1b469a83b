import { DuckDBInstance } from '@duckdb/node-api';
import { afterAll, describe, expect, test, vi } from 'vitest';
import { encodeItem } from '../../../src/frames/values.js';
import { TestCanvas } from '../../support/canvas.js';
import { startTestServer } from '../../support/server.js';
import { write } from '../../tables/table.js';

const server = await startTestServer({ env: { MILLPOND_LARGE_ROWS: '3' } });
afterAll(() => server.close());
const ann = await server.user('ann');

const COLUMNS = 'id INT PRIMARY KEY, k TEXT, x INT, d DOUBLE';
const TOWNS = "select * from (values ('a', 'Ayr'), ('b', 'Bath'), ('b', 'Bury')) v(k, town)";
const FIRST = Array.from({ length: 12 }, (_, id) => ({ id, k: ['a', 'b', null][id % 3], x: id * 10, d: id / 4 }));
const CHANGE = /took only the change/;

/** A canvas with the table `t`, and the same in a plain DuckDB, where each node is a view. */
async function open(nodes, refreshMode = 'AUTO') {
  const c = await TestCanvas.create(ann, { refreshMode });
  const judge = await (await DuckDBInstance.create()).connect();
  await judge.run(`CREATE TABLE t (${COLUMNS}); SET VARIABLE least = 0`);
  await c.add('t', 'TABLE', { code: COLUMNS });
  await c.input('least', 0);

  async function change(rows, gone = []) {
    for (const id of gone) await judge.run('DELETE FROM t WHERE id = $1', [id]);
    for (const { id, k = null, x = null, d = null } of rows) {
      await judge.run('INSERT OR REPLACE INTO t VALUES ($1, $2, $3, $4)', [id, k, x, d === null ? null : String(d)]);
    }
    await write(c, 't', rows, { delete: gone.map((id) => ({ id })) });
    await c.settled();
  }
  await change(FIRST);
  for (const [name, code] of Object.entries({ towns: TOWNS, ...nodes })) {
    await c.sql(name, code);
    await judge.run(`CREATE VIEW ${name} AS ${code.replaceAll('$least', "getvariable('least')")}`);
  }
  await c.settled();

  async function expectRight(name, rows) {
    const result = await judge.run(`FROM ${name}`);
    const expected = [];
    for await (const chunk of result) {
      for (let row = 0; row < chunk.rowCount; row++) {
        expected.push(
          Object.fromEntries(result.columnNames().map((key, at) => [key, encodeItem(chunk.getColumnVector(at), row)])),
        );
      }
    }
    const inOrder = (some) => (/order by/.test(nodes[name]) ? some : some.map((row) => JSON.stringify(row)).sort());
    expect(inOrder(rows), name).toEqual(inOrder(expected));
  }

  /** Compares every node, and gives the reason of each that the last write reached. */
  async function check() {
    const results = await c.nodes('error { message } dataframe { rowCount rows(limit: 1000) }');
    for (const { id, error, dataframe } of results.filter(({ id }) => id in nodes)) {
      expect([error, dataframe.rowCount], id).toEqual([null, dataframe.rows.length]);
      await expectRight(id, dataframe.rows);
    }
    const [{ steps }] = await c.refreshes();
    return Object.fromEntries(steps.map(({ nodeId, reason }) => [nodeId, reason]));
  }
  return { c, judge, change, check, expectRight };
}

const STEPS = [
  [
    'an append',
    [
      { id: 20, k: 'b', x: 55, d: 0.5 },
      { id: 21, x: 65 },
      { id: 22, k: 'new' },
    ],
  ],
  [
    'a replacement',
    [
      { id: 4, k: 'a', x: 45, d: 'NaN' },
      { id: 5, k: 'b', x: 35 },
    ],
  ],
  ['a deletion with an append', [{ id: 23, k: 'a', x: 46, d: 2 }], [4, 22]],
];

describe('these forms take only the change', async () => {
  const FORMS = {
    filtered: 'select * from t where x > 5 + $least',
    computed: 'select id, x * 2 as twice, upper(k) as k from t',
    joined: 'select id, x, town from filtered join towns using (k)',
    outer_joined: 'select x, town from towns right join t using (k)',
    semi_joined: 'select id from t where k in (select k from towns) or x > 50',
    stacked:
      "select k, x from t union all select town, 0 from towns union all select 'one', 1 union all select k, -x from t",
    nested: 'with w as (select k, unnest([x, x]) as x from t) select * from (from w where x > 20)',
    top: 'select id, x from t order by x desc, 1 limit 3',
    top_of_view: 'select town, id from joined order by id, town nulls first limit 2',
    total: 'select count(*) n, count(x) xs, sum(x) s, avg(x) mean from t',
    grouped: 'select k, sum(x) s, min(x) lo, max(x) hi, sum(d) ds, max(x) filter (d > 1) late from t group by k',
    grouped_join:
      'select town, count(*) n, count(distinct x) xs from joined group by all order by n desc, town limit 2',
    over_stored: 'select k, sum(x) s from stacked group by k',
    kinds: 'select distinct k from t',
  };
  const { change, check } = await open(FORMS);
  // The first change has the pieces built.
  await change([{ id: 12, k: 'a', x: 15, d: 0 }]);

  test.each(STEPS)('of %s', async (_, rows, gone) => {
    await change(rows, gone);
    const reasons = await check();
    expect(
      Object.keys(FORMS)
        .filter((name) => !CHANGE.test(reasons[name]))
        .map((name) => [name, reasons[name]]),
    ).toEqual([]);
  });

  test('but make a group again when its least row goes, and a top again when one of its rows does', async () => {
    await change([], [0, 11]);
    expect(await check()).toMatchObject({
      grouped: expect.stringMatching(/2 removed, and made 2 again/),
      top: expect.stringMatching(/ran in full, because a row among its first was removed/),
    });
  });
});

test('the last row to leave a filter leaves 0 and NULL, and no group', async () => {
  const { change, check, c } = await open({
    total: 'select count(*) n, sum(x) s, min(x) lo, avg(d) mean from t where x > 1000',
    grouped: 'select k, count(*) n from t where x > 1000 group by k',
  });
  for (const id of [30, 31]) await change([{ id, x: 2000, d: 1 }]);
  expect(await c.rows('grouped')).toEqual([{ k: null, n: 2 }]);
  await change([], [30, 31]);
  expect(await check()).toMatchObject({ total: expect.stringMatching(CHANGE), grouped: expect.stringMatching(CHANGE) });
  expect(await c.rows('total')).toEqual([{ n: 0, s: null, lo: null, mean: null }]);
});

test('a change that comes to nothing stops the wave', async () => {
  const { c, change, check } = await open({
    view: 'select id, k from t where x >= 0',
    few: 'select id from t where x < 15',
    below: 'select count(*) n, max(k) k from view',
    below_few: 'from few',
  });
  expect(await c.ran(() => change([{ id: 50, k: 'z' }]))).toEqual(['few', 't', 'view']);
  expect(await c.ran(() => change([{ ...FIRST[1], d: 99 }]))).toEqual(['few', 't', 'view']);
  await check();
});

test('anything else runs in full, and says why', async () => {
  const FORMS = {
    windowed: ['select id, sum(x) over (order by id) as s from t order by id', /it sorts all its rows/],
    ranked: ['select id, rank() over (partition by k) as r from t', /window function/],
    self_joined: ['select a.id, b.id as other from t a join t b using (k)', /both sides of a join changed/],
    unmatched: [
      'select town, id from towns left join t using (k)',
      /`t` changed, and is read on the right of its LEFT join/,
    ],
    compared: ['select id from t where x > (select avg(x) from t)', /read in a subquery/],
    hidden_order: ['select id from t order by x desc nulls last, id limit 2', /not one of its columns/],
    middle: ['select median(x) as m from t', /`median` needs all its rows/],
    united: ['select k from t union select town from towns', /other than by UNION ALL/],
  };
  const { change, check } = await open(Object.fromEntries(Object.entries(FORMS).map(([name, [code]]) => [name, code])));
  await change(STEPS[0][1]);
  const reasons = await check();
  for (const [name, [, reason]] of Object.entries(FORMS)) {
    expect(reasons[name]).toMatch(/ran in full/);
    expect(reasons[name]).toMatch(reason);
  }
});

test('a new row that fails an expression fails that node, until it is deleted', async () => {
  const { c, change, check } = await open({
    narrow: 'select id, x::TINYINT as x from t',
    total: 'select sum(x::TINYINT) s from t',
  });
  await change([{ id: 40, x: 1 }]);
  await change([{ id: 41, x: 1000 }]);
  for (const name of ['narrow', 'total']) expect((await c.node(name)).error.message).toMatch(/Conversion Error/);
  await change([], [41]);
  await check();
});

test('a node that missed many waves takes all their changes at once', async () => {
  const FORMS = {
    view: 'from t where x > 5',
    few: 'select x from t union all select 1',
    total: 'select sum(x) s from view',
  };
  const { c, change, expectRight } = await open(FORMS, 'MANUAL');
  const evaluate = async () => {
    for (const name of Object.keys(FORMS)) await expectRight(name, (await c.evaluate(name)).dataframe.rows);
  };
  for (const id of [60, 61]) await change([{ id, x: id }]).then(evaluate);
  for (const [, rows, gone] of STEPS) await change(rows, gone).then(() => c.evaluate('t'));
  await evaluate();
  const steps = (await c.refreshes()).slice(0, 3).flatMap((refresh) => refresh.steps);
  expect(steps.map(({ reason }) => reason)).toEqual(Array(3).fill(expect.stringMatching(CHANGE)));
});

test("the pieces of a viewer's filter follow the rows, and answer values that nobody has asked for yet", async () => {
  const { c, judge, change, expectRight } = await open({
    chosen: 'from t where x >= $least',
    grouped: 'select k, count(*) n, max(x) hi from chosen group by k',
  });
  const tasks = vi.spyOn(server.services.frames, 'runTask');
  const view = async (least) => {
    await judge.run(`SET VARIABLE least = ${least}`);
    await expectRight('grouped', (await c.evaluate('grouped', { least })).dataframe.rows);
  };
  for (const least of [10, 20]) await view(least);
  tasks.mockClear();
  for (const [at, [, rows, gone]] of STEPS.entries()) await change(rows, gone).then(() => view(31 + at));
  const ran = new Set(tasks.mock.calls.map(([task]) => task.split('#')[1]));
  tasks.mockRestore();
  expect([...ran]).toContain('catchUpPieces');
  expect([...ran].filter((task) => task === 'runQuery' || task === 'buildPieces')).toEqual([]);
});
