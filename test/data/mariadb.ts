import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { createServer } from 'node:net';
import { userInfo } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import mysql from 'mysql2/promise';
import { createTestFolder } from '../support/folder.js';
import { findProgram } from '../support/needs.js';

/** A loopback port that nothing listens on. */
export async function freePort() {
  const probe = createServer().listen(0, '127.0.0.1');
  await once(probe, 'listening');
  const { port } = probe.address();
  await promisify(probe.close.bind(probe))();
  return port;
}

/** A new MariaDB on loopback. Its user has every privilege, so that only Millpond stands between a node and a write. */
export async function startMariaDb() {
  const folder = createTestFolder();
  const common = [
    '--no-defaults',
    `--datadir=${join(folder, 'data')}`,
    `--user=${userInfo().username}`,
    '--innodb-log-file-size=4M',
  ];
  await promisify(execFile)(findProgram('mariadb-install-db'), [
    ...common,
    '--auth-root-authentication-method=normal',
    '--skip-test-db',
  ]);
  const port = await freePort();
  const socketPath = join(folder, 's');
  const child = spawn(findProgram('mariadbd'), [
    ...common,
    '--bind-address=127.0.0.1',
    `--port=${port}`,
    `--socket=${socketPath}`,
    '--skip-name-resolve',
  ]);
  const exited = once(child, 'exit');
  let output = '';
  await new Promise((resolve, reject) => {
    child.stderr.on('data', (text) => {
      output += text;
      if (output.includes('ready for connections')) resolve(undefined);
    });
    exited.then(() => reject(new Error(`MariaDB did not start: ${output}`)));
  });
  const root = await mysql.createConnection({ socketPath, user: 'root', multipleStatements: true });
  await root.query(`
    CREATE DATABASE shop CHARACTER SET utf8mb4; USE shop;
    CREATE USER reader@'127.0.0.1' IDENTIFIED BY 'p@ss/w0rd'; GRANT ALL ON *.* TO reader@'127.0.0.1'`);
  return {
    folder,
    url: `mysql://reader:${encodeURIComponent('p@ss/w0rd')}@127.0.0.1:${port}/shop`,
    sql: async (text: string) => (await root.query(text))[0],
    async stop() {
      root.destroy();
      child.kill('SIGKILL');
      await exited;
    },
  };
}
