import { DuckDBInstance } from '@duckdb/node-api';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { fileWorkbench } from '../frames/workbench.js';

const { analyse, kind } = await fileWorkbench();
const instance = await DuckDBInstance.create(':memory:', { threads: '1' });

// The tables share some column names. A column of `b` is named like the table `a`, and `s` is a struct.
const TABLES = { a: ['k', 'x', 'y', 's'], b: ['k', 'x', 'z', 'a'] };

function createView(table, as, scrambled = []) {
  const items = TABLES[table].map((column, index) => {
    const value = `(i * ${index + 1} + ${table === 'a' ? 0 : 1}) % 4`;
    const final = scrambled.includes(column) ? `(i * i + 7 + ${index}) % 3 * 5` : value;
    return `${column === 's' ? `{x: ${final}, z: 1}` : final} AS ${column}`;
  });
  return `CREATE OR REPLACE TEMP VIEW "${as}" AS SELECT ${items} FROM range(4) r(i);`;
}

/** The values that plain DuckDB gives, or null if it refuses the query. */
async function evaluate(views, code) {
  const connection = await instance.connect();
  try {
    return JSON.stringify((await connection.runAndReadAll(views.join('') + code)).getRowsJson());
  } catch {
    return null;
  } finally {
    connection.closeSync();
  }
}

const one = (...choices) =>
  fc.oneof(...choices.map((choice) => (typeof choice === 'string' ? fc.constant(choice) : choice)));
const sql = (strings, ...parts) => fc.tuple(...parts).map((values) => String.raw({ raw: strings }, ...values));
const rarely = (rare, usual) => fc.oneof({ arbitrary: one(usual), weight: 4 }, { arbitrary: one(rare), weight: 1 });
const maybe = (part) => rarely(part, '');

const plain = one('k', 'k', 'x', 'X', 'y', 'z', 'a.x', 'a.y', 'b.z', 'b.k', 't.k', 't.x');
const odd = one('s.x', 'a.s.x', 'main.a.y', 'a', '#2', '#3', 'x.abs()', 'a.y.abs()', 'hash(a)', 'hash(t)', 'hash(b)');
const column = rarely(odd, plain);
const star = one('*', 'a.*', 't.*', 's.*', '* exclude (k)', '* exclude (a.k)', "columns('[xy]')", 'max(columns(*))');
const table = one('a', 'a', 'A', 'b', 'a t', 'b t', 'b a', 'a b', 't: a', 'main.a', rarely('a t(x, k)', 'a'));

function queries(depth) {
  const inner = depth > 0 ? queries(depth - 1) : one('select 1 k', 'select k', 'select y k', 'select a.x k');
  const expression = rarely(
    one(
      sql`(select max(hash(q)) from (${inner}) q)`,
      sql`(select max(${column}) from ${table} where k <= ${column})`,
      sql`sum(${column}) over (partition by ${column})`,
      sql`list_transform([${column}], lambda x: x + ${column})`,
      sql`[x * 2 for x in [${column}]]`,
      'count(*)',
      sql`count(*) filter (where ${column} > 1)`,
    ),
    column,
  );
  const source = rarely(
    one(
      sql`(${inner}) t`,
      sql`(${inner})`,
      '(pivot a on k using sum(y))',
      '(unpivot b on x, z)',
      '(summarize a) t(k, x, y)',
    ),
    table,
  );
  const from = one(
    source,
    source,
    sql`${source} ${one('join', 'left join', 'semi join', 'asof join')} ${source} using (${one('k', 'x')})`,
    one(
      sql`${source} join ${source} on ${column} = ${column}`,
      sql`${source} ${one(',', 'natural join', 'positional join')} ${source}`,
      sql`${source}, lateral (${inner}) l`,
      sql`${source}, unnest([${column}]) u(v)`,
    ),
  );
  const cte = maybe(sql`with ${one('a', 'b', 't')} as (${inner}) `);
  const where = maybe(one(sql` where ${column} > 1`, sql` where exists (${inner})`));
  const end = maybe(
    one(
      ' group by all',
      sql` order by ${one(column, 'all', '*', "columns('y')")} limit 2`,
      sql` qualify row_number() over (order by ${column}) = 1`,
    ),
  );
  const select = sql`${cte}select ${maybe(sql`distinct on (${column}) `)}${rarely(star, expression)} from ${from}${where}${end}`;
  return rarely(sql`(${select}) union all by name (${select})`, select);
}

const valid = [];
for (const code of new Set(fc.sample(queries(1), { seed: 20240301, numRuns: 1500 }))) {
  const expected = await evaluate([createView('a', 'a'), createView('b', 'b')], code);
  if (expected !== null) valid.push({ code, expected });
}

test('no table or column that a query is said not to read can change its result', async () => {
  let narrowed = 0;
  for (const { code, expected } of valid) {
    const { references, problem } = await analyse(code);
    expect(problem, code).toBeUndefined();
    const views = references.map(({ name, columns }) => {
      const unread = TABLES[name.toLowerCase()].filter((column) => columns && !columns.includes(column));
      if (unread.length > 0) narrowed++;
      return createView(name.toLowerCase(), name, unread);
    });
    expect(await evaluate(views, code), code).toBe(expected);
  }
  // An analysis that always answered "all columns" would pass the rest.
  expect(narrowed).toBeGreaterThan(200);
});

test('a query gives the same values after a rename, even to a name that it already uses', async () => {
  // Only the table's columns could tell these from a column or a field of that name, and a rename does not have them.
  const wholeRow = /hash\(a\)|(?<!from |join |main\.|t: |with |b |pivot |summarize )\ba\b(?![.]| [tb])/;
  // DuckDB lets two tables of one FROM clause go by one name, which no rename can keep up.
  const oneName = /\ba ?(\w+ )?(join|,) b a\b|\bb a ?(\w+ )?(join|,) (main\.)?a\b/i;
  const cases = valid.filter(({ code }) => !wholeRow.test(code) && !oneName.test(code));
  expect(cases.length).toBeGreaterThan(200);
  for (const [index, { code, expected }] of cases.entries()) {
    const to = ['fresh', 't', 's', 'k', 'select'][index % 5];
    const renamed = await kind.rename(code, 'a', to);
    expect(await evaluate([createView('a', to), createView('b', 'b')], renamed), `${code}\n${renamed}`).toBe(expected);
  }
});
