import { DuckDBInstance } from '@duckdb/node-api';
import { describe, expect, test } from 'vitest';
import { AGGREGATES } from '../../src/sql/pieces/aggregates.js';
import { ROWS_TABLE, sideTable } from '../../src/sql/pieces/inline-views.js';
import { knowAggregates, parameterName, printTree, readTree } from '../../src/sql/pieces/print.js';
import { PIECES_TABLE, splitGroups } from '../../src/sql/pieces/split-groups.js';

const duckdb = await (await DuckDBInstance.create(':memory:', { storage_compatibility_version: 'latest' })).connect();
await duckdb.run(`
  CREATE TABLE t AS SELECT i::INT AS id, nullif(i % 4, 3)::INT AS k, (i % 7)::INT AS f, nullif(i * 37 % 11, 5)::INT AS x,
    (i * 13 % 1000 / 100)::DECIMAL(9, 2) AS price, 1e9 + i % 5 / 4 AS big, 0.1::DOUBLE AS same, i % 3 = 0 AS flag,
    DATE '2024-01-30' + (i % 5)::INT AS day, 9223372036854775807 - i AS wide FROM range(500) r(i);
  CREATE TABLE names AS FROM (VALUES (0, 'zero'), (1, 'one'), (1, 'uno'), (9, 'nine')) v(k, name);`);

const rowsOf = async (sql) => (await duckdb.runAndReadAll(sql)).getRowsJson();
const headerOf = async (sql) => (await rowsOf(`DESCRIBE ${sql}`)).map(([name, type]) => ({ name, type }));
const bind = (sql, value) => sql.replace(/\$\w+/g, value);
const print = (tree) => printTree(duckdb, tree);

/** Each query reads the next as `v`, the last reads `t`, and `$a` moves. */
async function split(queries, value = '3') {
  const levels = [];
  let large = 't';
  for (const [index, text] of [...queries.entries()].reverse()) {
    const tables = [
      { name: large === 't' ? 't' : 'v', columns: await headerOf(large) },
      { name: 'names', columns: await headerOf('names') },
    ];
    levels.unshift({ tree: await readTree(duckdb, text, index, ['a']), tables });
    await duckdb.run(`CREATE OR REPLACE VIEW ${sideTable(index, 1)} AS FROM names`);
    await duckdb.run(`CREATE OR REPLACE TABLE plain${index} AS WITH v AS (FROM ${large}) FROM (${bind(text, value)})`);
    large = `plain${index}`;
  }
  const moving = new Set(queries.map((_, index) => parameterName(index, 0)));
  return splitGroups(levels, moving, await knowAggregates(duckdb));
}

const piecesOf = async ({ pieces }, rows) => `(WITH ${ROWS_TABLE} AS (${rows}) FROM (${await print(pieces)}))`;
const over = async (tree, pieces) => `(WITH ${PIECES_TABLE} AS (${pieces}) FROM (${await print(tree)}))`;

/** The pieces are made in two halves and regrouped, as when rows are added. Gives both results. */
async function bothWays(queries, value) {
  const made = await split(queries, value);
  const halves = `${await piecesOf(made, 'FROM t WHERE id < 123')} UNION ALL ${await piecesOf(made, 'FROM t WHERE id >= 123')}`;
  const pieces = await over(made.regroup, halves);
  expect(await headerOf(pieces)).toEqual(await headerOf(halves));
  const merged = bind(await over(made.merge(await headerOf(pieces)), pieces), value);
  const types = async (sql) => (await headerOf(sql)).map(({ type }) => type);
  expect(await types(merged)).toEqual(await types('plain0'));
  const order = /order by/.test(queries[0]) ? '' : ' ORDER BY ALL';
  return [await rowsOf(`FROM ${merged}${order}`), await rowsOf(`FROM plain0${order}`)];
}

describe('merged pieces equal the plain query', () => {
  test.each([
    ['select count(*), count(x), sum(x), avg(x), min(x), max(x) from t where f >= $a'],
    ['select k, sum(price), avg(price), sum(wide), sum(flag), count_if(flag) from t where f < $a group by k'],
    ['select k, sum(x), sum(x) filter (flag), max(x), count(*) filter (f > $a and flag) from t group by all'],
    ['select bool_and(flag), bool_or(flag), bit_and(x), bit_or(x), bit_xor(x), mean(x) from t where f = $a'],
    ['select k, count(distinct x), sum(distinct x) filter (flag) from t where f <> $a group by 1'],
    ['select k, var_pop(same), stddev(same) from t where f <= $a group by k'],
    ['select t.k, sum(x) as x from t where f between 1 and $a group by k having x > 9 order by x desc, k limit 2'],
    ['select x % 2 as k, count(*) from t where f < $a group by k, x % 2 having k > 0'],
    ['select month(day) as m, count(*) as n, n * 2 as twice from t where m < $a group by m order by -n'],
    [
      'select k, count(*) / sum(count(*)) over () from t where f < $a group by k qualify rank() over (order by k) < 3 order by all',
    ],
    [
      "select {'k': k, 'n': sum(x * 1e0) + 9007199254740993} from t where ($a is null or f = $a) and flag is true group by k",
    ],
    ["select count(*) from t where day + interval 1 day > date '2024-01-30' + $a or x in (select k from names)"],
    ['select distinct k, flag from t where f in [$a, 1]'],
    ['select k, count(*) from t group by k having count(*) > $a order by k limit $a'],
    ['select name, count(*), avg(x) from v left join names using (k) group by name', 'select * from t where f > $a'],
    [
      'select y, name, sum(x_1) from v where x < $a + 5 group by all',
      'select v.*, x, name from v join names on v.k = names.k where y <> $a',
      'select x, k, f // 2 as y from t where y < $a and flag',
    ],
  ])('%s', async (...queries) => {
    for (const value of ['3', '0', '100']) {
      const [merged, plain] = await bothWays(queries, value);
      expect(merged).toEqual(plain);
    }
  });

  test('a variance keeps its digits far from zero', async () => {
    const names = [...AGGREGATES.keys()].filter((name) => /^(var|std)/.test(name));
    const query = `select ${names.map((name) => `${name}(big), ${name}(x)`)} from t where f < $a`;
    const [[merged], [plain]] = await bothWays([query], '5');
    expect(merged).toEqual(plain.map((value) => expect.closeTo(value, 6)));
  });

  test.each([
    ['avg(price)', ['subtract', 'subtract']],
    ['min(x), max(x)', ['above', 'below']],
    ['sum(big)', [undefined, 'subtract']],
    ['stddev(x)', ['subtract', undefined, undefined]],
  ])('rows are taken from the pieces of %s only where that is exact', async (aggregates, removals) => {
    const made = await split([`select ${aggregates} from t`]);
    const [, ...measures] = made.measures(await headerOf(await piecesOf(made, 'FROM t')));
    expect(measures.map(({ removal }) => removal)).toEqual(removals);
  });
});

test.each([
  ['select k, median(k) from t group by k', '`median` needs all its rows'],
  ['select k, geometric_mean(k + 1) from t group by k', '`geometric_mean` needs all its rows'],
  ['select max(x, 2) from t', 'more than a value and a FILTER'],
  ['select x from t where f > $a', 'does not aggregate'],
  ['select distinct k, count(*) over () from t', 'does not aggregate'],
  ['select count(*) from names left join t using (k)', 'kept side'],
  ['select count(*) from t positional join names', 'kept side'],
  ['select count(*) from t using sample 5', 'sample'],
  ['select k, count(*) from t group by rollup (k)', 'grouping sets'],
  ['with u as (from t) select count(*) from u', 'WITH'],
  ['select count(t) from t', 'without naming them'],
  ['select count(*) from t where x in (select k from names where k < $a)', 'subquery'],
  ['select count(*) from t where $a / big > 0', 'computes with the input and a DOUBLE'],
  ['select min(k::varchar collate nocase) from t', 'collation'],
])('%s is declined', async (query, reason) => {
  const attempt = async () => {
    const made = await split([query]);
    made.merge(await headerOf(await piecesOf(made, 'FROM t')));
  };
  await expect(attempt()).rejects.toThrow(reason);
});
