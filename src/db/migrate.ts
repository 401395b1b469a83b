import { createHash, randomUUID } from 'node:crypto';
import { readdirSync, readFileSync } from 'node:fs';
import { runMigrations, Logger as WorkerLogger } from 'graphile-worker';
import pg from 'pg';
import type { Logger } from 'pino';
import { OUR_MIGRATION, settleSchema } from './schema.js';
import { SetupError } from './setup-error.js';

const FOLDER = new URL('../../prisma/migrations/', import.meta.url);

/** The key that `prisma migrate` locks, so that it and a starting server also take turns. */
const LOCK = 72707369;

/** Prisma's own table. Its schema engine is a download, so migrations are applied here and recorded as it would. */
const HISTORY = `
  CREATE TABLE IF NOT EXISTS _prisma_migrations (
    id varchar(36) PRIMARY KEY,
    checksum varchar(64) NOT NULL,
    finished_at timestamptz,
    migration_name varchar(255) NOT NULL,
    logs text,
    rolled_back_at timestamptz,
    started_at timestamptz NOT NULL DEFAULT now(),
    applied_steps_count integer NOT NULL DEFAULT 0
  )`;

const newer = (name: string): SetupError =>
  new SetupError(`The database is newer than this Millpond: it has the migration ${name}. Upgrade Millpond.`);

async function pendingMigrations(client: pg.PoolClient, begin: string, through: string | undefined): Promise<string[]> {
  const known = readdirSync(FOLDER, { withFileTypes: true })
    .filter((entry) => entry.isDirectory())
    .map((entry) => entry.name)
    .sort();
  if (through !== undefined && !known.includes(through)) throw newer(through);
  await client.query(`${begin}; ${HISTORY}`);
  const { rows } = await client.query<{ name: string; finished: boolean }>(
    'SELECT migration_name AS name, finished_at IS NOT NULL AS finished FROM _prisma_migrations WHERE rolled_back_at IS NULL',
  );
  await client.query('COMMIT');
  for (const { name, finished } of rows) {
    if (!OUR_MIGRATION.test(name)) continue;
    if (!known.includes(name)) throw newer(name);
    if (!finished)
      throw new SetupError(`The migration ${name} was left half done. Mend it with "prisma migrate resolve".`);
  }
  return known.filter((name) => name <= (through ?? name) && !rows.some((row) => row.name === name));
}

async function apply(client: pg.PoolClient, begin: string, name: string): Promise<void> {
  const script = readFileSync(new URL(`${name}/migration.sql`, FOLDER), 'utf8');
  await client.query(begin);
  await client.query(script).catch((error: Error) => {
    throw new SetupError(`The migration ${name} failed and was undone: ${error.message}`);
  });
  await client.query(
    `INSERT INTO _prisma_migrations (id, checksum, migration_name, finished_at, applied_steps_count)
     VALUES ($1, $2, $3, clock_timestamp(), 1)`,
    [randomUUID(), createHash('sha256').update(script).digest('hex'), name],
  );
  await client.query('COMMIT');
}

/**
 * Brings Millpond's tables and the job queue's up to date, or only as far as the migration `through`, and gives their
 * schema. `wanted` is the one that the operator asks for. Any number of processes may call it at once.
 */
export async function migrate(url: string, log: Logger, through?: string, wanted?: string): Promise<string> {
  const pool = new pg.Pool({ connectionString: url, max: 3, connectionTimeoutMillis: 30_000 });
  pool.on('error', () => {});
  pool.on('connect', (client) => client.on('error', () => {}));
  const clients: pg.PoolClient[] = [];
  async function connect(): Promise<pg.PoolClient> {
    const client = await pool.connect();
    clients.push(client);
    return client;
  }
  try {
    // The lock lives in a transaction of its own, which ends with its connection and also holds through a pooler.
    await (await connect()).query(`BEGIN; SELECT pg_advisory_xact_lock(${LOCK})`);
    const client = await connect();
    const schema = await settleSchema(client, wanted, log);
    const begin = `BEGIN; SET LOCAL search_path = ${pg.escapeIdentifier(schema)}`;
    for (const name of await pendingMigrations(client, begin, through)) {
      await apply(client, begin, name);
      log.debug({ migration: name }, 'migrated');
    }
    await runMigrations({
      pgPool: pool,
      noPreparedStatements: true,
      logger: new WorkerLogger(() => (_level, message) => log.debug(message)),
    });
    return schema;
  } finally {
    for (const client of clients) client.release(true);
    await pool.end();
  }
}
