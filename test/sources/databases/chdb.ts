import { spawn } from 'node:child_process';
import { join } from 'node:path';
import { createTestFolder } from '../../support/folder.js';
import { chdbPython } from '../../support/python.js';

/** ClickHouse's engine on a loopback port. The users `default`, `level1` and `level2` have the password `pw`. */
export async function startChdb() {
  const front = join(import.meta.dirname, 'chdb_front.py');
  const child = spawn(await chdbPython(), [front, createTestFolder()], { env: {}, stdio: ['pipe', 'pipe', 'inherit'] });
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
