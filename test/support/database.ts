import { randomBytes } from 'node:crypto';
import { pino } from 'pino';
import { inject } from 'vitest';
import { openDatabase } from '../../src/db/database.js';
import { runSql, withDatabase } from './sql.js';

/** A database of its own, migrated unless `empty`. `db` connects on first use. */
export async function createTestDatabase({ empty = false, poolSize = 10 } = {}) {
  const postgres = inject('postgres');
  const name = `${postgres.template}_${randomBytes(4).toString('hex')}`;
  await runSql(postgres.url, `CREATE DATABASE ${name} TEMPLATE ${empty ? 'template0' : postgres.template}`);
  const url = withDatabase(postgres.url, name);
  const db = openDatabase({ url, poolSize, log: pino({ level: 'silent' }) });
  // Dropping a database forces a checkpoint, so the global teardown removes them all instead.
  return { name, url, db, close: () => db.close() };
}
