import { createTestDatabase } from './database.js';
import { createTestFolder } from './folder.js';

/** Settings for a fresh database and data folder, unless given. An empty DATABASE_URL asks for the embedded one. */
export async function createTestEnv(given: Record<string, string> = {}): Promise<Record<string, string>> {
  return {
    DATABASE_URL: given.DATABASE_URL ?? (await createTestDatabase()).url,
    MILLPOND_DATA_DIR: given.MILLPOND_DATA_DIR ?? createTestFolder(),
    MILLPOND_LOG_LEVEL: process.env.MILLPOND_LOG_LEVEL ?? 'error',
    ...given,
  };
}
