import { describe, expect, test } from 'vitest';
import { fileWorkbench } from '../../frames/workbench.js';

const { run, rows, query, failure } = await fileWorkbench();
const sales = await run(
  `from (values ('north', 'tea', 2), ('south', 'tea', 3), ('north', 'jam', 5)) t(region, item, n)`,
);

test('a sum keeps every digit, here and in a child', async () => {
  const total = await run('select sum(9007199254740993::bigint) as total');
  expect(total.columns).toEqual([{ name: 'total', type: 'HUGEINT' }]);
  expect(await rows(total)).toEqual([{ total: '9007199254740993' }]);
  expect(await query('select total, typeof(total) t from p', { p: total })).toEqual([
    { total: '9007199254740993', t: 'HUGEINT' },
  ]);
});

test('a node is found whatever the case of its name', async () => {
  expect(await query('select count(*) n from "fleet_CARS"', { Fleet_Cars: sales })).toEqual([{ n: 3 }]);
  expect(await query('select count(*) n from ÉTÉ a, été b', { Été: sales })).toEqual([{ n: 9 }]);
});

test('a second column of the same name gets a suffix', async () => {
  expect(await query('select 1 a, 2 a, 3 "x\ny"')).toEqual([{ a: 1, a_1: 2, 'x\ny': 3 }]);
});

test("the same query follows its parent's columns and its input from run to run", async () => {
  const code = 'select columns($pattern) from p';
  const [whole, text] = [await run('select 1 a, 2 b'), await run("select 'x' a, 2 b")];
  expect((await run(code, { p: whole, pattern: 'a' })).columns).toEqual([{ name: 'a', type: 'INTEGER' }]);
  expect((await run(code, { p: text, pattern: 'a' })).columns).toEqual([{ name: 'a', type: 'VARCHAR' }]);
  expect(await query(code, { p: text, pattern: '.' })).toEqual([{ a: 'x', b: 2 }]);
});

test.each([
  ['pivot range(4097) t(i) on i', /4097 columns/],
  ["pivot (select repeat('x', 600000) || i k from range(2) t(i)) on k", /more than 1000000 characters/],
])('a header past the limits is refused: %s', async (code, message) => {
  expect(await failure(code)).toMatchObject({ code: 'LIMIT_EXCEEDED', message: expect.stringMatching(message) });
});

test('semicolons and comments around a query do no harm', async () => {
  expect(await query("; select ';' s; -- done")).toEqual([{ s: ';' }]);
});

test('ORDER BY holds in a result of many row groups', async () => {
  const sorted = await run('select i from range(400000) t(i) order by i desc');
  const check = 'select bool_and(i = 399999 - r) ok from p positional join range(400000) t(r)';
  expect(await query(check, { p: sorted })).toEqual([{ ok: true }]);
});

describe('inputs are bound', () => {
  test.each([
    [3, 'INTEGER', 3],
    [2 ** 40, 'BIGINT', 2 ** 40],
    [1.5, 'DOUBLE', 1.5],
    [1e300, 'DOUBLE', 1e300],
    [true, 'BOOLEAN', true],
    ["'); drop table x; --", 'VARCHAR', "'); drop table x; --"],
    ['a\0b', 'VARCHAR', 'a\0b'],
    [null, 'INTEGER', null],
    [[1, null, 2 ** 40], 'BIGINT[]', [1, null, 2 ** 40]],
    [[1, 2.5], 'DOUBLE[]', [1, 2.5]],
    [[1, 'a', true], 'VARCHAR[]', ['1', 'a', 'true']],
    [[], 'INTEGER[]', []],
    [[null], 'INTEGER[]', [null]],
  ])('%j', async (value, type, expected) => {
    const frame = await run('select $X as v', { x: value });
    expect(frame.columns).toEqual([{ name: 'v', type }]);
    expect(await rows(frame)).toEqual([{ v: expected }]);
  });

  test.each([
    ['item in $x', ['jam', 'pie'], 1],
    ['list_contains($x, n)', [2, 3], 2],
    ['item in $x', [], 0],
    ['n in $x', [], 0],
    ['n not in $x', [], 3],
    ["list_contains($x::date[], date '2024-03-01' + n)", ['2024-03-03'], 1],
    ['n = any($x)', [5], 1],
    ['$x is null or item = $x', null, 3],
    ["date '2024-03-01' + n > $x", '2024-03-03', 2],
    ["date '2024-03-01' + $x > '2024-03-01' and round(n, $x) = 5", 1, 1],
  ])('%s with %j', async (condition, x, n) => {
    expect(await query(`select count(*) n from sales where ${condition}`, { sales, x })).toEqual([{ n }]);
  });

  test('under any name, and in LIMIT', async () => {
    const parents = { 'top n': 2, É: 1, ['__proto__']: 5 };
    expect(await query('select $é + $É + $__proto__ v from range(9) limit $"top n"', parents)).toEqual([
      { v: 7 },
      { v: 7 },
    ]);
  });

  test('in a PIVOT that finds its columns in the data', async () => {
    const code = 'pivot (from sales where n >= $least and item in $items) on item using sum(n) order by region';
    expect(await query(code, { sales, least: 3, items: ['tea', 'jam'] })).toEqual([
      { region: 'north', jam: 5, tea: null },
      { region: 'south', jam: null, tea: 3 },
    ]);
  });
});

describe("an error points into the node's own code", () => {
  test.each([
    ['select 1,\n  nope\nfrom sales', /^Binder Error: .*"nope"[\s\S]*\n\nLINE 2: {3}nope\n {10}\^$/],
    [`${'\n'.repeat(8)}select nope from sales`, /\n\nLINE 9: select nope from sales\n {15}\^$/],
    ['select item::int from sales', /^Conversion Error: .*'tea'[\s\S]*LINE 1: select item::int from sales\n {19}\^$/],
    ["select 'é',\n 2 frm x y", /^Parser Error: syntax error at or near "x"\n\nLINE 2: {2}2 frm x y\n {15}\^$/],
    ['pivot sales on nope using sum(n)', /^Binder Error: .*"nope"/],
    ["select error('my own words')", /^Invalid Input Error: my own words$/],
    ["select '::1'::inet", /inet extension\. A SQL node cannot load extensions\.$/],
    ['pivot sales on item, region using sum(n) oops oops', /LINE 1: .*\n {54}\^$/],
    ['select $1', /by its name/],
    ['from sales where n = $sales', /both as a table and as the input/],
    [' -- nothing', /no query yet/],
    ['select 1\0; select 2', /NUL/],
  ])('%j', async (code, message) => {
    const error = await failure(code, { sales });
    expect(error).toMatchObject({ code: 'EXECUTION', passing: false });
    expect(error.message).toMatch(message);
    expect(error.message).not.toMatch(/COPY|DESCRIBE|parquet|millpond-/);
  });
});
