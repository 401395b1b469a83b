import { existsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { parseAddress } from '../../../src/sources/databases/address.js';
import { mysqlDriver } from '../../../src/sources/mysql/driver.js';
import { needs } from '../../support/needs.js';
import { startTestServer } from '../../support/server.js';
import { MYSQL, startMariaDb } from './mariadb.js';
import { browse, createSource, sourcedCanvas, testSource, typed } from './sourced-canvas.js';

describe.runIf(MYSQL || needs('mariadb', 'mariadbd', 'mariadb-install-db'))(MYSQL ? 'MySQL' : 'MariaDB', () => {
  let server, maria, shop;

  beforeAll(async () => {
    [server, maria] = await Promise.all([startTestServer(), startMariaDb()]);
    await maria.sql(`
      CREATE TABLE items (id int PRIMARY KEY, name varchar(20));
      INSERT INTO items VALUES (1, 'pen'), (2, 'o''ring'), (3, NULL);
      CREATE FUNCTION wipe() RETURNS int MODIFIES SQL DATA BEGIN DELETE FROM items; RETURN 1; END;
      SET GLOBAL time_zone = '+05:30', GLOBAL sql_mode = 'NO_BACKSLASH_ESCAPES'`);
    writeFileSync(join(maria.folder, 'more.tsv'), '4\tink\n');
    shop = await sourcedCanvas(server, maria.url);
  }, 120_000);
  afterAll(() => Promise.all([server?.close(), maria?.stop()]));

  const CASES = [
    ['tinyint(1)', '2', 'TINYINT', 2],
    ['tinyint unsigned', '255', 'UTINYINT', 255],
    ['mediumint', '-8388608', 'INTEGER', -8388608],
    ['int unsigned', '4294967295', 'UINTEGER', 4294967295],
    ['bigint', '-9007199254740993', 'BIGINT', '-9007199254740993'],
    ['bigint unsigned', '18446744073709551615', 'UBIGINT', '18446744073709551615'],
    ['float', '0.1', 'FLOAT', 0.1],
    ['double', '0.30000000000000004', 'DOUBLE', 0.30000000000000004],
    ['decimal(10,2)', '-12.5', 'DECIMAL(10,2)', '-12.50'],
    ['decimal(65,4)', '12345678901234567890.0001', 'DECIMAL(38,4)', '12345678901234567890.0001'],
    ['bit(10)', "b'1000000001'", 'UBIGINT', 513],
    ['year', '2024', 'SMALLINT', 2024],
    ['date', "'2024-03-01'", 'DATE', '2024-03-01'],
    ['datetime', "'2024-03-01 00:00:00'", 'TIMESTAMP', '2024-03-01T00:00:00'],
    ['datetime(6)', "'2024-03-01 12:00:00.000001'", 'TIMESTAMP', '2024-03-01T12:00:00.000001'],
    ['timestamp(3) null', 'from_unixtime(1709294400.05)', 'TIMESTAMP WITH TIME ZONE', '2024-03-01T12:00:00.05Z'],
    ['time(3)', "'01:02:03.004'", 'TIME', '01:02:03.004'],
    ['varchar(20)', "' é😀 '", 'VARCHAR', ' é😀 '],
    ['varchar(20) character set latin1 collate latin1_bin', "'é'", 'VARCHAR', 'é'],
    ['text', "''", 'VARCHAR', ''],
    ["enum('a', 'b')", "'b'", 'VARCHAR', 'b'],
    ["set('a', 'b')", "'a,b'", 'VARCHAR', 'a,b'],
    ['json', '\'{"n": 9007199254740993}\'', 'JSON', '{"n": 9007199254740993}'],
    [
      MYSQL ? 'char(36)' : 'uuid',
      "'a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11'",
      'VARCHAR',
      'a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11',
    ],
    ['blob', "x'00ff5c'", 'BLOB', Buffer.from([0, 255, 92]).toString('base64')],
    ['point', 'point(1.5, 2)', 'JSON', '{"x":1.5,"y":2}'],
  ];

  test('every common type keeps its value, and NULL', async () => {
    await maria.sql(`
      CREATE TABLE kinds (${CASES.map(([type], at) => `c${at} ${type}`).join(', ')});
      INSERT INTO kinds VALUES (${CASES.map(([, code]) => code).join(', ')}); INSERT INTO kinds VALUES ()`);
    const node = await shop.run('select * from kinds');
    expect(node.error).toBeNull();
    expect(typed(node.dataframe)).toEqual(CASES.map(([, , type, value], at) => [`c${at}`, type, value]));
    expect(Object.values(node.dataframe.rows[1])).toEqual(CASES.map(() => null));
  });

  test.each([
    ["select cast('-838:59:59' as time)", '-838:59:59'],
    ["select cast('0000-00-00' as date)", '0000-00-00'],
    ["select cast('2024-02-00 01:00:00' as datetime)", '2024-02-00 01:00:00'],
    [`select ${'9'.repeat(50)}`, '9'.repeat(50)],
  ])('what no type holds exactly stays text, with a notice: %s', async (code, value) => {
    expect(await shop.value(code)).toEqual({
      type: 'VARCHAR',
      values: [value],
      notices: [expect.stringContaining('kept as text')],
    });
  });

  const printed = async (code) =>
    (await shop.rows(code)).map((row) => Object.values(row).map((it) => `${it ?? 'NULL'}`));

  /** MySQL says less of a computed BIT, so more values are declined. One at a time, no refusal hides a wrong number. */
  async function expectSameOrDeclined(form, rest) {
    for (const column of ['flag', 'mask', 'wide']) {
      for (const id of [1, 2, 3]) {
        const query = (plus) => `select ${form.replaceAll('X', column)}${plus} from lamps where id = ${id} ${rest}`;
        const answer = await printed(query('')).catch((error) => error);
        if (answer instanceof Error && column !== 'flag') expect(answer.message).toMatch(/does not say.*Add \+ 0/);
        else expect(answer, query('')).toEqual(await maria.client(query(' + 0')));
      }
    }
  }

  test('a BIT is the same number however it is computed, or the node says that it cannot tell', async () => {
    await maria.sql(`CREATE TABLE lamps (id int, flag bit(1), mask bit(8), wide bit(16));
      INSERT INTO lamps VALUES (1, 1, 49, 12337), (2, 0, 5, 10), (3, NULL, 200, 0)`);
    const each = (form, plus) => ['flag', 'mask', 'wide'].map((it) => form.replaceAll('X', it) + plus).join(', ');
    for (const [form, rest] of [
      ['X', ''],
      ['max(X)', ''],
      ['min(X)', 'group by id'],
      ['ifnull(X, 0)', ''],
      ['coalesce(X, X)', ''],
      ['if(id, X, X)', 'order by -id'],
      ['(select X from lamps l where l.id = lamps.id)', ''],
    ]) {
      const query = (plus) => `select ${each(form, plus)} from lamps ${rest}`;
      if (MYSQL && form !== 'X') await expectSameOrDeclined(form, rest);
      else expect(await printed(query('')), form).toEqual(await maria.client(query(' + 0')));
    }
    const twice = (column) =>
      `select ${column} from lamps where id = 1 union all select ${column} from lamps where id = 2`;
    expect(await printed(twice('flag'))).toEqual([['1'], ['0']]);
    expect((await shop.run(twice('mask'))).error.message).toMatch(/is 1 or 49\. Add \+ 0/);
  });

  test("text compares, and SHOW answers, as in the database's own client", async () => {
    await maria.sql(`CREATE TABLE refs (ref varchar(9), other varchar(9) COLLATE utf8mb4_unicode_ci);
      INSERT INTO refs VALUES ('2', '3')`);
    const join = (column) => `select a.id from items a join refs b on cast(a.id as char) = b.${column}`;
    for (const code of [
      join('ref'),
      "select 'ß' = 'ss', @@collation_connection",
      'SHOW ENGINES',
      '/**/ show plugins',
    ]) {
      expect(await printed(code)).toEqual(await maria.client(code));
    }
    expect(await printed(join('other'))).toEqual([['3']]);
  });

  test('a quotient is a DOUBLE only when it is too long to multiply', async () => {
    expect(await shop.value('select 2 / 7')).toMatchObject({ type: 'DECIMAL(38,4)', values: ['0.2857'] });
    expect(await shop.value('select 1.0000000000 / 8')).toEqual({ type: 'DOUBLE', values: [0.125], notices: [] });
  });

  test('inputs are bound with their types, and strings and comments are left alone', async () => {
    const inputs = { n: 2, word: "o'ring", ids: [1, 3], none: [], hostile: "\\'; delete from items; -- " };
    for (const [name, value] of Object.entries(inputs)) await shop.canvas.input(name, value);
    const code =
      "select $n + 9007199254740991 as n, $hostile as hostile, 'it\\'s $a?' as `$b` # $c\n from items limit $n";
    const row = { n: '9007199254740993', hostile: inputs.hostile, $b: "it's $a?" };
    expect(await shop.rows(code)).toEqual([row, row]);
    const ids = async (condition) => (await shop.value(`select id from items where ${condition} order by id`)).values;
    expect(await ids('name = $word')).toEqual([2]);
    expect(await ids('id in ($ids)')).toEqual([1, 3]);
    expect(await ids('id not in $ids')).toEqual([2]);
    expect(await ids('id in ($none)')).toEqual([]);
    expect(await ids('id not in ($none)')).toEqual([1, 2, 3]);
  });

  test.each([
    'show tables',
    'show create table items',
    'describe items',
    'explain select * from items',
    '(select 1) union (select 2)',
    'with a as (select 1) select * from a',
  ])('%s gives rows', async (code) => expect((await shop.rows(code)).length).toBeGreaterThan(0));

  const WRITES = [
    'delete from items returning id',
    'select wipe()',
    'select 1; delete from items',
    'drop table items',
    'set session transaction read write',
    'set statement tx_read_only = 0 for truncate items',
    "select * from items into outfile 'FOLDER/out'",
    "select 1 into dumpfile 'FOLDER/out'",
    "select 1 /*! into outfile 'FOLDER/out' */",
    // In MySQL, $a$ is no name.
    ...(MYSQL ? [] : ["select 1 as $a$ into outfile 'FOLDER/out' -- $a$"]),
    "select 1. into outfile 'FOLDER/out'",
    "load data local infile 'FOLDER/more.tsv' into table items",
  ];
  async function expectUntouched() {
    expect(await maria.sql('select count(*) as n from items')).toEqual([{ n: 3 }]);
    expect(existsSync(join(maria.folder, 'out'))).toBe(false);
  }

  test.each(WRITES)('a node cannot write: %s', async (code) => {
    expect((await shop.run(code.replace('FOLDER', maria.folder))).error.message).toMatch(
      /read.only|one query|MySQL runs/i,
    );
    await expectUntouched();
  });

  test.each(WRITES)('the session refuses by itself what the scanner would: %s', async (code) => {
    const session = await mysqlDriver.open(parseAddress(maria.url));
    const statement = { text: code.replace('FOLDER', maria.folder), values: [] };
    await expect(session.read(statement, { columns() {}, row() {} })).rejects.toThrow(/read.only|database says/i);
    await session.close();
    await expectUntouched();
  });

  test('EXPLAIN ANALYZE writes no file, even if the scanner lets it by', async () => {
    const session = await mysqlDriver.open(parseAddress(maria.url));
    const text = `explain analyze select * from items into outfile '${maria.folder}/out'`;
    await Promise.allSettled([session.read({ text, values: [] }, { columns() {}, row() {} })]);
    await session.close();
    await expectUntouched();
  });

  test('a cancel stops the query on the database too', async () => {
    const busy = () => maria.sql("select id from information_schema.processlist where info like 'select benchmark%'");
    const { canvas, add } = await sourcedCanvas(server, maria.url);
    await canvas.setMode('MANUAL');
    // Unlike SLEEP, this does not notice that its client has gone.
    const id = await add("select benchmark(2000000000, sha2('a', 512))");
    const refresh = await canvas.refresh([id], { wait: false });
    await expect.poll(busy, { timeout: 30_000 }).toHaveLength(1);
    await canvas.cancel(refresh.id);
    await expect.poll(busy, { timeout: 30_000 }).toEqual([]);
    expect((await canvas.node(id)).error.code).toBe('CANCELLED');
  });

  test('a source can be tested and browsed', async () => {
    expect(await testSource(shop.admin, shop.dataSourceId)).toEqual({
      ok: true,
      message: MYSQL ? (await maria.client('select version()'))[0][0] : expect.stringContaining('MariaDB'),
    });
    expect((await browse(shop.admin, shop.dataSourceId))[0]).toEqual({
      schema: 'shop',
      name: 'items',
      columns: [
        { name: 'id', type: MYSQL ? 'int' : 'int(11)', nullable: false },
        { name: 'name', type: 'varchar(20)', nullable: true },
      ],
    });
  });

  test('a cursor fetches the rows from its last time on, whatever the time zone', async () => {
    await maria.sql(`CREATE TABLE visits (id int PRIMARY KEY, \`seen at\` timestamp(6));
      INSERT INTO visits VALUES (1, now(6) - interval 1 minute), (2, now(6))`);
    const { canvas, dataSourceId } = shop;
    const options = { live: { every: 0.1, cursor: 'seen at', key: ['id'] } };
    await canvas.add('visits', 'DATA', { code: 'select * from visits # all', dataSourceId, options });
    const ids = async () => (await canvas.rows('visits'))?.map(({ id }) => id);
    await expect.poll(ids).toEqual([1, 2]);
    // Only a whole reading would lose the first row.
    await maria.sql('DELETE FROM visits WHERE id = 1; INSERT INTO visits SELECT 3, max(`seen at`) FROM visits');
    await expect.poll(ids).toEqual([1, 2, 3]);
    await canvas.delete('visits');
  });

  test.each([
    [(url) => url.replace('w0rd', 'wrong'), 'it refused the user name or password'],
    [(url) => url.replace('/shop', '/absent'), 'it has no such database for this user'],
    [
      (url) => `${url}?sslmode=verify-ca`,
      MYSQL
        ? 'TLS failed, since its certificate is not trusted, so give its authority in sslca'
        : 'TLS failed, so check sslmode and sslca',
    ],
  ])('a failure to connect gives its cause and no part of the URL (%#)', async (change, cause) => {
    expect(await testSource(shop.admin, await createSource(shop.admin, change(maria.url)))).toEqual({
      ok: false,
      message: `The database cannot be reached: ${cause}. Refresh to try again.`,
    });
  });
});
