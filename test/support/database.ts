import { randomBytes } from 'node:crypto';
import { pino } from 'pino';
import { inject, vi } from 'vitest';
import { openDatabase } from '../../src/db/database.js';
import { runSql, withDatabase } from './sql.js';

/** A database of its own, migrated unless `empty`. `db` connects on first use. */
export async function createTestDatabase({ empty = false, poolSize = 10 } = {}) {
  const postgres = inject('postgres');
  const name = `${postgres.template}_${randomBytes(4).toString('hex')}`;
  await runSql(postgres.url, `CREATE DATABASE ${name} TEMPLATE ${empty ? 'template0' : postgres.template}`);
  // Nothing may depend on the database's time zone, and in UTC a fault of that kind would not show.
  await runSql(postgres.url, `ALTER DATABASE ${name} SET timezone = 'Asia/Kathmandu'`);
  const url = withDatabase(postgres.url, name);
  const db = openDatabase({ url, poolSize, log: pino({ level: 'silent' }) });
  // Dropping a database forces a checkpoint, so the global teardown removes them all instead.
  return { name, url, db, close: () => db.close() };
}

/** Ends every connection to a database, and refuses new ones until the function returned is called. */
export async function cutOff(url: string) {
  const name = new URL(url).pathname.slice(1);
  const admin = (text: string) => runSql(withDatabase(url, 'postgres'), text);
  await admin(`ALTER DATABASE "${name}" ALLOW_CONNECTIONS false`);
  // A session that was let in but is still starting shows only by its lock on the database.
  const endAll = `SELECT pg_terminate_backend(pid) FROM (
    SELECT pid FROM pg_locks JOIN pg_database d ON objid = d.oid
      WHERE classid = 'pg_database'::regclass AND datname = '${name}'
    UNION SELECT pid FROM pg_stat_activity WHERE datname = '${name}') sessions`;
  await vi.waitUntil(async () => (await admin(endAll)).length === 0, { timeout: 30_000 });
  return () => admin(`ALTER DATABASE "${name}" ALLOW_CONNECTIONS true`);
}
