import type { Logger } from 'pino';
import { type Database, openDatabase } from '../db/database.js';
import { joinEmbeddedPostgres } from '../db/embedded.js';
import { migrate } from '../db/migrate.js';
import { parametersOf, reach } from '../db/reach.js';
import { isDefaultSchema } from '../db/schema.js';
import type { Services } from '../graphql/context.js';
import { createLog } from './log.js';
import { createServices } from './services.js';
import type { Settings } from './settings.js';

/** The migrated database. Closing it also lets go of the embedded PostgreSQL, which other processes may share. */
export async function openMigratedDatabase(settings: Settings, log: Logger): Promise<Database> {
  const { databaseUrl, listenUrl, poolSize } = settings;
  const main = databaseUrl ? await reach('DATABASE_URL', databaseUrl) : undefined;
  const listen = listenUrl ? await reach('MILLPOND_LISTEN_URL', listenUrl) : undefined;
  const pooled = { url: main?.pooled === true, direct: (listen ?? main)?.pooled === true };
  if (pooled.direct) {
    log.warn(
      'PostgreSQL is reached only through a transaction pooler, which passes on no notifications: jobs and edits are ' +
        'found by polling, and servers do not share presence. Set MILLPOND_LISTEN_URL to a direct connection.',
    );
  }
  const { url, release } = main
    ? { url: main.url, release: async () => {} }
    : await joinEmbeddedPostgres(settings.dataDir, log);
  try {
    const name = await migrate(listen?.url ?? url, log, undefined, parametersOf(url).get('schema') || undefined);
    const schema = { name, isDefault: await isDefaultSchema(url, name) };
    const db = openDatabase({ url, listenUrl: listen?.url, pooled, schema, poolSize, log });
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
