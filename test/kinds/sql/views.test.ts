// A view must be, to every reader, what the same query gives as a table in plain DuckDB.
import { open } from 'node:fs/promises';
import { availableParallelism } from 'node:os';
import { DuckDBInstance } from '@duckdb/node-api';
import fc from 'fast-check';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { Pool } from '../../../src/frames/pool/pool.js';
import { fileWorkbench } from '../../frames/workbench.js';

const { frames, produce, run, query, failure } = await fileWorkbench({ largeRows: 10 });
const plain = await (await DuckDBInstance.create(':memory:', { threads: '1' })).connect();
const plainly = async (code) => (await plain.runAndReadAll(code)).getRowObjectsJson();
const page = (frame, offset = 0, limit = 1000) => frames.rows(frame, { offset, limit });

const table = (b = 'i % 7', rows = 300) =>
  `select i::int a, (${b})::int b, case when i % 10 = 0 then 'x' else i::text end c from range(${rows}) t(i)`;
const SMALL = "from (values (1, 'one'), (3, 'three'), (1, 'uno'), (null, 'none')) t(b, word)";
const [p, s] = [await run(table()), await run(SMALL)];
await plain.run(`create table p as ${table()}; create table s as ${SMALL}`);

/** The names of the tasks that `work` sends to child processes. */
async function tasksOf(work) {
  const spy = vi.spyOn(Pool.prototype, 'run');
  await work();
  const names = spy.mock.calls.map(([task]) => task.split('#')[1]);
  spy.mockRestore();
  return names;
}

describe('a large result that goes row by row is a view', () => {
  test.each([
    ['from p', ''],
    [
      `select a::decimal(9, 1) d, case when c like '1%' then date '2024-01-01' + a end e, {'x': [a][1]}.x f,
        extract(year from timestamp '2024-01-01' + interval (a) day)::int g from p where b is not null and not b between 1 and 2`,
      '',
    ],
    ['select all a + 1, c, a, a from p where b < 5 -- done', ''],
    ['from p q select q.a, b * 2 as d, d + 1 as e where e > 3;', ''],
    ['select * exclude (c) replace (b + 1 as b) from p where b in (0, 1, 2, 3, 4, 6, 9)', 'order by a'],
    ['select a, word from p join s using (b)', 'order by a, s.rowid'],
    ['from s join p on s.b = p.b', 'order by a, s.rowid'],
    ['select a, word, coalesce(word, c) as shown from p left join s using (b)', 'order by a, s.rowid'],
    ['from p anti join s using (b)', 'order by a'],
    ["select a from p, s where word > 'three'", 'order by a, s.rowid'],
    ["select a, (select b from s where word = 'three') k from p where b in (select b from s2)", 'order by a'],
    ['select a from p where exists (from s where s.b = p.b)', 'order by a'],
  ])('%s', async (code, order) => {
    const { frame, how } = await produce(code, { p, s, s2: s });
    expect(how).toBe('kept as a view, with no file');
    await plain.run(`create or replace table s2 as from s; create or replace table v as ${code} ${order}`);
    const expected = await plainly('from v');
    expect(frame.rowCount).toBe(expected.length);
    expect(await page(frame)).toEqual(expected);
    expect(await page(frame, 7, 5)).toEqual(expected.slice(7, 12));
    const child = 'with p as (select 1 one), s as (select 2 two) select v.*, (from p), (from s) from v limit 999';
    expect(await query(child, { v: frame })).toEqual(await plainly(child));
    const { path } = await frames.store.openWhole(frame);
    expect(
      await plainly(
        `from read_parquet('${path.replaceAll("'", "''").replace('[', '[[]')}', hive_partitioning = false)`,
      ),
    ).toEqual(expected);
  });

  test.each([
    ['select a, random() r from p', 'it uses the clock or chance'],
    ['select a, count(*) from p group by a', 'it groups'],
    ['from p order by b', 'it has ORDER BY'],
    ['select a, lag(a) over () from p', 'it has a window'],
    ['select md5(c) from p', 'it calls md5()'],
    ['select unnest([a, b]) from p', 'it calls unnest()'],
    ['select c collate nocase from p', 'it has a collation'],
    ['select q from p q', 'it uses a whole row as a value'],
    ['from p full join s using (b)', 'it has a FULL join'],
    ['from s left join p using (b)', 'its largest table, `p`, does not come first'],
    ['from p where b in (select b from s limit 1)', 'it has LIMIT'],
    ['select main.p.a from p', 'it cannot be inlined'],
  ])('but not %s', async (code, obstacle) => {
    const { frame, how } = await produce(code, { p, s });
    expect([frame.view, how]).toEqual([undefined, `written to a file, because ${obstacle}`]);
  });

  test('but not a small one, nor one at the end of a long chain', async () => {
    expect((await run('from p where a < 10', { p })).view).toBeUndefined();
    const kinds = [];
    let frame = p;
    for (let link = 0; link < 10; link++) {
      frame = await run('select a + 1 as a from p', { p: frame });
      kinds.push(frame.view ? 'v' : 'F');
    }
    expect([kinds.join(''), await page(frame, 0, 1)]).toEqual(['vvvvvvvvFv', [{ a: 10 }]]);
  });
});

test.each(
  [
    3,
    -(2 ** 31),
    2 ** 40,
    0.1,
    1e300,
    true,
    null,
    "it's\n\0--",
    [],
    [null],
    [1, null],
    ['a', 1],
    [1, 2, 3, 4, 5, 6],
  ].map((k) => [k]),
)('a view keeps the input %j as it was bound, whatever its child is given', async (k) => {
  const code = 'select $k as k, typeof($k) as type from p';
  const view = await run(code, { p, k });
  expect(view.view).toBeDefined();
  const [bound] = await query(code, { p: s, k });
  expect(await query('select distinct *, $k as own from view', { view, k: 7 })).toEqual([{ ...bound, own: 7 }]);
});

describe("a view's errors are its own", () => {
  test('an expression that fails in a late row fails the node, at its line', async () => {
    const far = await run("select case when i = 299999 then 'x' else '1' end c from range(300000) t(i)");
    expect((await failure('select c,\n  c::int as n\nfrom far', { far })).message).toMatch(
      /^Conversion Error: .*\n\nLINE 2/s,
    );
  });

  test.each([
    'c = 1',
    'c between 1 and 2',
    'case when a > 1 then c else 0 end',
    'case when c then 1 else 0 end',
    'a > 1 and c',
    'c::date',
    'a + 2147483600',
    "year(date '2020-01-01' + a * 8000000)",
  ])('%s is tried, however harmless its form', async (expression) => {
    expect((await failure(`select ${expression} from p`, { p })).code).toBe('EXECUTION');
  });

  test('what is known to be harmless gives a value for the most extreme rows', async () => {
    const extremes =
      await run(`select "tinyint" t, "bigint" b, "double" d, "date" as day, "timestamp" as ts from test_all_types()
      union all from (values (0, 0, 'nan'::double, 'infinity'::date, '-infinity'::timestamp)), range(9) select * exclude (range)`);
    const parts = ['year', 'quarter', 'month', 'day', 'isodow', 'dayofweek', 'hour', 'minute'];
    const items = [...parts.flatMap((part) => [`${part}(day)`, `${part}(ts)`]), 'ts::date', 't > 9999999999', 'b < d'];
    const view = await run(`select ${items}, case when t > 0 then b else d end from extremes`, { extremes });
    expect([view.view !== undefined, (await page(view)).length]).toEqual([true, 12]);
  });

  test('and is not tried, so a view of nothing else reads no row', async () => {
    const times = await run("select timestamp '2024-01-01' + interval (i) hour as t, i from range(300) r(i)");
    // With its first page spoilt, the file still has its header, but any scan of `t` fails.
    const file = await open((await frames.store.openWhole(times)).path, 'r+');
    await file.write(Buffer.alloc(32, 255), 0, 32, 4).finally(() => file.close());
    const harmless = 't::date, cast(t as DATE), hour(t), isodow(t) >= 6, case when i > 1 then t else t end';
    expect((await run(`select ${harmless} from times`, { times })).rowCount).toBe(300);
    await expect(run('select t::time from times', { times })).rejects.toThrow();
  });

  test('also when only that expression is new', async () => {
    const previous = await run('select a, length(c) n from p', { p });
    await expect(run('select a, c::int n from p', { p }, { previous })).rejects.toThrow('Conversion Error');
  });

  test.each([
    ["select c::int n from p where c <> 'x'", 'select count(*)::int n from v where n > 5'],
    ['select c from p where a % 10 + b > b', 'select count(*)::int n from v where c::int > 5'],
    ['select c from p semi join s on a % 10 = s.b', 'select count(*)::int n from v where c::int > 5'],
  ])('and a row that it leaves out fails no child: %s', async (code, child) => {
    await plain.run(`create or replace table v as ${code}`);
    const v = await run(code, { p, s });
    expect(v.view).toBeDefined();
    expect(await query(child, { v })).toEqual(await plainly(child));
  });
});

test('while scans fill the processors a short one gets one thread, and one that may be long gets them all', async () => {
  const joined = await run('from p join s using (b)', { p, s });
  const short = ['select b, sum(a) from p group by b', 'from p where a > 5'];
  const others = [
    'from p, p q',
    'select md5(c) from p',
    'from p where a > (select avg(a) from p)',
    'from joined',
    'from s',
  ];
  const filling = Array(availableParallelism()).fill('select count(*) from p');
  const codes = [...filling, ...short, ...others];

  const { run: runTask } = Pool.prototype;
  const sent = [];
  const allSent = new Promise((resolve) => {
    vi.spyOn(Pool.prototype, 'run').mockImplementation(async function (task, input, signal) {
      if (task.endsWith('#runQuery')) {
        if (sent.push(input) === codes.length) resolve();
        await allSent;
      }
      return runTask.call(this, task, input, signal);
    });
  });
  onTestFinished(() => vi.restoreAllMocks());
  const runs = [];
  for (const code of codes) {
    runs.push(run(code, { p, s, joined }));
    await expect.poll(() => sent.length, { interval: 1 }).toBe(runs.length);
  }
  await Promise.all(runs);
  await run(short[0], { p });
  expect(sent.filter(({ oneThread }) => oneThread).map(({ text }) => text)).toEqual(short);
});

test('a filter below an outer join does not reach into it', async () => {
  const v = await run("select a, coalesce(word, 'other') word from p left join s using (b)", { p, s });
  expect(await query("select count(*)::int n from v where word = 'other'", { v })).toEqual(
    await plainly('select count(*)::int n from p where b not in (1, 3)'),
  );
});

test('the pages of a join of many row groups are in one order, before and after far pages have earned it a file', async () => {
  const big = await run(table('i % 7', 300_000));
  const joined = await run('select a, word from big join s using (b) where a < 9 or a > 100000', { big, s });
  const v = await run("from joined where word <> 'three'", { joined });
  await plain.run(`create or replace table v as select a, word from (${table('i % 7', 300_000)}) join s using (b)
    where (a < 9 or a > 100000) and word <> 'three' order by a, word`);
  const tasks = await tasksOf(async () => {
    for (const offset of [0, 50_001, 50_003, 50_005, 50_007]) {
      expect(await page(v, offset, 9)).toEqual(await plainly(`from v limit 9 offset ${offset}`));
    }
  });
  expect(tasks).toEqual(['printViewPage', 'printViewPage', 'printViewPage', 'writeView', 'printPage', 'printPage']);
  expect(await query('from v limit 3 offset 40000', { v })).toEqual(await plainly('from v limit 3 offset 40000'));
});

test.each([
  ['from p where b between 1 and 3', 'from p where b >= 1 and b <= 3', true],
  ['select a from p where b = 3', 'select a from p join s using (b) where b > 1', true],
  ['select a + a as x from p', 'select 2 * a as x from p', true],
  ['select a from p where b < 3 order by a', 'select a from p where b < 3', true],
  ['select a from p where b < 3', 'select a from p where b < 3 order by a', true],
  ['select b from p where b = 1 and a < 200', 'select b from p where b = 1 and a > 1 and a < 207', true],
  ['select a from p, s where a < 20 and s.b = 1', 'select a from p where a < 40', false],
  ['select a from p where a % 64 < 32 and a < 256', 'select a from p where a % 64 >= 32 and a < 256', false],
  ['select a from p where a < 100', 'select a from p where a >= 200', false],
  ['select a as x from p', 'select 299 - a as x from p', false],
  ['select a as x from p', 'select a as y from p', false],
])('%s, then %s, is the same result: %s', async (before, after, same) => {
  const previous = await run(before, { p, s });
  expect((await run(after, { p, s }, { previous })) === previous).toBe(same);
});

test('large views are compared past their first rows', async () => {
  const big = await run(table('i % 7', 450_000));
  const previous = await run('select a, a % 2 as x from big semi join s using (b)', { big, s });
  const again = (x) => run(`select a, ${x} as x from big where b = 1 or b = 3`, { big }, { previous });
  expect(await again('a & 1')).toBe(previous);
  expect(await again('a % 2 + (a > 449000)::int')).not.toBe(previous);
});

test('through any series of edits, equal hashes stand for equal columns', async () => {
  const codes = [table(), table('i % 5'), table('i % 7', 200)];
  const parents = await Promise.all(codes.map((code) => run(code)));
  const items = [
    'a',
    'b',
    'p.b',
    'p.* exclude (c)',
    '* replace (b + $k as b)',
    'a + b',
    'b * $k',
    '$k',
    'w + 1',
    'alias.b',
    'word',
  ];
  const named = fc
    .tuple(fc.constantFrom(...items), fc.constantFrom('', 'b', 'w', 'v'))
    .map(([text, name]) => (name && !text.includes('* ') ? `${text} as ${name}` : text));
  const rest = [
    '',
    'where b < 6',
    'where a > $k',
    'where w % 2 = 0',
    'left join s using (b)',
    'where b in (select b from s)',
  ];
  const edit = fc.oneof(
    { weight: 3, arbitrary: fc.tuple(fc.constantFrom(0, 1, 2), named) },
    fc.tuple(fc.constant('rest'), fc.constantFrom(...rest)),
    fc.tuple(fc.constant('k'), fc.constantFrom(1, 2)),
    fc.tuple(fc.constant('parent'), fc.nat(2)),
  );
  const state = { 0: 'a + 1 as w', 1: 'b', 2: 'w + 1 as z', rest: '', k: 1, parent: 0 };
  const seen = new Map();
  let repeats = 0;
  for (const [part, value] of fc.sample(edit, { seed: 11, numRuns: 70 })) {
    const next = { ...state, [part]: value };
    const code = `select ${[0, 1, 2].map((index) => next[index]).join(', ')} from p ${next.rest}`;
    const whole = `with p as (${codes[next.parent]}) ${code.replaceAll('$k', next.k)}`;
    const expected = await plain.runAndReadAll(whole).catch(() => null);
    if (!expected) continue;
    Object.assign(state, next);
    const { columnHashes } = await run(code, { p: parents[next.parent], s, k: next.k });
    for (const [index, values] of expected.getColumnsJson().entries()) {
      const known = seen.get(columnHashes[index]);
      if (known) repeats++;
      expect(values.sort(), code).toEqual(known ?? values);
      seen.set(columnHashes[index], values);
    }
  }
  expect(repeats).toBeGreaterThan(30);
});
