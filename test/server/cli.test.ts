import { once } from 'node:events';
import { existsSync, readFileSync, rmSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { decodeJwt } from 'jose';
import { afterAll, describe, expect, test } from 'vitest';
import { createCanvas, openPokes, retitle, titleOf } from '../support/bare-canvas.js';
import { createTestFolder } from '../support/folder.js';
import { runMillpond, spawnMillpond } from '../support/process.js';

const isAlive = (pid) => existsSync(`/proc/${pid}`) && !/^\d+ \(.*\) Z/.test(readFileSync(`/proc/${pid}/stat`, 'utf8'));

test('--version and --help answer', async () => {
  expect((await runMillpond(['--version'])).stdout.trim()).toBe(
    JSON.parse(readFileSync('package.json', 'utf8')).version,
  );
  expect((await runMillpond(['--help'])).stdout).toMatch(/serve.*worker.*token/s);
});

test('a taken port, an unreachable database and a bad setting each get one line', async () => {
  const taken = createServer((socket) => socket.destroy());
  await once(taken.listen(0, '127.0.0.1'), 'listening');
  const { port } = taken.address();
  const cases = [
    [`${port}`, {}, 'already in use'],
    ['0', { DATABASE_URL: `postgresql://me:hunter2@127.0.0.1:${port}/db` }, `127.0.0.1:${port} (DATABASE_URL)`],
    ['0', { MILLPOND_POOL_SIZE: 'many' }, 'MILLPOND_POOL_SIZE'],
    ['70000', {}, '--port'],
  ];
  for (const [flag, env, words] of cases) {
    const { code, stdout, stderr } = await runMillpond(
      ['serve', '--port', flag, '--data-dir', createTestFolder()],
      env,
    );
    expect({ code, stdout, lines: stderr.trim().split('\n') }).toEqual({
      code: 1,
      stdout: '',
      lines: [expect.stringContaining(words)],
    });
    expect(stderr).not.toContain('hunter2');
  }
  taken.close();
});

describe('one data folder with the embedded PostgreSQL, step by step', () => {
  const env = { DATABASE_URL: '', MILLPOND_DATA_DIR: createTestFolder(), MILLPOND_LOG_LEVEL: 'silent' };
  const lockFile = join(env.MILLPOND_DATA_DIR, 'postgres/postmaster.pid');
  const postgresPid = () => Number.parseInt(readFileSync(lockFile, 'utf8'), 10);
  const started = [];
  async function start(...args) {
    started.push(await spawnMillpond(args, env));
    return started.at(-1);
  }
  const printedUrl = ({ output }) => new URL(/http:\S+/.exec(output.stdout)[0]);
  afterAll(() => Promise.all(started.map((process) => process.stop())));
  let server;
  let worker;
  let id;

  test('a server and a worker start at once, and the worker runs the demo behind a signed-in URL', async () => {
    [server, worker] = await Promise.all([start('serve', '--no-worker'), start('worker', '--port', '0')]);
    const url = printedUrl(server);
    const demo = server.withToken(url.hash.replace('#token=', ''));
    expect(await demo.gql('{ me { userId admin } }')).toEqual({ me: { userId: 'demo', admin: true } });
    const query = `{ canvas(id: "${url.searchParams.get('canvas')}") { nodes { kind status } } }`;
    await expect
      .poll(async () => (await demo.gql(query)).canvas.nodes)
      .toContainEqual({ kind: 'SQL', status: 'SUCCESS' });
    expect((await fetch(`${worker.url}/healthz`)).status).toBe(200);
    // The worker counts a step only after the commit that the server has already seen.
    await expect.poll(async () => (await fetch(`${worker.url}/metrics`)).text()).toMatch(/^millpond_.*EXECUTED/im);
  });

  test('`token` signs a user in beside the running server', async () => {
    const token = (await runMillpond(['token', 'ann', '--admin', '--expires-in', '600'], env)).stdout.trim();
    const ann = server.withToken(token);
    expect(await ann.gql('{ me { userId admin } }')).toEqual({ me: { userId: 'ann', admin: true } });
    expect(decodeJwt(token).exp).toBeLessThan(Date.now() / 1000 + 602);
    id = await createCanvas(ann);
  });

  test('PostgreSQL outlives a process that shares it', async () => {
    const pid = postgresPid();
    expect(await worker.stop()).toBe(0);
    expect(await titleOf(await server.user('ann'), id)).toBe('t');
    expect(postgresPid()).toBe(pid);
  });

  test.each(['SIGINT', 'SIGKILL'])(
    'the server and its subscribers ride out PostgreSQL ending on %s',
    async (signal) => {
      const ann = await server.user('ann');
      const pokes = await openPokes(ann, id);
      const pid = postgresPid();
      process.kill(pid, signal);
      await expect.poll(() => postgresPid() !== pid).toBe(true);
      await expect.poll(() => retitle(ann, id, signal)).toBeDefined();
      const { version } = (await retitle(ann, id, 'kept')).updateCanvas;
      await expect.poll(async () => (await pokes.next()).value.poke.version).toBeGreaterThanOrEqual(version);
      expect((await ann.fetch('/healthz')).status).toBe(200);
    },
  );

  test('a start after kill -9 finds the data, and Ctrl-C then leaves no PostgreSQL behind', async () => {
    await server.stop('SIGKILL');
    const again = await start('serve', '--no-worker');
    expect(printedUrl(again).search).toBe(printedUrl(server).search);
    expect(await titleOf(await again.user('ann'), id)).toBe('kept');
    const pid = postgresPid();
    expect(await again.stop('SIGINT')).toBe(0);
    expect(existsSync(lockFile)).toBe(false);
    await expect.poll(() => isAlive(pid)).toBe(false);
  });

  test('a lost password file gets one line, and leaves no PostgreSQL behind', async () => {
    rmSync(join(env.MILLPOND_DATA_DIR, 'postgres-password'));
    expect(await runMillpond(['worker'], env)).toMatchObject({
      code: 1,
      stderr: expect.stringMatching(/^.*postgres-password.*\n$/),
    });
    expect(existsSync(lockFile)).toBe(false);
  });
});
