import { afterAll, beforeAll, expect, test } from 'vitest';
import { clickhouseDriver } from '../../../src/sources/clickhouse/driver.js';
import { FORMAT, readRows } from '../../../src/sources/clickhouse/read-rows.js';
import { parseAddress } from '../../../src/sources/databases/address.js';
import { startTestServer } from '../../support/server.js';
import { startChdb } from './chdb.js';
import { browse, createSource, sourcedCanvas, testSource, typed } from './sourced-canvas.js';

let server, engine, shop;
const HOSTILE = "'; drop table items; -- \\N \\ \t\n{p1:String}";

beforeAll(async () => {
  [server, engine] = await Promise.all([startTestServer(), startChdb()]);
  await engine.sql('CREATE TABLE items (id Int32, name Nullable(String), added Date) ENGINE = MergeTree ORDER BY id');
  await engine.sql(
    "INSERT INTO items VALUES (1, 'pen', '2024-01-01'), (2, 'o''ring', '2024-02-01'), (3, NULL, '2024-03-01')",
  );
  shop = await sourcedCanvas(server, engine.urlOf());
  const inputs = { n: 2, rate: 0.1, flag: true, nothing: null, word: "o'ring", day: '2024-02-01', hostile: HOSTILE };
  const lists = { ids: [1, 3], words: ['pen', "x'y\\"], days: ['2024-03-01'], none: [] };
  for (const [name, value] of Object.entries({ ...inputs, ...lists })) await shop.canvas.input(name, value);
}, 300_000);
afterAll(() => Promise.all([server?.close(), engine?.stop()]));

test('every common type keeps its value', async () => {
  const zoned = 'TIMESTAMP WITH TIME ZONE';
  const cases = [
    ['true', 'BOOLEAN', true],
    ['toInt8(-128)', 'TINYINT', -128],
    ['toUInt32(4294967295)', 'UINTEGER', 4294967295],
    ['toInt64(-9007199254740993)', 'BIGINT', '-9007199254740993'],
    ['18446744073709551615', 'UBIGINT', '18446744073709551615'],
    [`toInt128('${-(2n ** 126n)}')`, 'HUGEINT', `${-(2n ** 126n)}`],
    [`toUInt128('${2n ** 128n - 1n}')`, 'UHUGEINT', `${2n ** 128n - 1n}`],
    ['toInt256(-5)', 'DECIMAL(38,0)', '-5'],
    ['toFloat32(0.1)', 'FLOAT', 0.1],
    ['toBFloat16(1.5)', 'FLOAT', 1.5],
    ['0.1 + 0.2', 'DOUBLE', 0.30000000000000004],
    ['nan', 'DOUBLE', 'NaN'],
    ['-inf', 'DOUBLE', '-Infinity'],
    ["toDecimal32('-0.05', 3)", 'DECIMAL(9,3)', '-0.050'],
    ["toDecimal128('12345678901234567890.123456789', 9)", 'DECIMAL(38,9)', '12345678901234567890.123456789'],
    ["toDecimal256('1.5', 2)", 'DECIMAL(38,2)', '1.50'],
    ["''", 'VARCHAR', ''],
    ["toLowCardinality(' a\\r\\n\"é😀\\0\\\\')", 'VARCHAR', ' a\r\n"é😀\0\\'],
    ["toFixedString('ab', 3)", 'VARCHAR', 'ab\0'],
    ["CAST(-2 AS Enum8('a' = 1, 'it\\'s, (b) = 3' = -2))", 'VARCHAR', "it's, (b) = 3"],
    ["toDate('2149-06-06')", 'DATE', '2149-06-06'],
    ["toDate32('1900-01-01')", 'DATE', '1900-01-01'],
    // Berlin's clocks showed 02:30 at both of these.
    ["toDateTime(1729989000, 'Europe/Berlin')", zoned, '2024-10-27T00:30:00Z'],
    ["toDateTime(1729992600, 'Europe/Berlin')", zoned, '2024-10-27T01:30:00Z'],
    ["toDateTime64('1969-12-31 23:59:59.25', 3, 'UTC')", zoned, '1969-12-31T23:59:59.25Z'],
    ["toDateTime64('2024-03-01 12:00:00.123456789', 9, 'UTC')", 'TIMESTAMP_NS', '2024-03-01T12:00:00.123456789'],
    ["toUUID('a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11')", 'UUID', 'a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11'],
    ["toIPv4('10.0.0.1')", 'VARCHAR', '10.0.0.1'],
    ["toIPv6('2001:db8::1')", 'VARCHAR', '2001:db8::1'],
    ['[9007199254740993, NULL]', 'UBIGINT[]', ['9007199254740993', null]],
    ["[['a', '\"'], []]", 'VARCHAR[][]', [['a', '"'], []]],
    ["map('a', [9007199254740993])", 'JSON', '{"a":[9007199254740993]}'],
    ['CAST((1, NULL) AS Tuple(n Int8, `a b` Nullable(String)))', 'JSON', '{"n":1,"a b":null}'],
    ["(nan, toDate('2024-01-01'))", 'JSON', '["NaN","2024-01-01"]'],
    ['CAST(\'{"a":"b"}\' AS JSON)', 'JSON', '{"a":"b"}'],
    ['CAST(NULL AS Nullable(Int32))', 'INTEGER', null],
    ['NULL', 'VARCHAR', null],
  ];
  const node = await shop.run(`select ${cases.map(([code], at) => `${code} as c${at}`).join(', ')}`);
  expect(node.error).toBeNull();
  expect(typed(node.dataframe)).toEqual(cases.map(([, type, value], at) => [`c${at}`, type, value]));
  expect(node.notices).toEqual([]);
});

test('an integer that no type holds stays text, and a result with no rows keeps its columns', async () => {
  expect(await shop.value(`select toUInt256('${2n ** 255n}')`)).toEqual({
    type: 'VARCHAR',
    values: [`${2n ** 255n}`],
    notices: [expect.stringContaining('kept as text')],
  });
  expect(await shop.value('select id from items where false;')).toEqual({ type: 'INTEGER', values: [], notices: [] });
});

test('many rows add up as they do in ClickHouse', async () => {
  const code = "select number as i, repeat('é', if(i = 7, 300000, i % 9)) as s from numbers(50000)";
  await shop.canvas.sql('total', `select sum(i * length(s))::text as n from ${(await shop.run(code)).id}`);
  await shop.canvas.settled();
  const n = await engine.sql(`select sum(i * lengthUTF8(s)) from (${code})`);
  expect(await shop.canvas.rows('total')).toEqual([{ n }]);
});

test(`an answer in ${FORMAT} that ends inside a row is a failure`, async () => {
  const answer = async function* () {
    yield Buffer.from('\x01\x01n\x05Int32\x01\0\0\0\x02\0', 'latin1');
  };
  await expect(readRows(answer(), { columns() {}, row() {} }, false)).rejects.toThrow('cut short');
});

test('inputs are bound with their types', async () => {
  const node = await shop.run(`select $n as n, $rate as rate, $flag as flag, $nothing as nothing, $hostile as hostile,
    $words as words, '$n' as same // it's $n`);
  expect(node.error).toBeNull();
  expect(node.dataframe.rows).toEqual([
    { n: 2, rate: 0.1, flag: true, nothing: null, hostile: HOSTILE, words: ['pen', "x'y\\"], same: '$n' },
  ]);
});

test.each([
  ['name = $word', [2]],
  ['added >= $day', [2, 3]],
  ['added in $days', [3]],
  ['$nothing is null or name = $nothing', [1, 2, 3]],
  ['id not in ($ids)', [2]],
  ['name in $words', [1]],
  ['name in ($none)', []],
  ['id not in ($none)', [1, 2, 3]],
])('where %s', async (condition, ids) => {
  expect((await shop.value(`select id from items where ${condition} order by id limit $n + 1`)).values).toEqual(ids);
});

test.each([
  ['select nme from items', /ClickHouse says: .*nme/],
  ['select throwIf(number = 99999) from numbers(100000)', /ClickHouse says: .*throwIf/],
  ["select unhex('ff') as raw", /"raw" holds bytes that are not UTF-8/],
  ['select uniqState(id) as u from items', /"u" has the type AggregateFunction/],
  ['select {p1:Int64}, $n', /Write a parameter as \$name/],
  ['select 1 settings readonly = 0', /readonly/],
  ['truncate table items', /read-only/],
])('%s fails with its cause', async (code, message) => {
  expect((await shop.run(code)).error?.message).toMatch(message);
});

test.each(['default', 'level1', 'level2'])('the session of the user %s reads, and cannot write', async (user) => {
  const session = await clickhouseDriver.open(parseAddress(engine.urlOf(user)));
  const rows = [];
  const read = (text) => session.read({ text, values: [] }, { columns() {}, row: (row) => rows.push(row) });
  for (const text of ['drop table items', "insert into items select 4, '', today()"]) {
    await expect(read(text)).rejects.toThrow(/readonly/);
  }
  await read('select count() from items');
  await session.close();
  expect(rows).toEqual([['3']]);
});

test('a cancel stops the query in ClickHouse', async () => {
  const running = () => engine.sql("select count() from system.processes where query like 'select sleepEachRow%'");
  const { canvas, add } = await sourcedCanvas(server, engine.urlOf('level2'));
  await canvas.setMode('MANUAL');
  const id = await add('select sleepEachRow(0.05) from numbers(10000) settings max_block_size = 1');
  const refresh = await canvas.refresh([id], { wait: false });
  await expect.poll(running, { timeout: 20_000 }).toBe('1');
  await canvas.cancel(refresh.id);
  await expect.poll(running, { timeout: 20_000 }).toBe('0');
  expect((await canvas.node(id)).error.code).toBe('CANCELLED');
});

test('a source can be tested and browsed, and a failure names no part of its URL', async () => {
  const message = await engine.sql('select version()');
  expect(await testSource(shop.admin, shop.dataSourceId)).toEqual({ ok: true, message });
  const columns = [
    { name: 'id', type: 'Int32', nullable: false },
    { name: 'name', type: 'Nullable(String)', nullable: true },
    { name: 'added', type: 'Date', nullable: false },
  ];
  expect(await browse(shop.admin, shop.dataSourceId)).toEqual([{ schema: 'default', name: 'items', columns }]);
  for (const [url, cause] of [
    [engine.urlOf('secret', 'secret'), 'it refused the user name or password'],
    [`${engine.urlOf()}_secret`, 'it has no such database for this user'],
    [`${engine.urlOf()}?secure=true`, 'TLS failed, so check sslmode and sslca'],
  ]) {
    expect((await testSource(shop.admin, await createSource(shop.admin, url))).message).toBe(
      `The database cannot be reached: ${cause}. Refresh to try again.`,
    );
  }
});

test.each([
  ['clickhouse://h', { user: 'default', port: 8123, tls: 'disable' }],
  ['clickhouses://u:p@h/d', { port: 8443, tls: 'verify-full', database: 'd' }],
  ['clickhouse://u:p@h:8443', { tls: 'verify-full' }],
  ['clickhouse://u:p@h?sslmode=require', { port: 8443, tls: 'require' }],
  ['jdbc:clickhouse://h:9?user=u&password=p&ssl=true', { user: 'u', port: 9, tls: 'verify-full' }],
])('the URL %s is understood', (url, address) => {
  expect(parseAddress(url)).toMatchObject(address);
});
