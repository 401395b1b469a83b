import { spawn } from 'node:child_process';
import { chmodSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { onTestFinished, vi } from 'vitest';
import { findProgram } from './needs.js';
import { runSql } from './sql.js';

/** On a Unix socket, because PgBouncer cannot pick a free port, and one picked for it may be taken before it starts. */
export async function startPgBouncer(databaseUrl: string, mode = 'transaction') {
  const { hostname, port, username, password } = new URL(databaseUrl);
  // PgBouncer will not run as root, and its other user must be able to read its settings and make its socket.
  const folder = mkdtempSync(join(tmpdir(), 'millpond-pgbouncer-'));
  chmodSync(folder, 0o1777);
  writeFileSync(join(folder, 'users'), `"${username}" "${decodeURIComponent(password)}"\n`);
  writeFileSync(
    join(folder, 'pgbouncer.ini'),
    `[databases]\n* = host=${hostname} port=${port}\n[pgbouncer]\nlisten_port = 6432\nunix_socket_dir = ${folder}
auth_type = scram-sha-256\nauth_file = ${folder}/users\npool_mode = ${mode}\ndefault_pool_size = ${mode === 'session' ? 50 : 4}\n`,
  );
  const user = process.getuid() === 0 ? ['-u', 'nobody'] : [];
  const child = spawn(findProgram('pgbouncer'), [...user, join(folder, 'pgbouncer.ini')], { stdio: 'ignore' });
  onTestFinished(() => {
    child.kill('SIGKILL');
    rmSync(folder, { recursive: true });
  });
  const url = Object.assign(new URL(databaseUrl), { host: `${encodeURIComponent(folder)}:6432` }).href;
  await vi.waitFor(() => runSql(url, 'SELECT'), { timeout: 30_000 });
  return url;
}
