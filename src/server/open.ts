import pg from 'pg';
import type { Logger } from 'pino';
import { type Database, openDatabase } from '../db/database.js';
import { joinEmbeddedPostgres } from '../db/embedded.js';
import { migrate } from '../db/migrate.js';
import { SetupError } from '../db/setup-error.js';
import type { Services } from '../graphql/context.js';
import { createLog } from './log.js';
import { createServices } from './services.js';
import type { Settings } from './settings.js';

async function mustReach(setting: string, url: string): Promise<void> {
  const client = new pg.Client({ connectionString: url, connectionTimeoutMillis: 10_000 });
  client.on('error', () => {});
  try {
    await client.connect();
  } catch (error) {
    const { message, code } = error as NodeJS.ErrnoException;
    throw new SetupError(
      `Cannot connect to PostgreSQL at ${client.host}:${client.port} (${setting}): ${message || code}`,
    );
  } finally {
    await client.end();
  }
}

/** The migrated database. Closing it also lets go of the embedded PostgreSQL, which other processes may share. */
export async function openMigratedDatabase(settings: Settings, log: Logger): Promise<Database> {
  const { databaseUrl, listenUrl, poolSize } = settings;
  if (databaseUrl) await mustReach('DATABASE_URL', databaseUrl);
  if (listenUrl) await mustReach('MILLPOND_LISTEN_URL', listenUrl);
  const { url, release } = databaseUrl
    ? { url: databaseUrl, release: async () => {} }
    : await joinEmbeddedPostgres(settings.dataDir, log);
  try {
    await migrate(listenUrl ?? url, log);
    const db = openDatabase({ url, listenUrl, poolSize, log });
    return { ...db, close: () => db.close().finally(release) };
  } catch (error) {
    await release();
    throw error;
  }
}

/** Everything but the HTTP server. With `worker`, this process also runs nodes. */
export async function openServices(
  settings: Settings,
  { worker }: { worker: boolean },
): Promise<{ services: Services; close(): Promise<void> }> {
  const log = createLog(settings.logLevel);
  const db = await openMigratedDatabase(settings, log);
  try {
    const { services, close } = await createServices(settings, { db, log, worker });
    return { services, close: () => close().finally(db.close) };
  } catch (error) {
    await db.close();
    throw error;
  }
}
