import { open, writeFile } from 'node:fs/promises';
import { DuckDBInstance } from '@duckdb/node-api';
import { expect, test } from 'vitest';
import { fileWorkbench } from './workbench.js';

const { frames, run, rows, query } = await fileWorkbench();

test('every DuckDB type comes back to a child with its type and its extreme values', async () => {
  const all = `select * exclude (large_enum), [hugeint] hugeints, {HUGEINT: interval, "a, (b": time_tz} mixed,
    map {'k': uhugeint} huge_map, -interval negative, '{"a": 1.10}'::json as json from test_all_types()`;
  const summary = (source) =>
    `select typeof(columns(*)) || ' ' || coalesce(columns(*)::varchar, 'null') from ${source}`;
  const connection = await (await DuckDBInstance.create()).connect();
  await connection.run("set timezone = 'UTC'");
  const direct = (await connection.runAndReadAll(summary(`(${all})`))).getRows();
  const stored = await query(summary('p'), { p: await run(all) });
  expect(stored.map(Object.values)).toEqual(direct);
});

test.each([
  ['9007199254740991', 9007199254740991],
  ['-9007199254740991::hugeint', -9007199254740991],
  ['9007199254740992', '9007199254740992'],
  ['-9007199254740992', '-9007199254740992'],
  ['18446744073709551615::ubigint', '18446744073709551615'],
  ["'-170141183460469231731687303715884105728'::hugeint", '-170141183460469231731687303715884105728'],
  [
    "'12345678901234567890123456789012345678901234567890'::bignum",
    '12345678901234567890123456789012345678901234567890',
  ],
  ['1.50::decimal(4, 2)', '1.50'],
  ["'-0.000000000000000000000000000001'::decimal(38, 30)", '-0.000000000000000000000000000001'],
  ['0.5::decimal(1, 1)', '0.5'],
  ['7::decimal(3, 0)', '7'],
  ['0.1::float', 0.1],
  ['[0.1::float]', [0.1]],
  ['0.1::double + 0.2::double', 0.30000000000000004],
  ["['nan', 'inf', '-inf']::double[]", ['NaN', 'Infinity', '-Infinity']],
  ["date '2024-03-01'", '2024-03-01'],
  ["date '0033-12-31'", '0033-12-31'],
  ["date '12000-01-01'", '+012000-01-01'],
  ["'infinity'::date", 'Infinity'],
  ["timestamp '2024-03-01 12:00:00'", '2024-03-01T12:00:00'],
  ["timestamp '1969-12-31 23:59:59.25'", '1969-12-31T23:59:59.25'],
  ["timestamp_s '2024-03-01 12:00:00'", '2024-03-01T12:00:00'],
  ["timestamp_ns '2024-03-01 12:00:00.000000001'", '2024-03-01T12:00:00.000000001'],
  ["timestamptz '2024-03-01 14:00:00+02'", '2024-03-01T12:00:00Z'],
  ["time '12:00:00.5'", '12:00:00.5'],
  ["interval '1 day 0.000001 seconds'", '1 day 00:00:00.000001'],
  ["'\\x00\\xFF'::blob", 'AP8='],
  ["'00000000-0000-4000-8000-000000000001'::uuid", '00000000-0000-4000-8000-000000000001'],
  ['\'{"n": 9007199254740993}\'::json', '{"n": 9007199254740993}'],
  ["chr(65279) || 'a' || chr(0) || '🦆'", '\ufeffa\0🦆'],
  ["{a: [1.0, null], b: {c: date '2024-03-01'}}", { a: ['1.0', null], b: { c: '2024-03-01' } }],
  ['{__proto__: 1}', { ['__proto__']: 1 }],
  ["(1::hugeint, 'a')", { v1: 1, v2: 'a' }],
  ["map {1: 'a'}", [{ key: 1, value: 'a' }]],
  ['union_value(n := 1)', { tag: 'n', value: 1 }],
  ['{a: [1]}::variant', { a: [1] }],
  ['null', null],
])('%s is encoded as the contract says', async (expression, value) => {
  expect(JSON.stringify(await query(`select ${expression} as v`))).toBe(JSON.stringify([{ v: value }]));
});

test('a column may have any name', async () => {
  const frame = await run('select 1 __proto__, 2 "a""b", 3 "x.y", 4 file_row_number, 5 filename from range(3)');
  const page = await frames.rows(frame, { offset: 2, limit: 5 });
  expect(JSON.stringify(page)).toBe('[{"__proto__":1,"a\\"b":2,"x.y":3,"file_row_number":4,"filename":5}]');
});

test('a column keeps a byte order mark at the start of its name', async () => {
  const frame = await run('select 1 "\ufeffid"');
  expect(await query('from p', { p: frame })).toEqual([{ '\ufeffid': 1 }]);
});

test('a page is the rows at its offset, across row groups and at the end', async () => {
  const frame = await run('select i, i::varchar s from range(300000) t(i)');
  const page = (offset, limit, columns = ['i']) => frames.rows(frame, { offset, limit, columns });
  expect(await page(122_879, 2)).toEqual([{ i: 122_879 }, { i: 122_880 }]);
  expect(await page(299_999, 100, ['s'])).toEqual([{ s: '299999' }]);
  expect(await page(300_000, 100)).toEqual([]);
  expect(await page(0, 2, [])).toEqual([{}, {}]);
  await expect(page(-1, 1)).rejects.toMatchObject({ code: 'BAD_INPUT' });
});

test('a deep page reads only its own row group', async () => {
  const frame = await run('select hash(i) % 1000000007 h, i from range(600000) t(i)');
  // Damage that would fail any read of the first row groups.
  const file = await open((await frames.store.open(`frames/${frame.id}.parquet`)).path, 'r+');
  await file.write(Buffer.alloc(Math.floor(frame.bytes / 2), 0xff), 0, Math.floor(frame.bytes / 2), 4);
  await file.close();
  expect(await frames.rows(frame, { offset: 599_999, limit: 1 })).toMatchObject([{ i: 599_999 }]);
  await expect(rows(frame)).rejects.toThrow();
});

test('a page that is too large is refused', async () => {
  const frame = await run("select repeat('x', 10000000) s from range(8)");
  await expect(rows(frame)).rejects.toMatchObject({ code: 'LIMIT_EXCEEDED', message: expect.stringMatching(/fewer/) });
});

test('a file that is not Parquet is described with an error that shows no path', async () => {
  const path = `${(await frames.scratch()).path}/bad.parquet`;
  await writeFile(path, 'this is no Parquet file');
  const error = await frames.describe(path).catch((thrown) => thrown);
  expect(error).toMatchObject({ code: 'EXECUTION', message: expect.stringMatching(/cannot be read/) });
  expect(error.message).not.toContain('scratch');
});
