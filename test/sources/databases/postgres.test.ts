import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { parseAddress } from '../../../src/sources/databases/address.js';
import { postgresDriver } from '../../../src/sources/postgres/driver.js';
import { createTestDatabase } from '../../support/database.js';
import { startTestServer } from '../../support/server.js';
import { runSql } from '../../support/sql.js';
import { browse, sourcedCanvas, testSource, typed } from './sourced-canvas.js';

let server, url, shop;
const sql = (text) => runSql(url, text);

beforeAll(async () => {
  server = await startTestServer();
  const database = await createTestDatabase({ empty: true });
  url = database.url;
  await sql(`
    CREATE TABLE items (id int PRIMARY KEY, name text, added date);
    INSERT INTO items VALUES (1, 'pen', '2024-01-01'), (2, 'o''ring', '2024-02-01'), (3, NULL, '2024-03-01');
    CREATE MATERIALIZED VIEW names AS SELECT name::varchar(20) FROM items;
    CREATE SEQUENCE counter;
    CREATE TYPE mood AS ENUM ('calm');
    CREATE FUNCTION wipe() RETURNS int LANGUAGE sql AS 'DELETE FROM items RETURNING id';
    ALTER DATABASE ${database.name} SET DateStyle = 'German';
    ALTER DATABASE ${database.name} SET IntervalStyle = 'iso_8601';
    ALTER DATABASE ${database.name} SET TimeZone = 'Asia/Kolkata';
    ALTER DATABASE ${database.name} SET extra_float_digits = -3;
    ALTER DATABASE ${database.name} SET bytea_output = 'escape'`);
  shop = await sourcedCanvas(server, url);
});
afterAll(() => server.close());

describe('values', () => {
  const CASES = [
    ['true', 'BOOLEAN', true],
    ['(-32768)::int2', 'SMALLINT', -32768],
    ['2147483647', 'INTEGER', 2147483647],
    ['9007199254740993', 'BIGINT', '9007199254740993'],
    ['0.1::float4', 'FLOAT', 0.1],
    ['0.1::float8 + 0.2', 'DOUBLE', 0.30000000000000004],
    ["'NaN'::float8", 'DOUBLE', 'NaN'],
    ["'-Infinity'::float8", 'DOUBLE', '-Infinity'],
    ['12.5::numeric(10,2)', 'DECIMAL(10,2)', '12.50'],
    ['-12345678901234567890.123456789', 'DECIMAL(38,9)', '-12345678901234567890.123456789'],
    ['1234::numeric(5,-2)', 'DECIMAL(38,0)', '1200'],
    ["'-1234.5'::money", 'DECIMAL(38,2)', '-1234.50'],
    ["''", 'VARCHAR', ''],
    ["E' a\\n\"é😀\\\\ '", 'VARCHAR', ' a\n"é😀\\ '],
    ["'00501'::char(6)", 'VARCHAR', '00501 '],
    ["'calm'::mood", 'VARCHAR', 'calm'],
    ["'10.0.0.0/8'::cidr", 'VARCHAR', '10.0.0.0/8'],
    ["'\\x00ff5c'::bytea", 'BLOB', Buffer.from([0, 255, 92]).toString('base64')],
    ["date '2024-03-01'", 'DATE', '2024-03-01'],
    ["date '0044-03-15 BC'", 'DATE', '-000043-03-15'],
    ["date 'infinity'", 'DATE', 'Infinity'],
    ["timestamp '2024-03-01 12:00:00.000001'", 'TIMESTAMP', '2024-03-01T12:00:00.000001'],
    ["timestamptz '2024-03-01 12:00:00+02'", 'TIMESTAMP WITH TIME ZONE', '2024-03-01T10:00:00Z'],
    ["timestamptz '1850-03-01 12:00:00+00'", 'TIMESTAMP WITH TIME ZONE', '1850-03-01T12:00:00Z'],
    ["time '23:59:59.5'", 'TIME', '23:59:59.5'],
    ["timetz '12:00:00+05:30'", 'TIME WITH TIME ZONE', '12:00:00+05:30'],
    ["interval '1 year 2 months -3 days 04:05:06.000007'", 'INTERVAL', '1 year 2 months -3 days 04:05:06.000007'],
    ["interval '-100 hours'", 'INTERVAL', '-100:00:00'],
    ["'a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11'::uuid", 'UUID', 'a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11'],
    ['\'{"n": 9007199254740993.10}\'::jsonb', 'JSON', '{"n": 9007199254740993.10}'],
    ['ARRAY[9007199254740993, NULL]', 'BIGINT[]', ['9007199254740993', null]],
    ["ARRAY['a,b', 'NULL', NULL, '\"', '']", 'VARCHAR[]', ['a,b', 'NULL', null, '"', '']],
    ['ARRAY[[1.5], [2.25]]', 'DECIMAL(38,2)[][]', [['1.50'], ['2.25']]],
    ["'{}'::date[]", 'DATE[]', []],
    ["'[0:1]={7,8}'::int[]", 'INTEGER[]', [7, 8]],
    ['NULL::int', 'INTEGER', null],
  ];

  test("every common type keeps its value, whatever the database's display settings", async () => {
    const node = await shop.run(`select ${CASES.map(([code], at) => `${code} as c${at}`).join(', ')}`);
    expect(node.error).toBeNull();
    expect(typed(node.dataframe)).toEqual(CASES.map(([, type, value], at) => [`c${at}`, type, value]));
    expect(node.notices).toEqual([]);
  });

  test.each([
    ["values (1.5::numeric(5,1)), ('NaN')", ['1.5', 'NaN']],
    ['values (1e30), (1e-10)', [`1${'0'.repeat(30)}`, '0.0000000001']],
    ['values (ARRAY[1]), (ARRAY[[2]])', ['["1"]', '[["2"]]']],
  ])('what no type holds exactly stays text, with a notice: %s', async (code, values) => {
    expect(await shop.value(code)).toEqual({
      type: 'VARCHAR',
      values,
      notices: [expect.stringContaining('kept as text')],
    });
  });

  test('quotients and averages can be multiplied below, and stored decimals stay exact', async () => {
    await sql(`CREATE SCHEMA sums; CREATE VIEW sums.shares AS SELECT 2::numeric / 7 AS share;
      CREATE TABLE sums.coins AS SELECT 1.000000000000000001 AS coin`);
    const code = `select 2::numeric / 7 as ratio, (select avg(id * 1000) from items) as mean, share, coin,
      round(2::numeric / 7, 4) as short, (2::numeric / 7)::numeric(21, 20) as sized from sums.shares, sums.coins`;
    const { id, dataframe, notices } = await shop.run(code);
    expect(typed(dataframe)).toEqual([
      ['ratio', 'DOUBLE', 2 / 7],
      ['mean', 'DOUBLE', 2000],
      ['share', 'DOUBLE', 2 / 7],
      ['coin', 'DECIMAL(38,18)', '1.000000000000000001'],
      ['short', 'DECIMAL(38,4)', '0.2857'],
      ['sized', 'DECIMAL(21,20)', '0.28571428571428571429'],
    ]);
    expect(notices).toEqual([expect.stringMatching(/ratio.*DOUBLE/), expect.stringMatching(/share.*DOUBLE/)]);
    await shop.canvas.sql('product', `select ratio * mean * share as n from ${id}`);
    await shop.canvas.settled();
    const [{ n }] = await sql(`select ratio * mean * share as n from (${code}) q`);
    expect(await shop.canvas.rows('product')).toEqual([{ n: expect.closeTo(Number(n), 10) }]);
  });

  test('a result with no rows keeps its columns, and a repeated name gets a suffix', async () => {
    const { dataframe } = await shop.run('select id, name as id from items where false;');
    expect(dataframe).toMatchObject({
      rowCount: 0,
      columns: [
        { name: 'id', type: 'INTEGER' },
        { name: 'id_1', type: 'VARCHAR' },
      ],
    });
  });

  test('text keeps every character, in values of any length, and NULL stays apart from the empty text', async () => {
    const odd = [null, '', '\ufeffa', '"', '""', ',', '\n', '\r', '\r\n', '",\n"', '\\N', 'NULL', ' ', '#', 'BC', null];
    await shop.canvas.input('odd', odd);
    expect((await shop.value('select unnest($odd::text[])')).values).toEqual(odd);

    const code = `select i, repeat(E'"é,\\n', case when i = 900 then 2000000 else i % 400 end) as s
      from generate_series(1, 20000) i`;
    const hash = "select md5(string_agg(md5(s), '' order by i)) as hash from";
    await shop.canvas.sql('hashed', `${hash} ${(await shop.run(code)).id}`);
    await shop.canvas.settled();
    expect(await shop.canvas.rows('hashed')).toEqual(await sql(`${hash} (${code}) q`));
  });

  test('an error after many rows fails the node', async () => {
    const { error } = await shop.run('select 1 / (50000 - i) from generate_series(1, 50000) i');
    expect(error.message).toMatch('division by zero');
  });

  test('many rows keep their order, and a scale that shows only in the last row', async () => {
    const { id } = await shop.run(
      'select i, case when i = 150000 then 0.125 else 1 end as v from generate_series(1, 150000) i',
    );
    await shop.canvas.sql('tail', `select * from ${id} offset 149998`);
    await shop.canvas.settled();
    expect(await shop.canvas.rows('tail')).toEqual([
      { i: 149999, v: '1.000' },
      { i: 150000, v: '0.125' },
    ]);
  });
});

describe('inputs', () => {
  beforeAll(async () => {
    const inputs = {
      n: 2,
      rate: 0.1,
      flag: true,
      nothing: null,
      word: "o'ring",
      day: '2024-02-01',
      ids: [1, 3],
      words: ['pen', 'x"y'],
      none: [],
      hostile: "'; delete from items; --",
    };
    for (const [name, value] of Object.entries(inputs)) await shop.canvas.input(name, value);
  });

  test('keep their types, and never enter the text of the query', async () => {
    const [row] =
      await shop.rows(`select $N as n, $rate as rate, $flag as flag, $nothing as nothing, $hostile as hostile,
      date '2024-01-01' + $n as later, current_query() like '%delete from' || ' items%' as spliced`);
    expect(row).toEqual({
      n: 2,
      rate: '0.1',
      flag: true,
      nothing: null,
      hostile: "'; delete from items; --",
      later: '2024-01-03',
      spliced: false,
    });
  });

  test.each([
    ['name = $word', [2]],
    ['added >= $day', [2, 3]],
    ['$nothing is null or name = $nothing', [1, 2, 3]],
    ["concat($word, '') = name", [2]],
    ['id in ($ids)', [1, 3]],
    ['id not in $ids', [2]],
    ['id = any($ids)', [1, 3]],
    ['name in $words', [1]],
    ['name in ($word)', [2]],
    ['name in ($none)', []],
    ['id not in ($none)', [1, 2, 3]],
    ['position(name in $word) = 1', [2]],
  ])('where %s', async (condition, ids) => {
    expect((await shop.value(`select id from items where ${condition} order by id limit $n + 1`)).values).toEqual(ids);
  });

  test('a change of an input runs the query again, and a rename follows it', async () => {
    await shop.canvas.input('pick', 1);
    const { id } = await shop.run("select name, '$pick' as same from items where id = $pick -- $pick");
    expect(await shop.canvas.ran(() => shop.canvas.edit('pick', { value: 2 }))).toEqual([id]);
    await shop.canvas.edit('pick', { name: 'chosen' });
    await shop.canvas.settled();
    expect((await shop.canvas.node(id)).code).toBe(
      "select name, '$pick' as same from items where id = $chosen -- $pick",
    );
    expect(await shop.canvas.rows(id)).toEqual([{ name: "o'ring", same: '$pick' }]);
  });
});

describe('read-only', () => {
  const untouched = async () =>
    expect(
      await sql("select count(*)::int as n, (select is_called from counter), to_regclass('made') as made from items"),
    ).toEqual([{ n: 3, is_called: false, made: null }]);

  test.each([
    ['delete from items returning id', /read-only/],
    ['select 1; delete from items', /one query/],
    ['commit; delete from items', /one query/],
    ['set transaction read write', /read-only/],
    ['do $$ begin commit; delete from items; end $$', /read-only/],
    ['copy items to stdout', /read-only/],
    ['select * into made from items', /read-only/],
    ['with gone as (delete from items returning id) select * from gone', /read-only transaction/],
    ['explain analyze delete from items', /read-only transaction/],
    ['select wipe()', /read-only transaction/],
    ["select nextval('counter')", /read-only transaction/],
    ["select set_config('transaction_read_only', 'off', true), wipe()", /must be set before any query/],
  ])('%s', async (code, message) => {
    expect((await shop.run(code)).error).toEqual({ code: 'EXECUTION', message: expect.stringMatching(message) });
    await untouched();
  });

  test.each(['commit; delete from items', 'delete from items', 'set transaction read write'])(
    'the session refuses by itself what the scanner would: %s',
    async (text) => {
      const session = await postgresDriver.open(parseAddress(url));
      await expect(session.read({ text, values: [] }, { columns() {}, row() {} })).rejects.toThrow('PostgreSQL says');
      await session.close();
      await untouched();
    },
  );
});

describe('a query that is running', () => {
  const sleepers = async () =>
    (await sql("select pid from pg_stat_activity where datname = current_database() and wait_event = 'PgSleep'")).map(
      (row) => row.pid,
    );
  async function startSleeping() {
    const { canvas, add } = await sourcedCanvas(server, url);
    await canvas.setMode('MANUAL');
    // With this check off, only a cancel request can end the query early.
    const id = await add("select set_config('client_connection_check_interval', '0', true), pg_sleep(600)");
    const refresh = await canvas.refresh([id], { wait: false });
    await expect.poll(sleepers, { timeout: 30_000 }).toHaveLength(1);
    return { canvas, id, refresh };
  }

  test('is cancelled on the database too', async () => {
    const { canvas, id, refresh } = await startSleeping();
    await canvas.cancel(refresh.id);
    await expect.poll(sleepers, { timeout: 30_000 }).toEqual([]);
    expect((await canvas.node(id)).error.code).toBe('CANCELLED');
  });

  test('fails its node when the database ends the session', async () => {
    const { canvas, id } = await startSleeping();
    await sql(`select pg_terminate_backend(${(await sleepers())[0]})`);
    await canvas.settled();
    expect((await canvas.node(id)).error.message).toMatch(/terminating connection/);
  });
});

test("an error points at the author's line", async () => {
  expect((await shop.run('select 1,\n  nme\nfrom items')).error.message).toMatch(
    /column "nme" does not exist \(line 2\).*items\.name/,
  );
});

test('a refresh reads the database again, and an equal result stops there', async () => {
  const { canvas, run } = await sourcedCanvas(server, url);
  await sql('create table visits as select 1 as n');
  const { id } = await run('select n from visits');
  await canvas.sql('twice', `select 2 * n as n from ${id}`);
  expect(await canvas.ran(() => canvas.refresh())).toEqual([id]);
  await sql('update visits set n = 4');
  expect(await canvas.ran(() => canvas.refresh())).toEqual([id, 'twice']);
  expect(await canvas.rows('twice')).toEqual([{ n: 8 }]);
});

test('a source can be tested and browsed', async () => {
  expect(await testSource(shop.admin, shop.dataSourceId)).toEqual({
    ok: true,
    message: expect.stringMatching(/^PostgreSQL \d+/),
  });
  const tables = await browse(shop.canvas.user, shop.dataSourceId, shop.canvas.id);
  expect(tables.slice(0, 2)).toEqual([
    {
      schema: 'public',
      name: 'items',
      columns: [
        { name: 'id', type: 'integer', nullable: false },
        { name: 'name', type: 'text', nullable: true },
        { name: 'added', type: 'date', nullable: true },
      ],
    },
    { schema: 'public', name: 'names', columns: [{ name: 'name', type: 'character varying(20)', nullable: true }] },
  ]);
});
