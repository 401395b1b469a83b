import { statSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { readSettings } from '../../src/server/settings.js';
import { createTestFolder } from '../support/folder.js';

test.each([
  ['DATABASE_URL', 'mysql://user:hunter2@host/db'],
  ['MILLPOND_LISTEN_URL', 'postgresql://user:hunter2@host/db'],
  ['MILLPOND_STORE_URL', 'bucket'],
  ['MILLPOND_JWKS_URL', 'keys.json'],
  ['MILLPOND_CONCURRENCY', '0'],
  ['MILLPOND_CONCURRENCY', '1.5'],
  ['MILLPOND_MEMO_MB', '-1'],
  ['MILLPOND_RUN_TIMEOUT_SECONDS', '5m'],
  ['MILLPOND_RUN_TIMEOUT_SECONDS', '99999999'],
  ['MILLPOND_PYTHON_UNSANDBOXED', 'maybe'],
  ['MILLPOND_ENCRYPTION_KEY', 'hunter2'],
  ['MILLPOND_CORS_ORIGINS', 'https://app.example/page'],
  ['MILLPOND_LOG_LEVEL', 'loud'],
  ['MILLPOND_MODEL', 'without a URL'],
])('%s=%s is refused by name, without repeating a secret', (name, value) => {
  const read = () => readSettings({ [name]: value }, createTestFolder());
  expect(read).toThrow(name);
  expect(read).not.toThrow('hunter2');
});

test('values are read in the units that their names give', () => {
  const key = Buffer.alloc(32, 250);
  const env = {
    MILLPOND_LEASE_SECONDS: '0.5',
    MILLPOND_MEMO_MB: '0',
    MILLPOND_MAX_UPLOAD_MB: '2',
    MILLPOND_ENCRYPTION_KEY: key.toString('base64'),
    MILLPOND_CORS_ORIGINS: 'https://a.example/, http://localhost:3000',
    DATABASE_URL: 'postgresql://me@/millpond?host=/run/postgresql',
  };
  expect(readSettings(env, createTestFolder())).toMatchObject({
    leaseMs: 500,
    memoBudgetMb: 0,
    maxUploadBytes: 2 * 2 ** 20,
    encryptionKey: key,
    corsOrigins: ['https://a.example', 'http://localhost:3000'],
    databaseUrl: env.DATABASE_URL,
  });
});

test('secrets are made once for each data folder, and only its owner can read them', () => {
  const folder = join(createTestFolder(), 'data');
  const first = readSettings({}, folder);
  expect(readSettings({}, folder)).toEqual(first);
  expect(readSettings({}, createTestFolder()).jwtSecret).not.toBe(first.jwtSecret);
  for (const name of ['.', 'jwt-secret', 'encryption-key']) expect(statSync(join(folder, name)).mode & 0o077).toBe(0);
});
