import { afterAll, beforeAll, expect, inject, onTestFinished, test, vi } from 'vitest';
import { Sweep } from '../../../src/kinds/data/follow/sweep.js';
import { readTableQuery } from '../../../src/sources/postgres/follow/query.js';
import { TestCanvas } from '../../support/canvas.js';
import { skipSeconds } from '../../support/clock.js';
import { createTestDatabase } from '../../support/database.js';
import { spawnMillpond } from '../../support/process.js';
import { startTestServer } from '../../support/server.js';
import { runSql, withDatabase } from '../../support/sql.js';
import { grant } from '../databases/sourced-canvas.js';
import { liveSource, startLogicalPostgres } from './source.js';

let server, postgres, logged;
beforeAll(async () => {
  [server, postgres] = await Promise.all([startTestServer(), startLogicalPostgres()]);
  logged = vi.spyOn(server.services.log, 'info');
});
afterAll(async () => {
  await server?.close();
  await postgres?.release();
});

const PUBLISH = 'CREATE PUBLICATION everything FOR ALL TABLES WITH (publish_via_partition_root)';
const TABLE = `CREATE TABLE t (id int PRIMARY KEY, n int); INSERT INTO t SELECT i, i FROM generate_series(1, 20) i; ${PUBLISH}`;
const source = (setUp = TABLE, on = server, options?) => liveSource(on, postgres.url, setUp, options);

/** Why the canvas's tables were copied again. A copy is always right, so it must not be what makes a test pass. */
const recopies = ({ id }) => logged.mock.calls.flatMap(([fields]) => (fields.canvasId === id && fields.reason) || []);

test.each([
  ['select a from t join u using (id)', 'a join'],
  ['select a from t, u', 'a join'],
  ['select count(*) from t', 'a function'],
  ['select distinct a from t', 'DISTINCT'],
  ['select a from t order by a', 'an ORDER BY'],
  ['select a from t where a > 1 limit 5', 'a LIMIT'],
  ['with u as (select 1) select a from t', 'WITH in place of SELECT'],
  ['select a from t where a in (select b from u)', 'a subquery'],
  ['select a from generate_series(1, 3) a', 'more in its FROM'],
  ['select a from t where day = current_date', 'current_date in its filter'],
  ["select a from t where day > 'yesterday'", "'yesterday' in its filter"],
  ['select a from t where a = $least', 'the input $least'],
  ['select a from t where a) or (b', 'a bracket with no partner'],
])('%s is refused for %s', (code, reason) => {
  expect(() => readTableQuery(code)).toThrow(`This query has ${reason}`);
});

test('every kind of change and value arrives as a plain query gives it, without a new copy', async () => {
  const values = `true, 9007199254740993, 1.50, 1.25, '-0', '\\x00ff5c', '0044-03-15 BC', '2024-01-01 12:00:00.000001+05',
    '1 year -2 days 3.000004 s', gen_random_uuid(), '{"a": [1, null]}', E'é''"\\n\\\\', '{1,NULL}', '{"a,b",NULL,""}', 'sad', '10.0.0.1'`;
  const { canvas, add, sql, agrees, shown, slots, live } = await source(`
    CREATE TYPE mood AS ENUM ('sad', 'glad');
    CREATE TABLE "Odd ""T""" (id int, part text, b bool, big int8, d numeric(9,2), free numeric, f float8, bytes bytea, day date,
      at timestamptz, span interval, u uuid, j jsonb, s text, ints int[], words text[], m mood, ip inet, PRIMARY KEY (id, part));
    INSERT INTO "Odd ""T""" VALUES (1, 'a', ${values}); ${PUBLISH}`);
  const table = '"Odd ""T"""';
  const queries = {
    whole: `select * from ${table}`,
    keyless: `select x.s as "Text", m from public.${table} as x where x.m < 'glad' and part ilike 'A%' -- by the enum's order`,
  };
  for (const [id, code] of Object.entries(queries)) {
    await add(id, code);
    await add(`${id}_plain`, code, null);
  }
  await canvas.sql('counted', 'select count(*)::int as n from keyless');
  await canvas.settled();
  expect(await slots()).toMatchObject([{ temporary: false }]);

  for (const change of [
    `INSERT INTO ${table} VALUES (2, 'a', ${values}); INSERT INTO ${table} (id, part) VALUES (3, 'b')`,
    `UPDATE ${table} SET id = 4, f = 'NaN', at = 'infinity', ints = '{}' WHERE id = 1; UPDATE ${table} SET m = 'glad' WHERE id = 2`,
    `UPDATE ${table} SET id = 9 WHERE id = 4; UPDATE ${table} SET id = 4, part = 'a', m = 'sad' WHERE id = 3`,
    `BEGIN; DELETE FROM ${table}; ROLLBACK; DELETE FROM ${table} WHERE id = 9`,
    `DELETE FROM ${table} WHERE id = 4`,
  ]) {
    await sql(change);
    await canvas.refresh(['whole_plain', 'keyless_plain']);
    for (const id of Object.keys(queries)) await expect.poll(() => shown(id)).toEqual(await shown(`${id}_plain`));
  }
  await agrees('counted', 'select 0 as n');
  expect((await canvas.node('whole')).dataframe.columns).toEqual((await canvas.node('whole_plain')).dataframe.columns);
  expect(recopies(canvas)).toEqual([]);
  expect(await live('whole')).toMatchObject({ mode: 'FOLLOW', currentAt: expect.any(String), behind: false });
});

test('a large value that an update does not send is kept', async () => {
  const large = (seed) =>
    `repeat(md5('${seed}'), 100), decode(repeat(md5('${seed}'), 200), 'hex'), array[repeat('${seed}"', 3000), NULL]`;
  const { canvas, add, sql, agrees } = await source(`
    CREATE TABLE t (id int PRIMARY KEY, n int, body text STORAGE EXTERNAL, bytes bytea STORAGE EXTERNAL, list text[] STORAGE EXTERNAL);
    INSERT INTO t VALUES (1, 1, ${large('a')}), (2, -1, ${large('b')}); ${PUBLISH}`);
  await add('t', 'select * from t where n > 0');
  await add('by_body', 'select id, n from t where length(body) > 5');
  await canvas.sql('sums', 'select id, n, md5(body) as body, md5(bytes) as bytes, list from t');
  await canvas.settled();
  for (const change of [
    'UPDATE t SET n = 2 WHERE id = 1',
    `INSERT INTO t VALUES (3, 1, ${large('c')}); UPDATE t SET n = 3 WHERE id = 3`,
    'UPDATE t SET id = 4 WHERE id = 1; UPDATE t SET id = 1, n = 7 WHERE id = 3; UPDATE t SET n = 8 WHERE id = 4',
    'UPDATE t SET n = 5 WHERE id = 2',
  ]) {
    await sql(change);
    await agrees('sums', 'select id, n, md5(body) as body, md5(bytes) as bytes, list from t where n > 0');
    await agrees('by_body', 'select id, n from t');
  }
  expect(recopies(canvas)).toEqual([]);
});

test('rows written during the copies are kept, and a join of two tables never sees half a transaction', async () => {
  const { canvas, add, connect, agrees } = await source(`
    CREATE TABLE a (id serial PRIMARY KEY, n int); CREATE TABLE b (id serial PRIMARY KEY, n int); ${PUBLISH}`);
  const writer = await connect();
  let writing = true;
  const written = (async () => {
    while (writing)
      await writer('INSERT INTO a (n) VALUES (1), (2); INSERT INTO b (n) VALUES (-3); SELECT pg_sleep(0.005)');
  })();
  await add('a', 'table a');
  await add('b', 'select n from b');
  await expect
    .poll(async () => (await canvas.nodes('dataframe { rowCount }')).every((it) => it.dataframe?.rowCount))
    .toBe(true);
  const first = (await canvas.node('a')).dataframe.id;
  await canvas.until(async () => (await canvas.node('a')).dataframe.id !== first);
  await canvas.sql('total', 'select sum(n)::int as n, count(*)::int as rows from (select n from a union all from b)');
  const seen = new Map();
  await canvas.until(async () => {
    for (const { rows, n } of (await canvas.rows('total')) ?? []) seen.set(rows, n);
    return seen.size > 8;
  });
  writing = false;
  await written;
  expect(new Set(seen.values())).toEqual(new Set([0]));
  await agrees('total', 'select 0 as n, count(*)::int * 3 as rows from b');
  expect(recopies(canvas)).toEqual([]);
});

test('TRUNCATE, a changed table, a wider value and a lost slot each give a new copy, and the last result stays', async () => {
  const { canvas, add, sql, agrees, name } = await source(`
    CREATE TABLE t (id int PRIMARY KEY, n numeric) PARTITION BY RANGE (id); CREATE TABLE low PARTITION OF t FOR VALUES FROM (0) TO (10);
    CREATE TABLE high PARTITION OF t DEFAULT; INSERT INTO t VALUES (1, 1), (11, 2); ${PUBLISH}`);
  await add('t', 'select * from t');
  await canvas.sql('below', 'select * replace (n::double as n) from t');
  await canvas.settled();
  const slot = `FROM pg_replication_slots WHERE database = '${name}'`;
  for (const [change, more = ''] of [
    ['UPDATE t SET id = 12 WHERE id = 1; INSERT INTO t VALUES (2, 5)'],
    ['INSERT INTO t VALUES (3, 0.125)'],
    ['TRUNCATE high'],
    ['TRUNCATE t; INSERT INTO t VALUES (4, 4)'],
    ['ALTER TABLE t ADD extra int DEFAULT 7', ', extra'],
    ['ALTER TABLE t DROP extra; INSERT INTO t VALUES (5, 5)'],
  ]) {
    await sql(change);
    await agrees('below', `select id, n::float8${more} from t`);
  }

  // An open transaction keeps the new copy from starting.
  await sql('BEGIN; INSERT INTO t VALUES (6, 6)');
  const lose = `SELECT pg_terminate_backend(active_pid, 5000), pg_drop_replication_slot(slot_name) ${slot}`;
  await vi.waitFor(async () => expect(await runSql(withDatabase(postgres.url, name), lose)).toHaveLength(1), 30_000);
  await expect.poll(() => sql(`SELECT ${slot} AND confirmed_flush_lsn IS NULL`)).toHaveLength(1);
  expect(await canvas.rows('t')).toHaveLength(2);
  await sql('COMMIT');
  await agrees('below', 'select id, n::float8 from t');
});

test('a transaction too large to hold is copied, while a MANUAL duplicate takes its rows only when asked', async () => {
  const { canvas, admin, add, sql, agrees, slots } = await source(
    `CREATE TABLE t (id int PRIMARY KEY, s text); ${PUBLISH}`,
  );
  await add('t', 'table t');
  await canvas.sql('sums', 'select count(*)::int as n, sum(length(s))::int as s from t');
  await canvas.settled();
  await canvas.share('root', 'VIEWER');
  const { id } = await canvas.as(admin).call('mutation ($c: ID!) { duplicateCanvas(id: $c) { id } }');
  const copy = new TestCanvas(admin, id);
  await copy.setMode('MANUAL');

  await sql("INSERT INTO t SELECT i, repeat('x', 1000000) FROM generate_series(1, 70) i");
  await agrees('sums', 'select 70 as n, 70000000 as s');
  expect(recopies(canvas)).toEqual(['a transaction was too large to hold']);
  await copy.untilStatus('t', 'PENDING');
  expect((await copy.rows('sums'))[0].n).toBe(0);
  await expect.poll(async () => (await copy.evaluate('sums')).dataframe.rows[0].n).toBe(70);
  expect(await slots()).toHaveLength(1);
});

test('whatever is missing is named with the SQL that mends it, and no slot is made meanwhile', async () => {
  const { canvas, add, sql, agrees, update, failure, slots, name } = await source(
    'CREATE TABLE t (id int, n int); INSERT INTO t VALUES (1, 1); CREATE VIEW v AS TABLE t',
    server,
    { allowFollowing: false },
  );
  await sql(`ALTER ROLE ${name} NOREPLICATION; REVOKE SELECT ON t FROM ${name}`);
  await add('t', 'select * from t');
  expect(await failure('t')).toContain('does not allow following');
  await update({ allowFollowing: true });
  for (const mend of ['ALTER ROLE', 'ADD PRIMARY KEY', 'GRANT SELECT', 'CREATE PUBLICATION']) {
    const message = await failure('t');
    expect([message, await slots()]).toEqual([expect.stringContaining(mend), []]);
    await sql(message.split('run: ')[1]);
    await canvas.refresh(['t']);
  }
  await agrees('t', 'table t');

  await sql(
    'CREATE TABLE u (id int PRIMARY KEY); CREATE TABLE hidden (id int PRIMARY KEY); ALTER TABLE hidden ENABLE ROW LEVEL SECURITY',
  );
  const cases = Object.entries({
    'table u': 'ALTER PUBLICATION millpond ADD TABLE public.u;',
    'table v': 'is not a table',
    'table hidden': 'Row security',
    'table nowhere': 'has no table nowhere',
    'select n + 1 as more from t': '"more", which is computed',
    'select n from t where n < random()': 'random() in its filter',
    'select n from t where t is not null': 'a filter on the whole row',
    'select n from t where 1 / (n - 1) > 0': 'division by zero',
  });
  for (const [at, [code]] of cases.entries()) await add(`q${at}`, code);
  for (const [at, [, message]] of cases.entries()) expect(await failure(`q${at}`)).toContain(message);
});

test('a server without wal_level = logical says how to set it', async () => {
  const { add, failure } = await liveSource(server, inject('postgres').url, 'CREATE TABLE t (id int PRIMARY KEY)');
  expect(await failure(await add('t', 'table t'))).toContain('ALTER SYSTEM SET wal_level = logical;');
});

test('the slot advances while its table is idle, and its lag is a metric', async () => {
  const { canvas, add, sql, slots, name } = await source();
  await add('t', 'table t');
  await canvas.settled();
  await runSql(postgres.url, 'CREATE TABLE busy AS SELECT generate_series(1, 50000)');
  await sql('CREATE TABLE other AS SELECT generate_series(1, 50000)');
  const [{ lsn }] = await sql('SELECT pg_current_wal_lsn() AS lsn');
  await expect
    .poll(() => sql(`SELECT FROM pg_replication_slots WHERE database = '${name}' AND confirmed_flush_lsn >= '${lsn}'`))
    .toHaveLength(1);
  const [{ slot_name: slot }] = await slots();
  await expect
    .poll(async () => (await fetch(`${server.url}/metrics`)).text())
    .toMatch(new RegExp(`millpond_replication_lag_bytes\\{slot="${slot}"\\} \\d{1,4}\\n`));
  expect((await canvas.node('t')).runCount).toBeLessThan(3);
});

test('a slot that the source gave up for its size is replaced', async () => {
  const { add, sql, agrees, name } = await source();
  await add('t', 'table t');
  await agrees('t', 'table t');
  await sql(`ALTER ROLE ${name} NOLOGIN`);
  await sql(`SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE usename = '${name}'`);
  await sql("ALTER SYSTEM SET max_slot_wal_keep_size = '1MB'");
  await vi.waitFor(async () => {
    await sql('UPDATE t SET n = n + 1; SELECT pg_reload_conf(), pg_switch_wal(); CHECKPOINT');
    expect(await sql(`SELECT wal_status FROM pg_replication_slots WHERE database = '${name}'`)).toEqual([
      { wal_status: 'lost' },
    ]);
  }, 30_000);
  await sql('ALTER SYSTEM RESET max_slot_wal_keep_size');
  await sql(`SELECT pg_reload_conf(); ALTER ROLE ${name} LOGIN`);
  await agrees('t', 'table t');
});

test('the slot is dropped however the following ends', async () => {
  const ways = {
    node: ({ canvas }) => canvas.delete('t'),
    option: ({ canvas }) => canvas.edit('t', { options: null }),
    query: ({ canvas }) => canvas.edit('t', { code: 'select count(*) from t' }),
    canvas: ({ canvas }) => canvas.call('mutation ($c: ID!) { deleteCanvas(id: $c) }'),
    grant: ({ admin, canvas, dataSourceId }) => grant(admin, canvas.id, dataSourceId, 'revokeDataSource'),
    source: ({ remove }) => remove(),
    optIn: ({ update }) => update({ allowFollowing: false }),
    url: ({ update, url }) => update({ url: withDatabase(url, 'postgres') }),
    privilege: ({ sql, name }) => sql(`ALTER ROLE ${name} NOREPLICATION`),
    table: ({ sql }) => sql('DROP TABLE t'),
  };
  const sources = await Promise.all(Object.keys(ways).map(() => source()));
  await Promise.all(
    Object.entries(ways).map(async ([way, end], at) => {
      const { add, agrees, slots } = sources[at];
      await add('t', 'table t');
      await agrees('t', 'table t');
      expect(await slots()).toHaveLength(1);
      await end(sources[at]);
      await expect.poll(slots, { message: way }).toEqual([]);
    }),
  );
  const [{ admin, canvas, sql, agrees }] = sources;
  await expect.poll(() => admin.gql('{ replicationSites { id } }')).toEqual({ replicationSites: [] });
  await sql('DELETE FROM t WHERE id > 3');
  await canvas.restore('t');
  await agrees('t', 'table t');
});

test('killed workers and broken connections lose nothing and copy nothing, and the node says that it is behind', async () => {
  const api = await startTestServer({ worker: false, env: { MILLPOND_LEASE_SECONDS: '2' } });
  onTestFinished(() => api.close());
  const worker = await spawnMillpond(['worker'], api.env);
  onTestFinished(() => worker.stop('SIGKILL'));
  const { canvas, add, sql, agrees, live, name } = await source(TABLE, api);
  await add('t', 'table t');
  await agrees('t', 'table t');
  const write = (id) => sql(`INSERT INTO t VALUES (${id}, 0); UPDATE t SET id = id + 1000, n = n + 1 WHERE id % 2 = 0`);
  // A new copy could not start while this is open.
  const open = await (await source('')).connect();
  await open('BEGIN; SELECT pg_current_xact_id()');

  await write(21);
  await worker.stop('SIGKILL');
  await write(22);
  const next = await startTestServer({ env: api.env });
  onTestFinished(() => next.close());
  await agrees('t', 'table t');

  await sql(`ALTER ROLE ${name} NOLOGIN`);
  await sql(`SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE usename = '${name}'`);
  await write(23);
  await expect
    .poll(async () => (await canvas.node('t')).notices)
    .toEqual([expect.stringContaining('may be out of date')]);
  expect(await live('t')).toMatchObject({ behind: true, problem: expect.stringContaining('may not log in') });
  await sql(`ALTER ROLE ${name} LOGIN`);
  await agrees('t', 'table t');
  await expect.poll(async () => [(await canvas.node('t')).notices, (await live('t')).behind]).toEqual([[], false]);
  await open('ROLLBACK');
});

test("a restored backup makes its own slot, and drops the original's only once nobody reads that", async () => {
  const database = await createTestDatabase();
  let original = await startTestServer({ env: { DATABASE_URL: database.url } });
  onTestFinished(() => original.close());
  const { canvas, add, sql, agrees, slots } = await source(TABLE, original);
  await add('t', 'table t');
  await agrees('t', 'table t');
  const [{ slot_name: first }] = await slots();
  await original.close();
  await runSql(inject('postgres').url, `CREATE DATABASE ${database.name}_restored TEMPLATE ${database.name}`);
  original = await startTestServer({ env: original.env });
  await sql('DELETE FROM t WHERE id > 10');
  const restored = await startTestServer({
    env: { ...original.env, DATABASE_URL: withDatabase(database.url, `${database.name}_restored`) },
  });
  onTestFinished(() => restored.close());

  const copies = await Promise.all(
    [original, restored].map(async (it) => new TestCanvas(await it.user('ann'), canvas.id)),
  );
  for (const copy of copies) await agrees('t', 'table t', copy);
  expect(await slots()).toMatchObject([{ active: true }, { active: true }]);
  await original.close();
  await vi.waitFor(async () => {
    skipSeconds(601);
    expect((await slots()).map((slot) => slot.slot_name)).toEqual([expect.not.stringContaining(first)]);
  }, 30_000);
});

test('a slot is given up when it has been a gigabyte behind for a minute, and never for being read', () => {
  const [sweep, slot, far] = [new Sweep(), { name: 'a', active: true, confirmed: 1 }, { lsn: 2 ** 31 }];
  const verdicts = () => [sweep.isHopeless(slot, far), sweep.isAbandoned({ ...slot, name: 'b' })];
  expect(verdicts()).toEqual([false, false]);
  skipSeconds(3600);
  expect(verdicts()).toEqual([true, false]);
  expect(sweep.isHopeless(slot, { lsn: 2 })).toBe(false);
});
