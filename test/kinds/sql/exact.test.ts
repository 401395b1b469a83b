// Where Parquet would change an answer, a child must still give what plain DuckDB gives over a table.
import { execFileSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { DuckDBInstance } from '@duckdb/node-api';
import { describe, expect, test } from 'vitest';
import { trustedColumns } from '../../../src/frames/parquet/trust.js';
import { fileWorkbench } from '../../frames/workbench.js';
import { createTestFolder } from '../../support/folder.js';
import { needs } from '../../support/needs.js';
import { pythonEnv } from '../../support/python.js';

const { frames, kind, run, query, rows } = await fileWorkbench();
const plain = await (await DuckDBInstance.create()).connect();
const folder = createTestFolder();
const adopt = async (path) => frames.save(await frames.describe(path), null, true);
const thirty = (values) => `select x from unnest([${values}]) t(x), range(30)`;

async function expectAsPlain(p, table, x, value) {
  await plain.run(`create or replace table p as ${table}`);
  const checks = [
    ...['=', '<', '>', '<>'].map((operator) => `select count(*) from p where ${x} ${operator} ${value}`),
    `select count(*) from p where ${x} in (${value}, ${value})`,
    `select count(*) from p join (select ${value} v) on ${x} = v`,
    `select count(*) from p where ${x} in (select ${value})`,
    `select count(*) from p where ${x} = (select max(${x}) from p)`,
  ];
  const code = `select ${checks.map((check, index) => `(${check})::int c${index}`).join(', ')}`;
  expect(await query(code, { p })).toEqual((await plain.runAndReadAll(code)).getRowObjectsJson());
}

describe.each([
  ['-(0::double), 1', 'x', '0'],
  ['0::float, 1', 'x', '-(0::float)'],
  ["-('nan'::double), 1", 'x', "'nan'::double"],
  ["'inf'::double, '-inf'::double", 'x', '1e308'],
  ["'\\xAA\\x00'::blob, 'a'::blob", 'x', "'\\xAA\\x00'::blob"],
  ["{a: -(0::double)}, {a: 'nan'::double}", 'x.a', '0'],
  ["{a: '\\xAA'::blob}", 'x.a', "'\\xAA'::blob"],
])('a filter finds %s', (values, x, value) => {
  test('in a new result', async () => expectAsPlain(await run(thirty(values)), thirty(values), x, value));

  test('in a file with bloom filters, as the first release stored', async () => {
    const path = join(folder, 'old.parquet');
    await plain.run(`copy (${thirty(values)}) to '${path}'`);
    await expectAsPlain(await adopt(path), thirty(values), x, value);
  });
});

describe.runIf(needs('python3'))("another writer's statistics", () => {
  test('do not hide NaN, nor text that they put in another order', { timeout: 300_000 }, async () => {
    const path = join(folder, 'foreign.parquet');
    const script = `import pyarrow as pa, pyarrow.parquet as pq
x = [1, 2, float("nan")]
columns = {"d": x, "f": pa.array(x, pa.float32()), "s": [{"a": v} for v in x], "t": ["aaaa", "mmmm", "zzzz"], "n": [1, 2, 3]}
pq.write_table(pa.table(columns), ${JSON.stringify(path)})`;
    execFileSync((await pythonEnv()).MILLPOND_PYTHON, ['-c', script]);
    // Old writers compared bytes with a sign, and so gave a greatest text that is not.
    const bytes = readFileSync(path);
    bytes.write('nnnn', bytes.lastIndexOf('zzzz'));
    writeFileSync(path, bytes);
    expect([...trustedColumns(path)]).toEqual(['n']);

    const p = await adopt(path);
    const table = "select d, d::float f, {a: d} s, t from (values (1e0, 'aaaa'), (2, 'mmmm'), ('nan', 'zzzz')) v(d, t)";
    for (const x of ['d', 'f', 's.a']) await expectAsPlain(p, table, x, '100');
    await expectAsPlain(p, table, 't', "'zzzz'");
  });
});

test("the statistics of a node's own result are used", async () => {
  const frame = await run("select i n, i / 2 d, 'k' || i % 2 t, ('k' || i % 2)::blob b from range(100) t(i)");
  const { path } = await frames.store.openWhole(frame);
  expect([...trustedColumns(path)]).toEqual(['n', 'd', 't', 'b']);
});

test.each([
  [thirty('0::double, -(0::double)'), ['-0.0', '0.0']],
  [thirty("'nan'::float, -('nan'::float)"), ['-nan', 'nan']],
  [thirty('[0::double, -(0::double)]'), ['[0.0, -0.0]']],
  ['select min(0::double * (i % 2 - 0.5)) x from range(60) t(i) group by i', ['-0.0', '0.0']],
])('a sign is kept: %s', async (code, texts) => {
  expect(await query('select distinct x::varchar x from p', { p: await run(code) })).toEqual(texts.map((x) => ({ x })));
});

test.each([
  ["select 1 n, 'a' collate nocase as name", ['name']],
  ["pivot (select 'a' collate noaccent k, 1 n) on n group by k", ['k']],
  ["select 'a' as name order by name collate nocase", []],
])('a collation that the nodes below lose is told of: %s', async (code, names) => {
  const { notices } = await kind.run({ node: { code }, parents: new Map(), scratch: frames.reserve().path });
  expect(notices).toEqual(names.map((name) => expect.stringContaining(`"${name}" has a collation`)));
});

test.each([
  'select k, count(*) n from p group by k',
  'select distinct k from p',
  'select k from p union select 3',
  'pivot p on k % 2 using count(*) group by k',
])('a grouped result has one order, however its parent is ordered: %s', async (code) => {
  const up = await run(code, { p: await run('select i % 50 k from range(500) t(i)') });
  const down = await run(code, { p: await run('select 49 - i % 50 k from range(500) t(i)') });
  expect((await rows(up)).map(({ k }) => k)).toEqual([...Array(50).keys()]);
  expect(down.digest).toBe(up.digest);
});

test.each([
  ['len($x) = 0 or k in $x', [], { a: '1', b: '2' }],
  ['len($x) = 0 or k in $x', ['b'], { b: '2' }],
  ['len($x) = 1 or list_contains($x, k)', [null], { a: '1', b: '2' }],
  ['$x is null or k = $x', null, { a: '1', b: '2' }],
  ["$x is null or date '2024-01-01' > $x", null, { a: '1', b: '2' }],
])('a PIVOT takes an input that has no type: %s with %j', async (filter, x, row) => {
  const p = await run("from (values ('a', 1), ('b', 2)) t(k, n)");
  expect(await query(`pivot (from p where ${filter}) on k using max(n::text)`, { p, x })).toEqual([row]);
});

test.each(['a', '"a\nb"'])(
  'an error is placed alike on a first run and a later one, with a column %s',
  async (name) => {
    const code = 'select 1,\n  s::int + $n from p';
    const parent = (text) => run(`select 1 ${name}, '${text}' s`);
    await run(code, { p: await parent('1'), n: 1 });
    for (const n of [1, 2]) await expect(run(code, { p: await parent('x'), n })).rejects.toThrow(/LINE 2: {3}s::int/);
  },
);
