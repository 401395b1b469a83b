import { DuckDBInstance } from '@duckdb/node-api';
import { describe, expect, test } from 'vitest';
import { fileWorkbench } from '../frames/workbench.js';

const { analyse, kind } = await fileWorkbench();

async function reads(code) {
  const { references, problem } = await analyse(code);
  expect(problem).toBeUndefined();
  return Object.fromEntries(references.map(({ name, as, columns }) => [as === 'input' ? `$${name}` : name, columns]));
}

describe('a query refers to the nodes that DuckDB would look up', () => {
  test.each([
    ['with beta as (select 1) from beta', []],
    ['with orders as (from orders where n > 0) from orders', ['orders']],
    ['from a join b using (id)', ['a', 'b']],
    ['from a natural join b', ['a', 'b']],
    ['pivot a on k using sum(v)', ['a']],
    ['pivot a join b on a.id = b.id on k, j || 1 using sum(v) group by g order by g', ['a', 'b']],
    ['pivot a on k in (select k from b where n > $n) using sum(v)', ['$n', 'a', 'b']],
    ['with p as (pivot a on case when k in (1) then 1 end) from p join (pivot_wider b on k) q on true', ['a', 'b']],
    ['from a pivot (sum(v) for k in (1, 2)) p join b on p.g = b.g', ['a', 'b']],
    ['pivot a on k in (1 + 1), j in (from b), m using sum(v)', ['a', 'b']],
    ['select first_value(x order by (from b)) over () from a', ['a', 'b']],
    ['unpivot a on x, y into name k value v', ['a']],
    ['from "fleet_CARS", Fleet_Cars f', ['fleet_CARS']],
    ['with p as (from q), q as (select 1) from p, q', ['q']],
    ['with recursive t as (select 1 n union all select n + 1 from t where n < $top) from t', ['$top']],
    ['with recursive t as (from t union all from t where false) from t', ['t']],
    ['with t as (select 1) from main.t', ['t']],
    ['select (with t as (select 1) from t) from t', ['t']],
    ['select (from a), exists (from b) from c where x in (from d) order by (from e) limit (from f)', [...'abcdef']],
    ['from range((from a)), unnest($list), (values ((from b)))', ['$list', 'a', 'b']],
    ["select 'from x', $$from y$$, 1e999 /* from /* z */ */ from a -- from w", ['a']],
    ['describe a', ['a']],
    ['summarize select x from a', ['a']],
    [';from a; -- done\n;', ['a']],
    ['from\u00a0a', ['a']],
  ])('%s', async (code, names) => {
    expect(Object.keys(await reads(code)).sort()).toEqual(names);
  });
});

describe('a query reads the columns that it names', () => {
  test.each([
    ['select a, sum(B) from t group by a', { t: ['a', 'b'] }],
    ['select a, sum(b) from t group by all order by all', { t: ['a', 'b'] }],
    ['select count(*), count(*) over () from t', { t: [] }],
    ['with c as (select x from t) select * from c', { t: ['x'] }],
    ['select s.x, u.y from s join u using (id)', { s: ['id', 's', 'u', 'x'], u: ['id', 's', 'u', 'y'] }],
    ['select s.*, u.y from s, u', { s: null, u: ['s', 'u', 'y'] }],
    ['select x from s union select y from u', { s: ['x'], u: ['y'] }],
    ['select 1 where exists (select * from t where k = 1)', { t: ['k'] }],
    ['select x from s where not exists (from t where k = x limit 1)', { s: ['k', 'x'], t: ['k', 'x'] }],
    ['select exists (select t.*, 1 from t)', { t: ['t'] }],
    ['select price.round(), address.city, point.* from t', { t: ['address', 'point', 'price'] }],
  ])('%s', async (code, expected) => {
    expect(await reads(code)).toEqual(expected);
  });

  test.each([
    'from t',
    'select * exclude (x) from t',
    "select columns('a.*') from t",
    'select x from t order by columns(* exclude (x))',
    'select x from t natural join (select 1 x)',
    'select g from (pivot t on k using sum(v))',
    'select t from t',
    'select to_json(r) from t r',
    'select (select r) from t r',
    'select #2 from t',
    'select exists (select distinct * from t offset 1)',
    'select exists (from t except from s)',
    'select exists (from t group by all offset 1)',
    'select exists (select * replace (x::int as x) from t)',
    'select y from t r(x, y)',
    'select column_name from (describe select x from t)',
    'select x from t using sample 5',
  ])('in doubt it reads them all: %s', async (code) => {
    expect((await reads(code)).t).toBeNull();
  });
});

test.each([
  ['select x from t', true],
  ['select x from t order by y', true],
  ['select sum(x) + 1 from t', false],
  ['select (select sum(x) from s), y from t', true],
  ['select x, count(*) from t join s using (k) group by all limit 3', false],
  ['select x, first(y) from t group by x', true],
  ['select sum(x) from (from t limit 3)', true],
  ['select distinct x from t', false],
  ['select distinct on (x) x, y from t', true],
  ['select distinct lag(x) over () from t', true],
  ['select count(*) from s positional join t where x = y', true],
  ['from s union from t', false],
  ['from s union all from t', true],
  ['pivot t on k using sum(v)', false],
])('a query says whether the order of what it reads can show: %s', async (code, ordered) => {
  expect(await analyse(code)).toMatchObject({ ordered });
});

test.each([
  ['select random()', true],
  ['from t where x in (select NOW())', true],
  ['select current_date', true],
  ['select localtimestamp', true],
  ['select age(d) from t', true],
  ['select age(d, e), d.age(e), t.current_date from t', false],
  ['from t using sample 10%', true],
  ['from t tablesample reservoir(5 rows) repeatable (1)', false],
  ["select 'now()', random from t", false],
])('a query is volatile when it depends on time or chance: %s', async (code, volatile) => {
  expect(await analyse(code)).toMatchObject({ volatile });
});

test('every function that DuckDB calls unstable is volatile, refused or known to be harmless', async () => {
  const connection = await (await DuckDBInstance.create()).connect();
  const unstable = await connection.runAndReadAll(`
    select distinct function_name from duckdb_functions()
    where stability <> 'CONSISTENT' or regexp_matches(macro_definition, 'current_timestamp|now\\(|random\\(')`);
  const steady = [];
  for (const [name] of unstable.getRows()) {
    const { volatile, problem } = await analyse(`select "${name}"()`);
    if (!volatile && !problem) steady.push(name);
  }
  expect(steady.sort()).toEqual(
    'current_database current_schema current_schemas error in_search_path setseed sleep_ms stats'.split(' '),
  );
});

describe('a rename changes the references and nothing else', () => {
  test.each([
    ["select x, 'x' -- from x\n  FROM   x /* x */;", 'y', "select x, 'x' -- from x\n  FROM   y /* x */;"],
    ['select \'é🦆\', X.a, x.*, x.a.abs() from "X"', 'y', 'select \'é🦆\', y.a, y.*, y.a.abs() from "y"'],
    ['select\u00a0x.a\u3000from x', 'y', 'select\u00a0y.a\u3000from y'],
    ['select x.a from z x, x t', 'y', 'select x.a from z x, y t'],
    ['select x.f from z union select x.a from x', 'y', 'select x.f from z union select y.a from y'],
    ['with x as (from x where x.n > 0) select x.n from x', 'y', 'with x as (from y where y.n > 0) select x.n from x'],
    ['select main.x.a from main.x', 'y', 'select main.y.a from main.y'],
    ['from t: x', 'y', 'from t: y'],
    ['(table x) union (describe x) union (summarize x)', 'y', '(table y) union (describe y) union (summarize y)'],
    ['pivot x on k, j using sum(v) union from x', 'y', 'pivot y on k, j using sum(v) union from y'],
    ['from x', 'order', 'from "order"'],
    ['from x', 'my "new" node', 'from "my ""new"" node"'],
    ["select $x, $X + 1, $xx, '$x' x", 'y', "select $y, $y + 1, $xx, '$x' x"],
    ['select $x', 'top n', 'select $"top n"'],
    ['select x.a, y.a from x, z y', 'y', 'select x.a, y.a from y AS x, z y'],
    ['select (select max(x.a) from z) from x', 'y', 'select (select max(x.a) from z) from y AS x'],
    ['select * exclude (x.a) from x', 'y', 'select * exclude (x.a) from y AS x'],
    ['with y as (select 1) from x t, y', 'y', 'with y as (select 1) from main.y t, y'],
    ['selec * from x', 'y', 'selec * from x'],
  ])('%s', async (code, to, expected) => {
    expect(await kind.rename(code, 'x', to)).toBe(expected);
  });
});

test('thousands of queries are analysed at once, each with its own answer', async () => {
  const analyses = await Promise.all(Array.from({ length: 3000 }, (_, n) => analyse(`select c${n} from t${n}`)));
  expect(analyses.map(({ references }) => references)).toEqual(
    analyses.map((_, n) => [{ name: `t${n}`, as: 'table', columns: [`c${n}`] }]),
  );
});

test('extreme nesting is a problem of its own node, and its neighbours are analysed', async () => {
  // DuckDB copies the operand of such a CASE for each WHEN, so the tree doubles at each level.
  const doubling = `select ${'case '.repeat(40)}1${' when 1 then 1 when 2 then 2 end'.repeat(40)}`;
  const [deep, long, doubled, good] = await Promise.all([
    analyse(`select ${'('.repeat(40_000)}1${')'.repeat(40_000)}`),
    analyse(`select 1${'+1'.repeat(40_000)}`),
    analyse(doubling),
    analyse('from neighbour'),
  ]);
  expect(deep.problem).toMatch(/memory exhausted|nested/);
  expect(long.problem).toMatch(/depth|nested/);
  expect(doubled.problem).toMatch(/too large or too deeply nested/);
  expect(good.references).toHaveLength(1);
});
