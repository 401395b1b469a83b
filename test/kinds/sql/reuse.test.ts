import { copyFileSync, mkdirSync, rmSync, truncateSync } from 'node:fs';
import { join } from 'node:path';
import { DuckDBInstance } from '@duckdb/node-api';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { frameKey, RunFailure } from '../../../src/frames/frames.js';
import { quotePath, quoteText } from '../../../src/frames/quote.js';
import { fileWorkbench } from '../../frames/workbench.js';
import { createTestFolder } from '../../support/folder.js';

const { frames, produce, run, query, failure } = await fileWorkbench();
const duckdb = await (await DuckDBInstance.create()).connect();
const ask = async (sql) => (await duckdb.runAndReadAll(sql)).getRowsJson();
const pathOf = async ({ id }) => (await frames.store.open(frameKey(id))).path;

/** Two row groups. */
const ROWS = 130_000;
const table = (b = 'i % 7', c = "'x' || i % 100") => `select i a, ${b} b, ${c} c from range(${ROWS}) t(i)`;
const p = await run(table());

/** The header, and a hash of every value with its place. */
async function contents(frame) {
  const rows = `read_parquet(${quotePath(await pathOf(frame))}, file_row_number = true, hive_partitioning = false)`;
  return [frame.columns, frame.rowCount, await ask(`select count(*), sum(hash(r)) from ${rows} r`)];
}
/** A query inside another is computed whole. */
const plainly = async (code, parents) => contents(await run(`from (${code})`, parents));

/** Stores a Parquet file as an upload would be. */
async function upload(select, options) {
  const path = join(createTestFolder(), 'upload.parquet');
  await duckdb.run(`copy (${select}) to ${quoteText(path)} (${options})`);
  return frames.save(await frames.describe(path), null, true);
}

/** DuckDB compresses with Snappy here, so a column in Zstandard was copied. */
async function copied(frame) {
  const names = await ask(`select path_in_schema from parquet_metadata(${quotePath(await pathOf(frame))})
    where compression = 'ZSTD' and row_group_id = 0 order by column_id`);
  return names.flat();
}

/** The same result in Zstandard. */
async function marked({ frame, formulas }) {
  const rows = `read_parquet(${quotePath(await pathOf(frame))}, hive_partitioning = false)`;
  return { frame: await upload(`from ${rows}`, 'compression zstd'), formulas };
}

describe('a column that the query passes on is copied from its parent', async () => {
  const parents = { p: await upload(table(), 'compression zstd') };

  test.each([
    ['select a, b + 1 as d, c as "the ""name""" from p', ['a', 'the "name"']],
    ['select *, a + b as d from p', ['a', 'b', 'c']],
    ['SELECT q.* EXCLUDE (B), q.b, A FROM p AS q;', ['a', 'c', 'b', 'a_1']],
    ['select * replace (b * 2 as b) rename (c as z) from p', ['a', 'z']],
    ['select 1 as one, [a, b] as pair, c from p', ['c']],
    ['select a from p where b > 0', []],
    ['select a from p order by a desc', []],
    ['select a, sum(a) over (partition by b) as total from p', []],
    ['select a, unnest(if(a % 2 = 0, [1, 2], [])) as n from p', []],
    ['select a, unnest({x: b, y: c}) from p', []],
    ['select a from p as q(b, a)', []],
    ["select columns('a|b') from p", []],
  ])('%s', async (code, expected) => {
    const frame = await run(code, parents);
    expect(await copied(frame)).toEqual(expected);
    expect(await contents(frame)).toEqual(await plainly(code.replace(';', ''), parents));
  });

  test('but not from row groups that the new columns would not share', async () => {
    const odd = { p: await upload(table(), 'compression zstd, row_group_size 50000') };
    const frame = await run('select a, b + 1 as d from p', odd);
    expect(await copied(frame)).toEqual([]);
    expect(await contents(frame)).toEqual(await plainly('select a, b + 1 as d from p', odd));
  });
});

describe('after an edit, only the columns that it can change are computed', () => {
  const first = 'select a + 1 as x, b * $k as y, upper(c) as z from p where a < 129000';

  test.each([
    ['one expression', first.replace('a + 1', 'a + 2'), {}, ['y', 'z']],
    ['an input', first, { k: 3 }, ['x', 'z']],
    ['the order of columns', 'select upper(c) as z, a + 1 as x from p where a < 129000', {}, ['z', 'x']],
    ['the filter', first.replace('129000', '129001'), {}, []],
    ['a volatile column', first.replace('upper(c)', 'random() < 2'), {}, []],
  ])('%s', async (_what, code, inputs, expected) => {
    const earlier = await marked(await produce(first, { p, k: 2 }));
    const parents = { p, k: 2, ...inputs };
    const frame = await run(code, parents, { earlier });
    expect(await copied(frame)).toEqual(expected);
    expect(await contents(frame)).toEqual(await plainly(code, parents));
  });

  test('one column of the parent', async () => {
    const earlier = await marked(await produce(first, { p, k: 2 }));
    const parents = { p: await run(table('i % 5')), k: 2 };
    const frame = await run(first, parents, { earlier });
    expect(await copied(frame)).toEqual(['x', 'z']);
    expect(await contents(frame)).toEqual(await plainly(first, parents));
  });

  test.each([
    ['has gone', (frame) => frames.store.delete(frameKey(frame.id))],
    ['is cut short', async (frame) => truncateSync(await pathOf(frame), 100_000)],
    [
      'has other row groups',
      async (frame) =>
        copyFileSync(
          await pathOf(await upload(`select 1 x, 2 y, 'c' z from range(129000)`, 'row_group_size 50000')),
          await pathOf(frame),
        ),
    ],
  ])('all are when the last result’s file %s', async (_what, spoil) => {
    const earlier = await produce(first, { p, k: 2 });
    await spoil(earlier.frame);
    expect(await contents(await run(first, { p, k: 3 }, { earlier }))).toEqual(await plainly(first, { p, k: 3 }));
  });

  test('a last result that cannot be read is not blamed on the query', async () => {
    const earlier = await produce(first, { p, k: 2 });
    const path = await pathOf(earlier.frame);
    rmSync(path);
    mkdirSync(path);
    const error = await run(first, { p, k: 3 }, { earlier }).catch((thrown) => thrown);
    expect(error.message).toContain('EISDIR');
    expect(error).not.toBeInstanceOf(RunFailure);
  });

  test('an error in the new expression points at its line', async () => {
    const error = await failure('select a,\n  c::int as n\nfrom p', { p });
    expect(error.message).toMatch(/^Conversion Error: .*\n\nLINE 2: {3}c::int as n\n/s);
  });
});

describe('a column is computed again when it depends on more than its own text', async () => {
  const other = await run(table('i % 5'));

  test.each([
    ['another item', 'select a + 1 as x, x * 2 as y from p', 'select a + 2 as x, x * 2 as y from p'],
    [
      'an item by a method',
      "select c || 'a' as x, x.upper() as y from p",
      "select c || 'b' as x, x.upper() as y from p",
    ],
    ['an item that hides a column', 'select a + 1 as b, alias.b as y from p', 'select a + 2 as b, alias.b as y from p'],
    [
      'an item in the filter',
      'select a, a % 2 as x from p where x = 0',
      'select a, (a + 1) % 2 as x from p where x = 0',
    ],
    ['digits past a double', 'select a + 9007199254740992 as x from p', 'select a + 9007199254740993 as x from p'],
    ['the name of the table', 'select to_json(q) as x from p as q', 'select to_json(q) as x from p as q', other],
    ['a column by its place', 'select #2 + 1 as x from p', 'select #2 + 1 as x from p', other],
    [
      'a column in the filter',
      'select a from p where b < 9 and b <> 6',
      'select a from p where b < 9 and b <> 6',
      other,
    ],
  ])('%s', async (_what, before, after, parent = p) => {
    const earlier = await produce(before, { p });
    const expected = await plainly(after, { p: parent });
    expect(await contents(earlier.frame)).not.toEqual(expected);
    expect(await contents(await run(after, { p: parent }, { earlier }))).toEqual(expected);
  });
});

test('columns of every type are copied whole', async () => {
  // What a geometry means is noted beside the columns, so a file with one is always written anew.
  const few = await run('select * exclude (large_enum, geometry) from test_all_types()');
  const written = await produce('select few.* from range(126000) t(i) positional join few', { few });
  const wide = { ...(await marked(written)).frame, columns: few.columns };
  const again = await run('select *, 1 as one from wide', { wide });
  expect(await copied(again)).toEqual(await copied(wide));
  expect(await query('select * exclude (one) from again limit 3', { again })).toEqual(await query('from few', { few }));
});

test('the statistics and Bloom filters of a copied column still find its rows', async () => {
  const q = await run('select c as word, 1 as one, a as n, b from p', { p });
  const counts = (condition) => query(`select count(*)::int as n from q where ${condition}`, { q });
  expect(await counts("word = 'x42'")).toEqual([{ n: 1300 }]);
  expect(await counts('n >= 129990')).toEqual([{ n: 10 }]);
  expect(await counts('b = 6')).toEqual([{ n: 18_571 }]);
});

test('through any series of edits, the result is that of a run from nothing', async () => {
  const parents = [p, await run(table('i % 5')), await run(table('i % 7', "'y' || i % 100"))];
  const item = fc.constantFrom(
    'a',
    'b',
    'c',
    'p.b',
    '* exclude (c)',
    '* replace (b + $k as b)',
    'a + b',
    'a - b',
    'b * $k',
    'length(c)',
    '$k',
    'w + 1',
    "c = 'x1'",
  );
  const named = fc
    .tuple(item, fc.constantFrom('', 'b', 'w', 'v'))
    .map(([text, name]) => (name && !text.startsWith('*') ? `${text} as ${name}` : text));
  const edit = fc.oneof(
    { weight: 4, arbitrary: fc.tuple(fc.constantFrom(0, 1, 2, 3), named) },
    fc.tuple(fc.constant('filter'), fc.constantFrom('', 'where b < 6', 'where a > $k', 'where w is not null')),
    fc.tuple(fc.constant('k'), fc.constantFrom(1, 2, 2.5)),
    fc.tuple(fc.constant('parent'), fc.nat(2)),
  );
  const state = { 0: 'a + 1 as w', 1: 'b', 2: 'w + 1', 3: 'c', filter: '', k: 1, parent: 0 };
  let earlier;
  let compared = 0;
  for (const [part, value] of fc.sample(edit, { seed: 11, numRuns: 60 })) {
    const next = { ...state, [part]: value };
    const code = `select ${[0, 1, 2, 3].map((index) => next[index]).join(', ')} from p ${next.filter}`;
    const given = { p: parents[next.parent], k: next.k };
    const expected = await plainly(code, given).catch(() => null);
    if (!expected) continue;
    Object.assign(state, next);
    earlier = await produce(code, given, { earlier });
    expect(await contents(earlier.frame), code).toEqual(expected);
    compared++;
  }
  expect(compared).toBeGreaterThan(40);
});
