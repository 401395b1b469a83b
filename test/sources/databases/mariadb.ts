import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { createServer } from 'node:net';
import { userInfo } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import mysql from 'mysql2/promise';
import { createTestFolder } from '../../support/folder.js';
import { findProgram } from '../../support/needs.js';

/** The folder of MySQL's programs, if they are to stand in for MariaDB's. */
export const MYSQL = process.env.TEST_MYSQL;
const program = (maria: string, other: string) => (MYSQL ? join(MYSQL, other) : findProgram(maria));

async function freePort() {
  const probe = createServer().listen(0, '127.0.0.1');
  await once(probe, 'listening');
  const { port } = probe.address();
  await promisify(probe.close.bind(probe))();
  return port;
}

/** MariaDB cannot choose a port itself, and another process may take a free one before it does. */
async function launch(flags: string[], attempts = 5) {
  const port = await freePort();
  const network = ['--bind-address=127.0.0.1', `--port=${port}`, '--skip-name-resolve'];
  const child = spawn(program('mariadbd', 'mysqld'), [...flags, ...network, ...(MYSQL ? ['--mysqlx=off'] : [])]);
  const exited = once(child, 'close');
  let output = '';
  const ready = await new Promise((resolve, reject) => {
    child.stderr.on('data', (text) => {
      output += text;
      if (output.includes('ready for connections')) resolve(true);
    });
    exited.then(() => resolve(false), reject);
  });
  if (ready) return { port, child, exited };
  if (attempts > 1 && /Address (already )?in use/.test(output)) return launch(flags, attempts - 1);
  throw new Error(`MariaDB did not start: ${output}`);
}

/** A new MariaDB on loopback. Its user has every privilege, so that only Millpond stands between a node and a write. */
export async function startMariaDb(flags: string[] = []) {
  const folder = createTestFolder();
  const common = [
    '--no-defaults',
    `--datadir=${join(folder, 'data')}`,
    `--user=${userInfo().username}`,
    MYSQL ? '--skip-log-bin' : '--innodb-log-file-size=4M',
  ];
  await promisify(execFile)(program('mariadb-install-db', 'mysqld'), [
    ...common,
    ...(MYSQL ? ['--initialize-insecure'] : ['--auth-root-authentication-method=normal', '--skip-test-db']),
  ]);
  const socketPath = join(folder, 's');
  const { port, child, exited } = await launch([
    ...common,
    ...flags,
    `--socket=${socketPath}`,
    ...(MYSQL ? ['--secure-file-priv='] : []),
  ]);
  const root = await mysql.createConnection({ socketPath, user: 'root', multipleStatements: true });
  await root.query(`
    CREATE DATABASE shop CHARACTER SET utf8mb4; USE shop;
    CREATE USER reader@'127.0.0.1' IDENTIFIED BY 'p@ss/w0rd'; GRANT ALL ON *.* TO reader@'127.0.0.1'`);
  return {
    folder,
    /** The rows that the database's own client prints. */
    async client(text: string) {
      const login = ['--no-defaults', `--socket=${socketPath}`, '--user=root', '--default-character-set=utf8mb4'];
      // Some builds of MySQL's client have a collation of their own.
      if (MYSQL) login.push('--init-command=SET NAMES utf8mb4');
      const { stdout } = await promisify(execFile)(program('mariadb', 'mysql'), [...login, '-BNe', text, 'shop']);
      return stdout
        .split('\n')
        .slice(0, -1)
        .map((line) => line.split('\t'));
    },
    url: `mysql://reader:${encodeURIComponent('p@ss/w0rd')}@127.0.0.1:${port}/shop`,
    sql: async (text: string) => (await root.query(text))[0],
    async stop() {
      root.destroy();
      child.kill('SIGKILL');
      await exited;
    },
  };
}
