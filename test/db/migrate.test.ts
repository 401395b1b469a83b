import { createHash } from 'node:crypto';
import { readdirSync, readFileSync } from 'node:fs';
import { pino } from 'pino';
import { expect, test } from 'vitest';
import { migrate } from '../../src/db/migrate.js';
import { createTestDatabase } from '../support/database.js';
import { runSql } from '../support/sql.js';

const log = pino({ level: 'silent' });

test('servers that start at once apply each migration once, and record it as Prisma would', async () => {
  const { url } = await createTestDatabase({ empty: true });
  await Promise.all([1, 2, 3, 4].map(() => migrate(url, log)));

  const names = readdirSync('prisma/migrations').filter((name) => !name.includes('.'));
  const checksum = (name) =>
    createHash('sha256')
      .update(readFileSync(`prisma/migrations/${name}/migration.sql`))
      .digest('hex');
  expect(
    await runSql(
      url,
      'SELECT migration_name AS name, checksum FROM _prisma_migrations WHERE finished_at IS NOT NULL ORDER BY 1',
    ),
  ).toEqual(names.map((name) => ({ name, checksum: checksum(name) })));
  expect(await runSql(url, 'SELECT FROM canvas, graphile_worker.jobs')).toEqual([]);
});

test('an older server refuses a newer database', async () => {
  const { url } = await createTestDatabase();
  await runSql(
    url,
    "INSERT INTO _prisma_migrations (id, checksum, migration_name, finished_at) VALUES ('x', '', '9999_later', now())",
  );
  await expect(migrate(url, log)).rejects.toThrow(/newer than this Millpond.*9999_later/);
});

test('a migration that fails leaves nothing behind, and runs again once the cause is gone', async () => {
  const { url } = await createTestDatabase({ empty: true });
  await runSql(url, 'CREATE TABLE member ()');
  await expect(migrate(url, log)).rejects.toThrow(/failed and was undone.*"member" already exists/);
  await runSql(url, 'DROP TABLE member');
  await migrate(url, log);
  expect(await runSql(url, 'SELECT user_id FROM member')).toEqual([]);
});
