import { execFileSync } from 'node:child_process';
import { chmodSync, chownSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pino } from 'pino';
import { vi } from 'vitest';
import { joinEmbeddedPostgres } from '../../src/db/embedded.js';
import { createTestFolder } from './folder.js';
import { runSql } from './sql.js';

/** A throwaway authority, and a certificate that it has signed for `localhost`. */
function makeCertificates(folder: string) {
  const make = (name: string, ...rest: string[]) => {
    const flags = `req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2 -subj /CN=${name}`.split(' ');
    const files = ['-keyout', `${name}.key`, '-out', `${name}.crt`];
    execFileSync('openssl', [...flags, ...files, ...rest], { cwd: folder, stdio: 'pipe' });
  };
  make('authority');
  make('server', '-CA', 'authority.crt', '-CAkey', 'authority.key', '-addext', 'subjectAltName=DNS:localhost');
  const [caFile, certFile, keyFile] = ['authority.crt', 'server.crt', 'server.key'].map((name) => join(folder, name));
  return { caFile, certFile, keyFile };
}

/**
 * A PostgreSQL of its own with TLS. Each user has the password `pw` and owns a database of its name: `secure` gets in
 * only with TLS, `plain` only without, `trusted` with no password, `barred` is rejected and `unlisted` has no rule.
 */
export async function startTlsPostgres() {
  const folder = createTestFolder();
  const { url, release } = await joinEmbeddedPostgres(folder, pino({ level: 'silent' }));
  const cluster = join(folder, 'postgres');
  const { caFile, certFile, keyFile } = makeCertificates(cluster);
  const { uid, gid } = statSync(cluster);
  for (const path of [certFile, keyFile]) {
    chownSync(path, uid, gid);
    chmodSync(path, 0o600);
  }
  const rules = [
    'host all millpond 127.0.0.1/32 scram-sha-256',
    'hostssl all secure 127.0.0.1/32 scram-sha-256',
    'hostnossl all plain 127.0.0.1/32 scram-sha-256',
    'hostssl all trusted 127.0.0.1/32 trust',
    'host all barred 127.0.0.1/32 reject',
  ];
  writeFileSync(join(cluster, 'pg_hba.conf'), `${rules.join('\n')}\n`);
  for (const user of ['secure', 'plain', 'trusted', 'barred', 'unlisted']) {
    await runSql(url, `CREATE ROLE ${user} LOGIN PASSWORD 'pw'`);
    if (['secure', 'plain', 'trusted'].includes(user)) await runSql(url, `CREATE DATABASE ${user} OWNER ${user}`);
  }
  await runSql(url, 'ALTER SYSTEM SET ssl = on');
  await runSql(url, 'SELECT pg_reload_conf()');
  const { port } = new URL(url);
  const urlOf = (user: string, query = '', host = 'localhost') =>
    `postgres://${user}:pw@${host}:${port}/${user}?${query}`;
  await vi.waitFor(() => runSql(urlOf('secure', 'sslmode=no-verify'), 'SELECT'), { timeout: 30_000 });
  return { port, urlOf, caFile, certFile, keyFile, stop: release };
}
