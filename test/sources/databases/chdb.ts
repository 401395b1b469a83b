import { execFileSync, spawn } from 'node:child_process';
import { existsSync, mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { createTestFolder } from '../../support/folder.js';

// The engine of the package `chdb`, without the dataframe libraries that it would bring.
const PACKAGES = ['--no-deps', 'chdb-core==26.9.0'];
const ENVIRONMENT = resolve('node_modules/.cache/chdb-26.9.0');
const PYTHON = join(ENVIRONMENT, 'bin', 'python');

function install() {
  const done = join(ENVIRONMENT, 'installed');
  if (existsSync(done) && existsSync(PYTHON)) return;
  rmSync(ENVIRONMENT, { recursive: true, force: true });
  mkdirSync(ENVIRONMENT, { recursive: true });
  execFileSync('python3', ['-m', 'venv', ENVIRONMENT]);
  execFileSync(PYTHON, ['-m', 'pip', 'install', '--quiet', '--no-compile', '--disable-pip-version-check', ...PACKAGES]);
  writeFileSync(done, '');
}

/** ClickHouse's engine on a loopback port. The users `default`, `level1` and `level2` have the password `pw`. */
export async function startChdb() {
  install();
  const front = join(import.meta.dirname, 'chdb_front.py');
  const child = spawn(PYTHON, [front, createTestFolder()], { env: {}, stdio: ['pipe', 'pipe', 'inherit'] });
  const port = await new Promise((found, failed) => {
    child.stdout.once('data', (line) => found(Number(line)));
    child.once('exit', (code) => failed(new Error(`chdb ended with code ${code}.`)));
  });
  return {
    port,
    urlOf: (user = 'default', password = 'pw') => `clickhouse://${user}:${password}@127.0.0.1:${port}/default`,
    /** The engine's own answer, as tab-separated text. */
    async sql(body: string) {
      const headers = { authorization: `Basic ${btoa('default:pw')}` };
      const response = await fetch(`http://127.0.0.1:${port}`, { method: 'POST', headers, body });
      if (!response.ok) throw new Error(await response.text());
      return (await response.text()).trimEnd();
    },
    stop: () => void child.stdin.end(),
  };
}
