import { readdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, describe, expect, test } from 'vitest';
import { expireRows } from '../../src/tables/upkeep.js';
import { TestCanvas } from '../support/canvas.js';
import { startTestServer } from '../support/server.js';
import { post, read, write } from './table.js';

const server = await startTestServer();
afterAll(() => server.close());
const { db, engine, sync, frames, log } = server.services;
const ann = await server.user('ann');

async function table(code, { refreshMode = 'AUTO', ...fields } = {}) {
  const c = await TestCanvas.create(ann, { refreshMode });
  await c.add('t', 'TABLE', { code, ...fields });
  return c;
}

const refusal = (code, message) => ({ code, message: expect.stringMatching(message) });
const download = async (c, path) => Buffer.from(await (await ann.fetch(`/canvases/${c.id}/${path}`)).arrayBuffer());

async function parquetOf(c, query) {
  await c.sql('file', query);
  await c.settled();
  return download(c, 'nodes/file/data.parquet').finally(() => c.delete('file'));
}

describe('a write', () => {
  test('deletes, then replaces by key, and the nodes below follow', async () => {
    const c = await table('id BIGINT PRIMARY KEY, town TEXT, amount DECIMAL(12,2)');
    await c.sql('total', 'select count(*) n, sum(amount) amount from t');
    expect(await read(c, 'total')).toEqual([{ n: 0, amount: null }]);
    const first = await write(c, 't', [
      { id: 1, town: 'Ely', amount: 1.5 },
      { id: 2, town: 'Rye', amount: '2.25' },
      { id: 3, amount: 9 },
      { id: 3, amount: 3 },
    ]);
    const second = await write(c, 't', [{ id: 1, amount: 4 }], { delete: [{ id: 1 }, { id: 2 }, { id: 99 }] });
    expect(second.version).toBeGreaterThan(first.version);
    expect(await read(c, 't')).toEqual([
      { id: 3, town: null, amount: '3.00' },
      { id: 1, town: null, amount: '4.00' },
    ]);
    expect(await read(c, 'total')).toEqual([{ n: 2, amount: '7.00' }]);
  });

  test('appends where there is no key, and cannot delete there', async () => {
    const c = await table('n INTEGER');
    for (const _ of [1, 2]) await write(c, 't', [{ n: 1 }, {}]);
    await expect(write(c, 't', [], { delete: [{ n: 1 }] })).rejects.toMatchObject(refusal('BAD_INPUT', /PRIMARY KEY/));
    expect(await read(c, 't')).toEqual([{ n: 1 }, { n: null }, { n: 1 }, { n: null }]);
  });

  test('of rows as they stand runs nothing below', async () => {
    const c = await table('a TEXT, b DOUBLE, x DOUBLE, PRIMARY KEY (a, b)');
    await c.sql('below', 'from t');
    await write(c, 't', [{ a: 'k', b: 'NaN', x: 0 }]);
    expect(await c.ran(() => write(c, 't', [{ a: 'k', b: 'NaN', x: 0 }]))).toEqual(['t']);
    expect(await c.ran(() => post(c, 't', '[{"a": "k", "b": "NaN", "x": -0.0}]'))).toEqual(['below', 't']);
  });

  test('with a used idempotency key writes nothing, even at the same moment', async () => {
    const c = await table('n INTEGER');
    const answers = await Promise.all([1, 1, 1].map((n) => write(c, 't', [{ n }], { key: 'k' })));
    expect(answers.map(({ repeated }) => repeated).sort()).toEqual([false, true, true]);
    const again = await post(c, 't', [{ n: 'no number' }], undefined, { 'idempotency-key': 'k' });
    expect(again).toMatchObject({ status: 200, repeated: true, version: answers[0].version });
    expect(await read(c, 't')).toEqual([{ n: 1 }]);
  });

  test('makes no revision, and leaves a bounded number of refreshes and memo entries', async () => {
    const c = await table('n INTEGER');
    await c.sql('total', 'select sum(n) n from t');
    for (let n = 1; n <= 12; n++) await c.ran(() => write(c, 't', [{ n }]));
    const count = async (name) => (await db.query(`SELECT FROM ${name} WHERE canvas_id = $1`, [c.id])).length;
    expect(await c.rows('total')).toEqual([{ n: 78 }]);
    expect(await count('revision')).toBe(2);
    expect(await count('refresh')).toBeLessThanOrEqual(7);
    expect(await count('memo')).toBeLessThanOrEqual(1);
    expect(await count('table_write')).toBe(0);
  });

  test('is seen by a private evaluation on a canvas that runs nothing by itself', async () => {
    const c = await table('n INTEGER', { refreshMode: 'MANUAL' });
    await c.input('least', 0);
    await c.sql('total', 'select sum(n) n from t where n >= $least');
    for (const [n, total] of [
      [5, 5],
      [7, 12],
    ]) {
      await write(c, 't', [{ n }, { n: 1 }]);
      expect((await c.evaluate('total', { least: 2 })).dataframe.rows).toEqual([{ n: total }]);
    }
  });
});

describe('values', async () => {
  const VALUES = {
    HUGEINT: '-170141183460469231731687303715884105728',
    UBIGINT: '18446744073709551615',
    'DECIMAL(38,10)': '1234567890123456789012345678.0000000001',
    DOUBLE: '-Infinity',
    FLOAT: 0.1,
    BOOLEAN: false,
    VARCHAR: '\ufeff "a",\r\n\0\\ 😀',
    BLOB: 'AP9c',
    UUID: '00000000-0000-0000-0000-000000000001',
    DATE: '-000043-03-15',
    TIMESTAMPTZ: '2024-03-01T12:00:00.000001Z',
    TIMESTAMP_NS: '2024-03-01T12:00:00.000000001',
    TIME: '24:00:00',
    INTERVAL: '1 month 2 days 00:00:00.000003',
    JSON: '{"a": [1, null]}',
    "ENUM('lo', 'h,i')": 'h,i',
    'VARCHAR[]': ['NULL', null, '', "a,'b'"],
    'STRUCT(a INT[2], "b c" STRUCT(d DATE))': { a: [1, null], 'b c': null },
    'MAP(TEXT, DECIMAL(4,2)[])': [{ key: 'k', value: ['1.50'] }],
  };
  const code = Object.keys(VALUES).map((type, at) => `c${at} ${type}`);
  const full = Object.fromEntries(Object.values(VALUES).map((value, at) => [`c${at}`, value]));
  const blank = Object.fromEntries(Object.keys(full).map((name) => [name, null]));

  test('of every type come back as they went in, by each format', async () => {
    const c = await table(code.join(', '));
    await write(c, 't', [full, {}]);
    expect(await read(c, 't')).toEqual([full, blank]);
    const cell = (value) =>
      `"${(typeof value === 'object' ? JSON.stringify(value) : `${value}`).replaceAll('"', '""')}"`;
    const bodies = {
      'application/vnd.apache.parquet': await download(c, 'nodes/t/data.parquet'),
      'application/json': [full, blank],
      'application/x-ndjson': `${JSON.stringify(full)}\r\n\n{}`,
      'text/csv; charset=utf-8': `\ufeff${Object.keys(full)}\n${Object.values(full).map(cell)}\r\n${Object.values(blank)}\n`,
    };
    for (const [type, body] of Object.entries(bodies))
      expect(await post(c, 't', body, type)).toMatchObject({ status: 200 });
    expect(await read(c, 't')).toEqual(Array(5).fill([full, blank]).flat());
  });

  const c = await table('id INT PRIMARY KEY, amount DECIMAL(4,2), day DATE NOT NULL, wait INTERVAL');
  const good = { id: 1, day: '2024-01-01' };

  test.each([
    [{ ...good, id: 1.5 }, /column "id" in row 2/],
    [{ ...good, id: 2 ** 31 }, /column "id" in row 2/],
    [{ ...good, amount: 1.005 }, /column "amount" in row 2/],
    [{ ...good, day: '2023-02-29' }, /column "day" in row 2/],
    [{ ...good, wait: '9999999999999 years' }, /column "wait" in row 2/],
    [{ ...good, cost: 1 }, /Row 2 has a column "cost"/],
    [{ day: good.day }, /Row 2 has no value for column "id"/],
    [{ id: 2 }, /Row 2 has no value for column "day"/],
  ])('%j refuses the whole write', async (row, message) => {
    await expect(write(c, 't', [good, row])).rejects.toMatchObject(refusal('BAD_INPUT', message));
    expect(await read(c, 't')).toEqual([]);
  });

  test('in their usual spellings mean what they say', async () => {
    const c = await table('n UTINYINT, amount DECIMAL(4,2), day DATE, seen TIMESTAMP, zoned TIMESTAMPTZ');
    const moment = '2023-12-31 23:59:59.5';
    await write(c, 't', [{ n: 255, amount: '-09.5', day: '2023-04-30', seen: `${moment}Z`, zoned: moment }]);
    expect(await read(c, 't')).toEqual([
      { n: 255, amount: '-9.50', day: '2023-04-30', seen: '2023-12-31T23:59:59.5', zoned: '2023-12-31T23:59:59.5Z' },
    ]);
    for (const row of [
      { n: 256 },
      { n: -1 },
      { amount: 100 },
      { day: '2023-04-31' },
      { seen: '2023-02-30T00:00:00' },
    ]) {
      await expect(write(c, 't', [row])).rejects.toMatchObject({ code: 'BAD_INPUT' });
    }
  });

  test('a file that does not fit is refused in the same words', async () => {
    const parquet = (query) => parquetOf(c, `select i as id, date '2024-01-01' as day, ${query} from range(3) t(i)`);
    const attempts = [
      ['text/csv', 'id,day\n1,2024-01-01\n2.5,2024-01-01\n', /column "id" in row 2/],
      ['text/csv', 'id,day\n1,2024-01-01,3\n', /Row 1 has 3 cells/],
      ['text/csv', 'id,Day\n', /column "Day"/],
      ['text/csv', Buffer.from('id,day\n\xe9', 'latin1'), /UTF-8/],
      ['application/x-ndjson', `${JSON.stringify(good)}\n{`, /Row 2 is not JSON/],
      ['application/json', '[1]', /Row 1 is not an object/],
      ['application/json', { delete: [good] }, /Row 1 of delete has column "day"/],
      ['application/vnd.apache.parquet', await parquet('i / 8 as amount'), /column "amount" in row 2/],
      ['application/vnd.apache.parquet', await parquet('1 as cost'), /column "cost"/],
      ['application/vnd.apache.parquet', 'PAR1', /cannot be read/],
      ['text/plain', '[]', /Content-Type/],
    ];
    for (const [type, body, message] of attempts) {
      expect(await post(c, 't', body, type)).toMatchObject({ status: 400, error: refusal('BAD_INPUT', message) });
    }
    expect(await read(c, 't')).toEqual([]);
    await post(c, 't', await parquet('i / 4 as amount'), 'application/vnd.apache.parquet');
    await post(c, 't', { delete: [{ id: 0 }] });
    expect((await read(c, 't')).map(({ amount }) => amount)).toEqual(['0.25', '0.50']);
  });

  test('a large body is checked to its end, and keeps its order', async () => {
    const c = await table('n INTEGER, pad TEXT');
    await c.sql(
      'check',
      'select count(*) n, bool_and(n = i) ordered from (select n, row_number() over () - 1 as i from t)',
    );
    const lines = Array.from({ length: 30_000 }, (_, n) => `${n},${'x'.repeat(80)}\n`).join('');
    expect((await post(c, 't', `n,pad\n${lines}oops,\n`, 'text/csv')).error.message).toMatch(/row 30001/);
    await post(c, 't', `n,pad\n${lines}`, 'text/csv');
    expect(await read(c, 'check')).toEqual([{ n: 30_000, ordered: true }]);
  });
});

describe('the list of columns', () => {
  test.each([
    ['', /no columns yet/],
    ['a', /"a" has no type/],
    ['a WHAT', /type of the column "a"/],
    ['a INT DEFAULT 1', /no DEFAULT/],
    ['a INT, A TEXT', /Two columns/],
    ['a INT PRIMARY KEY, b INT PRIMARY KEY', /one key/],
    ['a INT, PRIMARY KEY (b)', /"b", which is not a column/],
    ['a INT); select (1', /cannot hold \)/],
  ])('%j fails the node and takes no rows', async (code, message) => {
    const c = await table(code);
    expect((await c.node('t')).error.message).toMatch(message);
    await expect(write(c, 't', [{ a: 1 }])).rejects.toMatchObject(refusal('CONFLICT', message));
  });

  test('may gain, lose, reorder and widen columns, and undoing that brings every value back', async () => {
    const code = 'id INT PRIMARY KEY, note TEXT, amount DECIMAL(4,2)';
    const c = await table(code);
    await write(c, 't', [{ id: 1, note: 'kept', amount: 1.25 }]);
    await c.edit('t', { code: 'amount DOUBLE, ID BIGINT PRIMARY KEY, extra INT' });
    await write(c, 't', [{ ID: 2, amount: 2.5 }]);
    expect(await read(c, 't')).toEqual([
      { amount: 1.25, ID: 1, extra: null },
      { amount: 2.5, ID: 2, extra: null },
    ]);
    expect((await c.node('t')).notices).toEqual([expect.stringMatching(/"note" are kept/)]);
    await c.edit('t', { code });
    expect(await read(c, 't')).toEqual([
      { id: 1, note: 'kept', amount: '1.25' },
      { id: 2, note: null, amount: '2.50' },
    ]);
    expect((await c.node('t')).notices).toEqual([]);
  });

  test.each([
    ['id INT, amount INT, note TEXT', /Row 1 has 1.25 in column "amount"/],
    ['id INT, amount DATE, note TEXT', /column "amount"/],
    ['id INT PRIMARY KEY, amount DOUBLE, note TEXT', /Several rows have the key \(id\) = \(1\)/],
    ['id INT, amount DOUBLE, note TEXT NOT NULL', /Row 2 has no value for column "note"/],
    ['id INT, amount DOUBLE, note INT', /Row 1 has 007 in column "note"/],
  ])('an edit to %j is refused with the reason, and loses nothing', async (edited, message) => {
    const code = 'id INT, amount DOUBLE, note TEXT';
    const rows = [
      { id: 1, amount: 1.25, note: '007' },
      { id: 1, amount: 2, note: null },
    ];
    const c = await table(code, { refreshMode: 'MANUAL' });
    await write(c, 't', rows);
    await c.edit('t', { code: edited });
    await expect(read(c, 't')).rejects.toThrow(message);
    await expect(write(c, 't', [{ id: 2, note: '1' }])).rejects.toMatchObject({ code: expect.any(String) });
    await c.edit('t', { code });
    expect(await read(c, 't')).toEqual(rows);
  });
});

describe('the rows', () => {
  const rows = [
    { id: 1, note: 'a' },
    { id: 2, note: 'b' },
  ];
  const CODE = 'id INT PRIMARY KEY, note TEXT';
  const collect = async () => {
    for (const days of [1, 2, 3]) await engine.collect(Date.now() + days * 86_400_000);
  };

  test('outlast collection, also while their node is deleted or has not run', async () => {
    const c = await table(CODE, { refreshMode: 'MANUAL' });
    await write(c, 't', [rows[0], { id: 9 }]);
    await read(c, 't');
    await write(c, 't', [], { delete: [{ id: 9 }] });
    await post(
      c,
      't',
      await parquetOf(await table(CODE), "select 2 as id, 'b' as note"),
      'application/vnd.apache.parquet',
    );
    await c.delete('t');
    await expect(write(c, 't', rows)).rejects.toMatchObject({ code: 'NOT_FOUND' });
    await collect();
    await c.restore('t');
    expect(await read(c, 't')).toEqual(rows);
  });

  test('are in a duplicate, which then goes its own way', async () => {
    const c = await table(CODE, { refreshMode: 'MANUAL' });
    await write(c, 't', [rows[0]]);
    await read(c, 't');
    await write(c, 't', [rows[1]]);
    const copy = new TestCanvas(ann, (await c.call('mutation ($c: ID!) { duplicateCanvas(id: $c) { id } }')).id);
    await write(c, 't', [], { delete: [{ id: 1 }] });
    expect(await read(c, 't')).toEqual([rows[1]]);
    await c.call('mutation ($c: ID!) { deleteCanvas(id: $c) }');
    await collect();
    expect(await read(copy, 't')).toEqual(rows);
  });

  test.each([CODE, 'id INT PRIMARY KEY', 'id DATE', 'id ('])('are in an export whose list is %j', async (code) => {
    const c = await table(CODE);
    await write(c, 't', rows);
    await c.edit('t', { code });
    await c.settled();
    const body = await download(c, 'export.zip');
    const copy = new TestCanvas(ann, (await (await ann.fetch('/canvases/import', { method: 'POST', body })).json()).id);
    await copy.edit('t', { code: CODE });
    expect(await read(copy, 't')).toEqual(rows);
  });

  test('that the store has lost fail the node, and are not shown as none', async () => {
    const c = await table(CODE);
    const folder = join(server.settings.dataDir, 'store/frames');
    await c.settled();
    const before = new Set(readdirSync(folder));
    await c.ran(() => write(c, 't', rows));
    for (const name of readdirSync(folder)) if (!before.has(name)) rmSync(join(folder, name));
    await expect(read(c, 't')).rejects.toThrow(/Restore it from a backup/);
  });
});

describe('retention', () => {
  test('by number keeps the rows written last', async () => {
    const c = await table('n INT PRIMARY KEY, x INT', { options: { retention: { rows: 3 } } });
    const kept = async (...some) => {
      await write(
        c,
        't',
        some.map((n) => ({ n, x: some.length })),
      );
      return (await read(c, 't')).map(({ n }) => n);
    };
    expect(await kept(1, 2, 3, 4, 5)).toEqual([3, 4, 5]);
    expect(await kept(3, 6)).toEqual([5, 3, 6]);
    expect(await kept(7, 8, 9, 10)).toEqual([8, 9, 10]);
  });

  test('by time drops old rows as they come, and as time passes', async () => {
    const c = await table('seen TIMESTAMPTZ', { options: { retention: { column: 'seen', seconds: 3600 } } });
    const ago = (minutes) => ({ seen: new Date(Date.now() - minutes * 60_000).toISOString() });
    await c.sql('count', 'select count(*) n from t');
    await write(c, 't', [ago(61), ago(50), ago(1), {}]);
    expect(await read(c, 'count')).toEqual([{ n: 3 }]);
    await expireRows({ db, frames, log, withCanvas: sync.withCanvas, feed: engine.feed }, Date.now() + 20 * 60_000);
    expect(await read(c, 'count')).toEqual([{ n: 2 }]);
  });

  test('that cannot be read keeps every row, and says so', async () => {
    const c = await table('n INT', { options: { retention: { column: 'n', seconds: 1 } } });
    await write(c, 't', [{ n: 1 }]);
    expect(await read(c, 't')).toEqual([{ n: 1 }]);
    expect((await c.node('t')).notices).toEqual([expect.stringMatching(/Every row is kept/)]);
  });
});

describe('a key that only writes', async () => {
  const c = await table('n INT');
  await c.add('other', 'TABLE', { code: 'n INT' });
  await c.input('x', 1);
  const create = (input) =>
    ann.gql('mutation ($input: CreateApiKeyInput!) { createApiKey(input: $input) { secret apiKey { onlyWrites } } }', {
      input: { name: 'feed', canvasIds: [c.id], role: 'EDITOR', ...input },
    });

  test('writes to its own tables, and does nothing else', async () => {
    const { secret, apiKey } = (await create({ onlyWrites: ['t'] })).createApiKey;
    expect(apiKey.onlyWrites).toEqual(['t']);
    const feed = c.as(server.withToken(secret));
    await write(feed, 't', [{ n: 1 }]);
    await post(feed, 't', { n: 2 });
    expect(await read(c, 't')).toEqual([{ n: 1 }, { n: 2 }]);
    expect((await post(feed, 'other', [{ n: 1 }])).status).toBe(403);
    await expect(write(feed, 'other', [{ n: 1 }])).rejects.toMatchObject({ code: 'FORBIDDEN' });
    await expect(feed.evaluate('t')).rejects.toMatchObject({ code: 'FORBIDDEN' });
  });

  test.each([{ onlyWrites: [] }, { onlyWrites: ['x'] }, { onlyWrites: ['t'], role: 'VIEWER' }])(
    'is not made from %j',
    (input) => expect(create(input)).rejects.toMatchObject({ code: 'BAD_INPUT' }),
  );
});
