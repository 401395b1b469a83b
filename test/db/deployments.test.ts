import { pino } from 'pino';
import { afterAll, beforeAll, describe, expect, onTestFinished, test, vi } from 'vitest';
import { migrate } from '../../src/db/migrate.js';
import { reach } from '../../src/db/reach.js';
import { openMigratedDatabase } from '../../src/server/open.js';
import { readSettings } from '../../src/server/settings.js';
import { TestCanvas } from '../support/canvas.js';
import { createTestDatabase } from '../support/database.js';
import { createTestEnv } from '../support/env.js';
import { needs } from '../support/needs.js';
import { startPgBouncer } from '../support/pgbouncer.js';
import { startTestServer } from '../support/server.js';
import { runSql } from '../support/sql.js';
import { startTlsPostgres } from '../support/tls.js';
import { startRelay } from '../sync/relay.js';

const silent = pino({ level: 'silent' });
const withQuery = (url: string, query: string) => `${url}${url.includes('?') ? '&' : '?'}${query}`;

async function open(env, log = silent) {
  const db = await openMigratedDatabase(readSettings(await createTestEnv(env)), log);
  onTestFinished(db.close);
  return db;
}

/** Prisma and raw SQL must meet in the same table, and agree on the time. Gives that table's schema. */
async function usedSchema(db) {
  const at = new Date('2031-07-01T12:00:00Z');
  await db.prisma.canvas.create({ data: { id: 'probe', title: '', createdAt: at, refreshMode: 'LAZY' } });
  const found = `SELECT nspname AS name, extract(epoch FROM created_at)::bigint AS at
    FROM canvas, pg_class c, pg_namespace n WHERE c.oid = canvas.tableoid AND n.oid = relnamespace AND id = $1`;
  const [row] = await db.query(found, ['probe']);
  expect(row.at * 1000).toBe(at.getTime());
  expect(await db.transaction((tx) => tx.query(found, ['probe']))).toEqual([row]);
  expect((await db.prisma.canvas.delete({ where: { id: 'probe' } })).createdAt).toEqual(at);
  return row.name;
}

async function expectToCompute(server) {
  const canvas = await TestCanvas.create(await server.user('ann'));
  await Promise.all([1, 2, 3, 4].map((n) => canvas.sql(`n${n}`, `select ${n} as n`)));
  await canvas.sql('total', 'select n1.n + n4.n as n from n1, n4');
  await canvas.settled();
  expect(await canvas.rows('total')).toEqual([{ n: 5 }]);
}

const OTHER_APPLICATION = `
  CREATE TABLE _prisma_migrations (id text, checksum text, migration_name text, finished_at timestamptz);
  INSERT INTO _prisma_migrations VALUES ('1', '', '20240101000000_init', now()); CREATE TABLE member (name text)`;

describe('schemas', () => {
  test.each([
    ['a search_path', 'CREATE SCHEMA app; ALTER DATABASE DB SET search_path = app, public', '', 'app'],
    ['a search_path that leads nowhere', 'ALTER DATABASE DB SET search_path = absent', '', 'millpond'],
    ['a search_path in the URL', 'CREATE SCHEMA app', 'options=-c%20search_path%3Dapp', 'app'],
    ['?schema=', "ALTER DATABASE DB SET DateStyle = 'SQL, DMY'", 'schema=My%20Pond', 'My Pond'],
    ['another Prisma application', OTHER_APPLICATION, 'schema=public', 'millpond'],
  ])('a new database with %s works, and opens again', async (_, setUp, query, schema) => {
    const { name, url } = await createTestDatabase({ empty: true });
    await runSql(url, setUp.replace('DB', name));
    const env = { DATABASE_URL: withQuery(url, query) };
    for (const _start of [1, 2]) expect(await usedSchema(await open(env))).toBe(schema);
  });

  test("the first release's tables are found where it left them", async () => {
    const { url } = await createTestDatabase({ empty: true });
    const [{ user }] = await runSql(url, 'SELECT current_user AS user');
    await runSql(url, 'CREATE SCHEMA AUTHORIZATION current_user');
    await migrate(url, silent, '0001_initial');
    expect(await usedSchema(await open({ DATABASE_URL: url }))).toBe(user);
    await runSql(url, `ALTER SCHEMA "${user}" RENAME TO moved`);
    expect(await usedSchema(await open({ DATABASE_URL: url }))).toBe('moved');
    await expect(open({ DATABASE_URL: withQuery(url, 'schema=second') })).rejects.toThrow('Set schema=moved');
  });

  test('tables in public stay in use beside a new schema, an ignored ?schema= and foreign migrations', async () => {
    const { url } = await createTestDatabase();
    await runSql(
      url,
      `CREATE SCHEMA AUTHORIZATION current_user;
       INSERT INTO public._prisma_migrations (id, checksum, migration_name) VALUES ('x', '', '20250101000000_theirs')`,
    );
    expect(await usedSchema(await open({ DATABASE_URL: withQuery(url, 'schema=other') }))).toBe('public');
  });
});

describe('time zones', () => {
  test('a schedule is stored for the time that the API shows', async () => {
    const server = await startTestServer({ worker: false });
    onTestFinished(server.close);
    const canvas = await TestCanvas.create(await server.user('ann'));
    await canvas.call('mutation ($c: ID!) { setSchedule(canvasId: $c, cron: "30 6 1 1 *", timeZone: "UTC") { id } }');
    const stored =
      "SELECT current_setting('TimeZone') AS zone, to_char(next_at AT TIME ZONE 'UTC', 'MM-DD HH24:MI') AS at FROM schedule";
    expect(await runSql(server.env.DATABASE_URL, stored)).toEqual([{ zone: 'Asia/Kathmandu', at: '01-01 06:30' }]);
  });

  test("an upgrade keeps the expiry that a key's owner was shown", async () => {
    const { url } = await createTestDatabase({ empty: true });
    await migrate(url, silent, '0001_initial');
    // Prisma's adapter sends a time with no zone.
    await runSql(
      url,
      "INSERT INTO api_key (id, user_id, name, hash, role, expires_at) VALUES ('k', 'ann', '', '', 'VIEWER', '2031-07-01 12:00:00')",
    );
    const { prisma } = await open({ DATABASE_URL: url });
    expect((await prisma.apiKey.findFirst()).expiresAt).toEqual(new Date('2031-07-01T12:00:00Z'));
  });
});

describe.runIf(needs('openssl'))('TLS', () => {
  let postgres;
  beforeAll(async () => {
    postgres = await startTlsPostgres();
  });
  afterAll(() => postgres?.stop());

  const isEncrypted = async (url) =>
    (
      await runSql((await reach('DATABASE_URL', url)).url, 'SELECT ssl FROM pg_stat_ssl WHERE pid = pg_backend_pid()')
    )[0].ssl;

  test('a server that takes only TLS needs no sslmode', async () => {
    const server = await startTestServer({ env: { DATABASE_URL: postgres.urlOf('secure') } });
    onTestFinished(server.close);
    await expectToCompute(server);
  });

  test.each([
    ['plain', '', false],
    ['plain', 'sslmode=prefer', false],
    ['secure', 'sslmode=prefer', true],
    ['secure', 'sslmode=allow', true],
    ['secure', 'sslmode=no-verify', true],
    ['secure', 'sslmode=require&sslrootcert=CA', true],
    ['secure', 'sslmode=verify-ca&sslrootcert=CA&host=127.0.0.1', true],
  ])('%s gets in with %j', async (user, query, ssl) => {
    expect(await isEncrypted(postgres.urlOf(user, query.replace('CA', postgres.caFile)))).toBe(ssl);
  });

  test("sslrootcert=system trusts the system's authorities, and no others", async () => {
    const url = postgres.urlOf('secure', 'sslrootcert=system');
    await expect(isEncrypted(url)).rejects.toThrow('certificate');
    vi.stubEnv('SSL_CERT_FILE', postgres.caFile);
    onTestFinished(() => void vi.unstubAllEnvs());
    expect(await isEncrypted(url)).toBe(true);
  });

  test.each([
    ['secure', 'sslmode=require', /sslrootcert=.*sslmode=no-verify/],
    ['secure', 'sslmode=verify-full&sslrootcert=CA&host=127.0.0.1', /altnames/],
    ['secure', 'sslrootcert=absent.pem', /DATABASE_URL cannot be used.*absent.pem/],
    ['secure', 'password=wrong', /password authentication failed/],
    ['unlisted', '', /no pg_hba.conf entry/],
  ])('%s with %j is told why not', async (user, query, message) => {
    await expect(isEncrypted(postgres.urlOf(user, query.replace('CA', postgres.caFile)))).rejects.toMatchObject({
      name: 'SetupError',
      message: expect.stringMatching(message),
    });
  });
});

describe.runIf(needs('pgbouncer'))('PgBouncer', () => {
  test('in transaction mode, with no direct connection, it works and says what it lacks', async () => {
    const { url } = await createTestDatabase({ empty: true });
    const env = { DATABASE_URL: withQuery(await startPgBouncer(url), 'schema=pond') };
    const warn = vi.fn();
    expect(await usedSchema(await open(env, Object.assign(pino({ level: 'silent' }), { warn })))).toBe('pond');
    expect(warn.mock.calls).toEqual([[expect.stringContaining('MILLPOND_LISTEN_URL')]]);
    const server = await startTestServer({ env });
    onTestFinished(server.close);
    await expectToCompute(server);
  });

  test('in session mode it is as good as a direct connection', async () => {
    const { url } = await createTestDatabase();
    expect(await reach('DATABASE_URL', await startPgBouncer(url, 'session'))).toMatchObject({ pooled: false });
  });
});

describe.concurrent('connections that fail', () => {
  const health = async (server) => (await (await fetch(`${server.url}/healthz`)).json()).status;

  test.for([
    ['MILLPOND_LISTEN_URL', 'The job queue does not answer'],
    ['DATABASE_URL', 'PostgreSQL does not answer'],
  ])('when those of %s go silent, /healthz says so until they are replaced', async ([setting, status], context) => {
    const { url } = await createTestDatabase();
    const relay = await startRelay(url);
    const server = await startTestServer({ env: { DATABASE_URL: url, [setting]: relay.url } });
    context.onTestFinished(() => server.close().finally(relay.close));
    await expectToCompute(server);
    relay.stall();
    await context.expect.poll(() => health(server)).toBe(status);
    relay.recover();
    await context.expect.poll(() => health(server), { timeout: 50_000 }).toBe('ok');
    await expectToCompute(server);
  });

  test('a statement that is only slow keeps its connection', async (context) => {
    const { db, close } = await createTestDatabase();
    context.onTestFinished(close);
    context.expect(await db.query('SELECT 1 AS n FROM pg_sleep(8)')).toEqual([{ n: 1 }]);
  });

  test("jobs are taken though the queue's first connection dropped", async (context) => {
    const { url, db, close } = await createTestDatabase();
    const server = await db.transaction(async (tx) => {
      await tx.query('LOCK graphile_worker._private_tasks IN SHARE MODE');
      const started = await startTestServer({ env: { DATABASE_URL: url } });
      const drop = `SELECT pg_terminate_backend(pid) FROM pg_stat_activity
        WHERE datname = current_database() AND wait_event_type = 'Lock' AND query LIKE 'insert into%_private_tasks%'`;
      await context.expect.poll(() => runSql(url, drop)).toHaveLength(1);
      return started;
    });
    context.onTestFinished(() => server.close().finally(close));
    await expectToCompute(server);
    context.expect(await health(server)).toBe('ok');
  });
});
