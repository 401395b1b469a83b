import { execFileSync } from 'node:child_process';
import { readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { DuckDBInstance } from '@duckdb/node-api';
import { tableFromIPC } from '@uwdata/flechette';
import { describe, expect, test, vi } from 'vitest';
import { Pool } from '../../src/frames/pool/pool.js';
import { needs } from '../support/needs.js';
import { pythonEnv } from '../support/python.js';
import { fileWorkbench, openWorkbench } from './workbench.js';

const { frames, run, rows } = await fileWorkbench();
const judge = await (await DuckDBInstance.create()).connect();
await judge.run("set timezone = 'UTC'");
const plain = async (sql) => (await judge.runAndReadAll(sql)).getRowsJS().map((row) => row.map(Number));
const ALL = { offset: 0, limit: 10_000 };
const select = async (frame, query) => (await frames.window(frame, query, ALL)).rows;
const ids = async (frame, query) => (await select(frame, query)).map(({ id }) => id);
const where = (column, op, value) => ({ where: [{ column, op, value }] });

const TYPES = `select (row_number() over ())::int id, * exclude (large_enum, medium_enum), [hugeint] hugeints,
  {"a, (b": time_tz, "it's": interval} mixed, -interval negative, ('{"a": ' || tinyint || '}')::json as json
  from test_all_types()`;
const types = await run(TYPES);
await judge.run(`create table types as ${TYPES}`);

const SALES = `select i::int id, ['Oslo', 'Évry', null, '50%_''x'][i % 4 + 1] town, nullif(i * 7 % 11, 3)::int n,
  ((i * 13 % 50) / 4)::decimal(6, 2) price, ['1.5', 'nan', '0', '-inf', null, '-0.0', '7'][i % 7 + 1]::double x,
  date '2024-01-01' + (i % 40)::int as day from range(300) t(i)`;
const sales = await run(SALES);
await judge.run(`create table sales as ${SALES}`);

/** The names of the tasks that child processes run because of `action`. */
async function tasksOf(action) {
  const spy = vi.spyOn(Pool.prototype, 'run');
  try {
    await action();
    return spy.mock.calls.map(([task]) => task.split('#')[1]);
  } finally {
    spy.mockRestore();
  }
}

describe('values', () => {
  test('a value of any type, as rows gives it, selects the rows that DuckDB finds equal or greater', async () => {
    const stored = await rows(types);
    const [found, expected] = [{}, {}];
    for (const { name } of types.columns) {
      for (const { id, [name]: value } of stored.filter((row) => row[name] !== null)) {
        for (const [op, sign] of Object.entries({ EQ: '=', GT: '>' })) {
          const key = `${name} ${id} ${op}`;
          found[key] = await ids(types, { ...where(name, op, value), columns: ['id'] }).catch(({ message }) => message);
          const sql = `select a.id from types a, types b where b.id = ${id} and a."${name}" ${sign} b."${name}" order by 1`;
          expected[key] = (await plain(sql)).flat();
        }
      }
    }
    expect(found).toEqual(expected);
  });

  test.each([
    ['1::int', 1.5],
    ['1::int', 2 ** 31],
    ['1::int', true],
    ['1::int', '0x1'],
    ['1::utinyint', -1],
    ['1::hugeint', 1e20],
    ['1::bigint', '9223372036854775808'],
    ['1.01::decimal(4, 2)', '1.005'],
    ['1.01::decimal(4, 2)', 100],
    ['1::float', 1e39],
    ['1::double', 'one'],
    ['true', 1],
    ["'1'", 1],
    ["'a'", '\ud800'],
    ["date '2024-03-01'", '2024-02-30'],
    ["date '2024-03-01'", '2024-03-01T12:00:00'],
    ["timestamp '2024-03-01'", '2024-03-01T00:00:00+02:00'],
    ["timestamp '2024-03-01'", '2024-03-01T00:00:00.0000001'],
    ["timestamp_s '2024-03-01'", '2024-03-01T00:00:00.4'],
    ["timestamp_ns '2024-03-01'", '3024-03-01'],
    ["time '12:00'", '25:00:00'],
    ['interval 1 day', '1.5 days'],
    ["'a'::enum('a')", 'b'],
    ["'a'::blob", 'a'],
    ['[1]', [1.2]],
    ['{a: 1}', { a: 1, b: 2 }],
    ['1', null],
  ])('a column like %s refuses %j by name', async (expression, value) => {
    await expect(
      select(await run(`select ${expression} as "my col"`), where('my col', 'EQ', value)),
    ).rejects.toMatchObject({ code: 'BAD_INPUT', message: expect.stringContaining('"my col"') });
  });

  test.each([
    ["'12345678901234567890'::hugeint", "'12345678901234567891'::hugeint", '12345678901234567890'],
    ['0.1::float', '0.2::float', 0.1],
    ['1.50', '1.51', 1.5],
    ['0.0000001', '0.0000002', 1e-7],
    ["timestamptz '2024-03-01 12:00:00Z'", "timestamptz '2024-03-01 14:00:00Z'", '2024-03-01T14:00:00+02:00'],
    ["date '0001-02-29 (BC)'", "date '0001-02-28'", '0000-02-29'],
    ["'a' || chr(0) || 'b'", "'a'", 'a\0b'],
    ['{a: [1]}::variant', '{a: [2]}::variant', { a: [1] }],
  ])('%s and not %s equals %j', async (first, second, value) => {
    const frame = await run(`select 1 id, ${first} as v union all select 2, ${second}`);
    expect(await ids(frame, where('v', 'EQ', value))).toEqual([1]);
  });
});

describe('queries', () => {
  test.each([
    [where('town', 'NE', 'Oslo'), "where town <> 'Oslo'"],
    [where('town', 'CONTAINS', "%_'"), 'where id % 4 = 3'],
    [where('town', 'STARTS_WITH', 'os'), 'where false'],
    [where('town', 'IS_NULL', undefined), 'where town is null'],
    [where('n', 'IN', [1, 2, 4, 5, 6, 7, 8]), 'where n in (1, 2, 4, 5, 6, 7, 8)'],
    [where('n', 'NOT_IN', [1]), 'where n <> 1'],
    [where('n', 'IN', []), 'where false'],
    [where('n', 'NOT_IN', []), ''],
    [where('x', 'EQ', 0), 'where x = 0'],
    [where('x', 'GT', 7), 'where x > 7'],
    [where('x', 'LE', 'Infinity'), "where x <= 'inf'::double"],
    [{ search: 'éV' }, "where town = 'Évry'"],
    [{ search: '02-0' }, "where day >= '2024-02-01'"],
    [{ orderBy: [{ column: 'x', descending: true }, { column: 'town' }] }, '', 'x desc nulls last, town nulls last,'],
    [{ ...where('price', 'LT', '3.25'), orderBy: [{ column: 'n' }], columns: ['id'] }, 'where price < 3.25', 'n,'],
  ])('%j gives the rows of plain DuckDB, with ties in their own order', async (query, filter, order = '') => {
    const expected = (await plain(`select id from sales ${filter} order by ${order} id`)).flat();
    const { rows, rowCount } = await frames.window(sales, query, { offset: 0, limit: 50 });
    expect([rows.map(({ id }) => id), rowCount]).toEqual([expected.slice(0, 50), expected.length]);
    expect(await ids(sales, query)).toEqual(expected);
  });

  test('aggregates have the values and the types that the same SQL has, and can be queried again', async () => {
    const calls = ['n', 'price'].flatMap((column) =>
      ['COUNT', 'COUNT_DISTINCT', 'SUM', 'AVG', 'MIN', 'MAX', 'MEDIAN'].map((fn) => ({
        fn,
        column,
        as: `${fn}_${column}`,
      })),
    );
    const items = calls.map(({ fn, column, as }) => `${`${fn}(`.replace('_DISTINCT(', '(distinct ')}${column}) ${as}`);
    const sql = `select town, ${items}, count(*) id from (${SALES}) group by town`;
    const query = { groupBy: ['town'], aggregates: [...calls, { fn: 'COUNT', as: 'id' }] };
    const grouped = await frames.answer(sales).select(query);
    const expected = await run(`${sql} order by town`);
    expect([grouped.columns, await grouped.rows(ALL)]).toEqual([expected.columns, await rows(expected)]);

    const again = await grouped.select({ ...where('SUM_price', 'GT', '450'), orderBy: [{ column: 'SUM_n' }] });
    expect(await again.rows(ALL)).toEqual(await rows(await run(`${sql} having SUM_price > 450 order by SUM_n, town`)));
  });

  test('aggregates over no rows give one row', async () => {
    const aggregates = [
      { fn: 'COUNT', as: 'rows' },
      { fn: 'SUM', column: 'n', as: 'n' },
    ];
    expect(await select(sales, { ...where('id', 'LT', 0), aggregates })).toEqual([{ rows: 0, n: null }]);
  });

  test('a query of an answer keeps its order for ties, and cannot see the columns that it dropped', async () => {
    const first = await frames.answer(sales).select({ orderBy: [{ column: 'price' }], columns: ['n', 'id'] });
    const second = await first.select({ orderBy: [{ column: 'n' }] });
    expect((await second.rows(ALL)).map(({ id }) => [id])).toEqual(
      await plain('select id from sales order by n, price, id'),
    );
    await expect(first.select(where('price', 'NOT_NULL', null))).rejects.toThrow('no column "price"');
  });

  test('any column name works, also those that the plan itself would use', async () => {
    const frame = await run(
      `select 2 - i file_row_number, 7 "position", i "a""; --", i as source, 1 __proto__ from range(3) t(i)`,
    );
    const query = { ...where('a"; --', 'GE', 1), orderBy: [{ column: 'position' }], columns: ['__proto__', 'source'] };
    expect(JSON.stringify(await select(frame, query))).toBe('[{"__proto__":1,"source":1},{"__proto__":1,"source":2}]');
  });

  test.each([
    [{ orderBy: [{ column: 'Town' }] }, '"Town"'],
    [{ groupBy: ['town'], orderBy: [{ column: 'n' }] }, '"n"'],
    [{ groupBy: ['town'], aggregates: [{ fn: 'COUNT', as: 'TOWN' }] }, '"TOWN"'],
    [{ aggregates: [{ fn: 'SUM', column: 'town', as: 'a' }] }, '"town"'],
    [{ aggregates: [{ fn: 'SUM', as: 'total' }] }, '"total"'],
    [{ columns: [] }, 'columns'],
    [where('n', 'IN', 1), 'list'],
    [where('n', 'CONTAINS', '1'), '"n"'],
    [where('n', 'IS_NULL', false), 'no value'],
  ])('%j is refused before anything is read', async (query, named) => {
    const refusal = { code: 'BAD_INPUT', message: expect.stringContaining(named) };
    await expect(frames.answer(sales).select(query)).rejects.toMatchObject(refusal);
  });

  test('a sum that overflows is refused', async () => {
    const frame = await run("select '170141183460469231731687303715884105727'::hugeint h from range(2)");
    const query = { aggregates: [{ fn: 'SUM', column: 'h', as: 'h' }] };
    await expect(select(frame, query)).rejects.toMatchObject({
      code: 'BAD_INPUT',
      message: expect.stringMatching(/overflow/i),
    });
  });
});

describe('paging', () => {
  const LONG = 'select i::int id, (hash(i) % 5)::int k from range(300000) t(i)';
  const byKey = (descending = false) => ({ orderBy: [{ column: 'k', descending }] });

  test('the first page sorts nothing, paging on sorts once, and ties keep one order', async () => {
    const frame = await run(LONG);
    const page = async (offset) =>
      (await frames.window(frame, byKey(), { offset, limit: 500 })).rows.map(({ id }) => [id]);
    const pages = [];
    const offsets = [0, 500, 1000, 122_700, 299_900];
    const tasks = await tasksOf(async () => {
      pages.push((await Promise.all([page(0), page(0)]))[1]);
      for (const offset of offsets.slice(1)) pages.push(await page(offset));
    });
    expect(tasks.filter((task) => task !== 'printPage')).toEqual(['printRange', 'writeAnswer']);
    const expected = await plain(`select id from (${LONG}) order by k, id`);
    expect(pages).toEqual(offsets.map((offset) => expected.slice(offset, offset + 500)));
  });

  test('kept answers stay within their budget, and one that was dropped gives the same page again', async () => {
    const small = await openWorkbench({ answerCacheMb: 2 });
    const frame = await small.run(LONG);
    const page = (descending, offset) => small.frames.window(frame, byKey(descending), { offset, limit: 2 });
    const first = await page(false, 100_000);
    await page(true, 100_000);
    const scratch = join(small.dataDir, 'scratch');
    const files = readdirSync(scratch, { recursive: true }).map((name) => statSync(join(scratch, name)));
    const bytes = files.reduce((sum, file) => sum + (file.isFile() ? file.size : 0), 0);
    expect(bytes).toBeGreaterThan(2 ** 20);
    expect(bytes).toBeLessThan(2 * 2 ** 20);
    expect((await page(false, 100_001)).rows[0]).toEqual(first.rows[1]);
    await small.close();
  });

  test('a query past the time limit is refused by that name', async () => {
    const hurried = await openWorkbench({ runTimeoutMs: 1 });
    await expect(hurried.frames.window(await hurried.run(LONG), byKey(), ALL)).rejects.toMatchObject({
      code: 'LIMIT_EXCEEDED',
      message: expect.stringContaining('0.001 seconds'),
    });
    await hurried.close();
  });
});

describe('profiles', () => {
  test('an answer has the figures that plain DuckDB gives', async () => {
    const [n, x, town] = (await frames.answer(sales).select(where('id', 'LT', 100))).profile(['n', 'x', 'town']);
    const from = 'from sales where id < 100';
    const [expected] = await plain(`select count(*) - count(n), min(n), max(n), avg(n), count(distinct n) ${from}`);
    expect([...Object.values(await n.summary()), await n.distinctCount()]).toEqual(expected);
    expect((await n.commonest(3)).map(Object.values)).toEqual(
      await plain(`select n, count(*) c ${from} and n is not null group by n order by c desc, n limit 3`),
    );
    expect((await n.histogram(4)).map(Object.values)).toEqual(
      await plain(`select n // 3 * 3 a, least(a + 3, 10), count(*) ${from} and n is not null group by a order by a`),
    );
    expect(await x.summary()).toMatchObject({ min: '-Infinity', max: 'NaN', mean: 'NaN' });
    expect([(await town.summary()).mean, await town.histogram(5)]).toEqual([null, null]);
  });

  test('every type has a profile, and a filter by the edges of a bin finds its rows', async () => {
    for (const frame of [types, sales]) {
      for (const column of frames.answer(frame).profile()) {
        const [{ nulls }, distinct, commonest] = [
          await column.summary(),
          await column.distinctCount(),
          await column.commonest(99),
        ];
        if (distinct < 99) expect(commonest.reduce((sum, { count }) => sum + count, nulls)).toBe(frame.rowCount);
        const bins = (await column.histogram(2)) ?? [];
        for (const [index, { from, to, count }] of bins.entries()) {
          const tests = [
            ['GE', from],
            [index === bins.length - 1 ? 'LE' : 'LT', to],
          ];
          const inBin = { where: tests.map(([op, value]) => ({ column: column.name, op, value })) };
          expect([column.name, (await ids(frame, inBin)).length]).toEqual([column.name, count]);
        }
      }
    }
  });
});

describe('Arrow', () => {
  const arrowOf = async (frame) =>
    tableFromIPC(await buffer(await frames.download(frame, 'arrow')), {
      useBigInt: true,
      useDecimalInt: true,
      useBigIntTimestamp: true,
    });

  test('values keep every digit', async () => {
    const table = await arrowOf(
      await run(`select 9007199254740993 big, -12345678901234567890.12 exact, timestamp_ns '1970-01-01 00:00:01.000000001' t,
        [{a: null::int}, null, {a: 2}] list, map {'k': 1} m, interval '1 month 2 days 3 microseconds' i, 'a'::enum('a') e, '' s`),
    );
    const [{ i, ...row }] = table.toArray();
    expect([...i]).toEqual([1, 2, 3000]);
    expect(row).toEqual({
      big: 9007199254740993n,
      exact: -1234567890123456789012n,
      t: 1_000_000_001n,
      list: [{ a: null }, null, { a: 2 }],
      m: [['k', 1]],
      e: 'a',
      s: '',
    });
  });

  test.runIf(needs('python3'))('pyarrow reads every type', { timeout: 600_000 }, async () => {
    const program = `import sys, pyarrow as pa
table = pa.ipc.open_stream(sys.stdin.buffer).read_all()
table.drop_columns(['hugeint', 'hugeints', 'time', 'time_ns']).validate(full=True)
print(table.num_columns, table['ubigint'][1], table['dec38_10'][0], table['timestamp_tz'].type, table['struct'][1].as_py())`;
    const input = await buffer(await frames.download(types, 'arrow'));
    const printed = execFileSync((await pythonEnv()).MILLPOND_PYTHON, ['-c', program], { input, encoding: 'utf8' });
    expect(printed.trim()).toBe(
      `${types.columns.length} ${2n ** 64n - 1n} -${'9'.repeat(28)}.${'9'.repeat(10)} timestamp[us, tz=UTC] {'a': 42, 'b': '🦆🦆🦆🦆🦆🦆'}`,
    );
  });

  test('parts make one stream, and no rows still make a schema', async () => {
    const long = await arrowOf(await run('select i::int i from range(130000) t(i)'));
    expect([...long.getChild('i')]).toEqual(Array.from({ length: 130_000 }, (_, index) => index));
    const empty = await arrowOf(await run('select 1 a where false'));
    expect([empty.numRows, empty.names]).toEqual([0, ['a']]);
  });
});
