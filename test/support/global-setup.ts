import { execFileSync } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pino } from 'pino';
import { joinEmbeddedPostgres } from '../../src/db/embedded.js';
import { migrate } from '../../src/db/migrate.js';
import { runSql, withDatabase } from './sql.js';

const log = pino({ level: 'silent' });

/** This cluster is thrown away. It comes to hold hundreds of databases, and autovacuum would visit each every minute. */
async function startEmbedded(folder) {
  const postgres = await joinEmbeddedPostgres(folder, log);
  for (const name of ['fsync', 'full_page_writes', 'autovacuum'])
    await runSql(postgres.url, `ALTER SYSTEM SET ${name} = off`);
  await runSql(postgres.url, 'SELECT pg_reload_conf()');
  return postgres;
}

async function startPostgres(folder) {
  if (process.env.TEST_DATABASE_URL) return { url: process.env.TEST_DATABASE_URL, release: async () => {} };
  if (!process.env.TEST_CONTAINERS) return startEmbedded(folder);
  const { PostgreSqlContainer } = await import('@testcontainers/postgresql');
  const container = await new PostgreSqlContainer('postgres:18').withCommand(['-c', 'max_connections=300']).start();
  return { url: container.getConnectionUri(), release: () => container.stop() };
}

/** One PostgreSQL for the whole run, with a migrated database that each test copies. */
export default async function setup(project) {
  const folder = mkdtempSync(join(tmpdir(), 'millpond-test-'));
  const page = project.vitest.state.getPaths().some((path) => path.includes('/test/web/scenes/')) ? ['web'] : [];
  execFileSync(process.execPath, ['scripts/build.mjs', 'server', ...page], { stdio: 'inherit' });
  const { url, release } = await startPostgres(folder);
  const template = `millpond_test_${randomBytes(4).toString('hex')}`;

  async function teardown() {
    if (process.env.TEST_DATABASE_URL) {
      const left = await runSql(url, 'SELECT datname FROM pg_database WHERE starts_with(datname, $1)', [template]);
      for (const { datname } of left) await runSql(url, `DROP DATABASE ${datname} WITH (FORCE)`);
    }
    await release();
    rmSync(folder, { recursive: true, force: true, maxRetries: 3 });
  }

  try {
    await runSql(url, `CREATE DATABASE ${template}`);
    await migrate(withDatabase(url, template), log);
  } catch (error) {
    await teardown();
    throw error;
  }
  project.provide('postgres', { url, template });
  project.provide('folder', folder);
  return teardown;
}
