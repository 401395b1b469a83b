import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdirSync, readdirSync, readFileSync, truncateSync, utimesSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { frameKey, MissingFile } from '../../src/frames/frames.js';
import { createTestFolder } from '../support/folder.js';
import { needs } from '../support/needs.js';
import { fileWorkbench, openWorkbench } from './workbench.js';

const ENDLESS = 'select sum(hash(i)) from range(1000000000000) t(i)';
const PROBES = '../test/frames/probes.js';

vi.stubEnv('MILLPOND_JWT_SECRET', 'not for children');
const { dataDir, frames, run, rows, query, failure } = await fileWorkbench({ concurrency: 1, runMemoryMb: 128 });
const childPid = () => frames.runTask(`${PROBES}#pid`, null);

/** A process that has ended but that nobody has waited for counts as gone. */
function isRunning(pid) {
  try {
    return !execFileSync('ps', ['-o', 'stat=', '-p', String(pid)])
      .toString()
      .trim()
      .startsWith('Z');
  } catch {
    return false;
  }
}

/** Starts an endless query, and resolves once a child has it. */
async function startEndless(parent) {
  const controller = new AbortController();
  const ended = run(`${ENDLESS}, p`, { p: parent }, { signal: controller.signal }).catch((error) => error);
  const files = () => readdirSync(join(dataDir, 'scratch'), { recursive: true });
  await expect.poll(() => files().some((file) => /parent-[\d-]+\.parquet$/.test(file))).toBe(true);
  return { controller, ended };
}

const one = await run('select 1 n');

test("a child has none of the server's environment", async () => {
  const env = await frames.runTask(`${PROBES}#environment`, null);
  expect(
    Object.keys(env)
      .filter((name) => !name.startsWith('__CF'))
      .sort(),
  ).toEqual(['HOME', 'TMPDIR', 'TZ']);
});

test('a task goes to the idle child that knows it, though another worked last', async () => {
  const { frames } = await openWorkbench({ concurrency: 2 });
  const probe = (name) => frames.runTask(`${PROBES}#${name}`, null);
  const [pid] = await Promise.all([probe('pid'), probe('environment')]);
  await probe('environment');
  expect(await probe('pid')).toBe(pid);
});

test('a cancelled query stops, and the same child takes the next', async () => {
  const pid = await childPid();
  const { controller, ended } = await startEndless(one);
  const reason = new Error('cancelled');
  // The timer that kills a child which is slow to stop is made a fake one, and never fires.
  vi.useFakeTimers({ toFake: ['setTimeout'] });
  controller.abort(reason);
  const timers = vi.getTimerCount();
  vi.useRealTimers();
  expect(timers).toBe(1);
  expect(await ended).toBe(reason);
  expect(await query('select 2 n')).toEqual([{ n: 2 }]);
  expect(await childPid()).toBe(pid);
});

test('a task that ignores its cancellation is killed', async () => {
  const pid = await childPid();
  const started = join(createTestFolder(), 'started');
  const controller = new AbortController();
  const ended = frames.runTask(`${PROBES}#spin`, started, controller.signal).catch((error) => error);
  await expect.poll(() => existsSync(started)).toBe(true);
  controller.abort('stop');
  expect(await ended).toBe('stop');
  expect(isRunning(pid)).toBe(false);
});

test('while every child runs, rows and parsing go on, and a waiting run can be cancelled', async () => {
  const { controller, ended } = await startEndless(one);
  expect(await rows(one)).toEqual([{ n: 1 }]);
  const waiting = new AbortController();
  const queued = frames.runTask(`${PROBES}#pid`, null, waiting.signal).catch((error) => error);
  waiting.abort('gave up');
  expect(await queued).toBe('gave up');
  expect((await failure('selec')).message).toMatch(/syntax error/);
  controller.abort();
  await ended;
});

test.each([
  ['memory that DuckDB counts', 'select list(i) from range(200000000) t(i)'],
  ['memory that it does not', "select length(repeat('x', 2000000000 + i)) from range(2) t(i)"],
])('a query that exhausts %s fails alone', async (_what, code) => {
  expect(await failure(code)).toMatchObject({ code: 'LIMIT_EXCEEDED', message: expect.stringContaining('128 MB') });
  expect(await query('select 3 n')).toEqual([{ n: 3 }]);
});

test('a sort larger than the memory limit spills to disk', async () => {
  const sorted = await run("select i, repeat('x', 200) || i % 10 s from range(700000) t(i) order by hash(i)");
  expect(sorted.rowCount).toBe(700_000);
});

test('a query whose process is killed fails alone, and may be tried again', async () => {
  const pid = await childPid();
  const { ended } = await startEndless(one);
  process.kill(pid, 'SIGKILL');
  expect(await ended).toMatchObject({ code: 'EXECUTION', passing: true, message: expect.stringContaining('SIGKILL') });
  expect(await query('select 4 n')).toEqual([{ n: 4 }]);
});

test("a parent's missing file is reported as such", async () => {
  const lost = await run('select 5 n');
  await rows(lost);
  await frames.store.delete(frameKey(lost.id));
  expect(await failure('from p', { p: lost })).toEqual(new MissingFile(frameKey(lost.id)));
  await expect(rows(lost)).rejects.toBeInstanceOf(MissingFile);
  await expect(frames.download(lost, 'csv')).rejects.toBeInstanceOf(MissingFile);
  await expect(frames.compare(one, lost, { columns: ['n'], ordered: true })).rejects.toBeInstanceOf(MissingFile);
});

test('a file that was cut short counts as missing, so that it is computed again', async () => {
  const cut = await run('select 6 n');
  truncateSync(join(dataDir, 'store', frameKey(cut.id)), 20);
  expect(await failure('from p', { p: cut })).toBeInstanceOf(MissingFile);
  await expect(rows(cut)).rejects.toBeInstanceOf(MissingFile);
});

/** A script with `frames` on the given data folder. */
const script = (folder, body) => [
  '--input-type=module',
  '-e',
  `import { pino } from 'pino';
   import { createFrames } from './dist/frames/create-frames.js';
   const options = { storeCacheMb: 1, runMemoryMb: 256, concurrency: 1, log: pino({ level: 'silent' }) };
   const frames = await createFrames({ dataDir: ${JSON.stringify(folder)}, ...options });
   ${body}`,
];

test('a busy child dies with its parent, and the next start removes what they left', async () => {
  const folder = createTestFolder();
  const started = join(folder, 'started');
  const parent = spawn(
    process.execPath,
    script(folder, `await frames.runTask('${PROBES}#spin', ${JSON.stringify(started)})`),
  );
  onTestFinished(() => void parent.kill('SIGKILL'));
  await expect.poll(() => existsSync(started) && readFileSync(started, 'utf8')).toBeTruthy();
  const pid = Number(readFileSync(started, 'utf8'));
  const [deadFolder] = readdirSync(join(folder, 'scratch'));
  const live = await openWorkbench({ dataDir: folder });
  onTestFinished(live.close);
  const kept = await live.frames.scratch();
  expect(readdirSync(join(folder, 'scratch'))).toContain(deadFolder);

  parent.kill('SIGKILL');
  await once(parent, 'exit');
  await expect.poll(() => isRunning(pid)).toBe(false);

  for (const name of ['elsewhere-1-recent', 'elsewhere-1-old']) mkdirSync(join(folder, 'scratch', name));
  utimesSync(join(folder, 'scratch', 'elsewhere-1-old'), 0, 0);
  await (await openWorkbench({ dataDir: folder })).close();
  expect(existsSync(kept.path)).toBe(true);
  await live.close();
  expect(readdirSync(join(folder, 'scratch'))).toEqual(['elsewhere-1-recent']);
});

describe.runIf(needs('bwrap'))(
  'a result too large for the disk is a passing failure, and leaves room for the next',
  () => {
    function fill(megabytes) {
      const folder = createTestFolder();
      const body = `
      const { statfsSync } = await import('node:fs');
      const { sqlKind } = await import('./dist/kinds/sql/index.js');
      const kind = sqlKind({ frames, settings: { piecesMb: 1 } });
      const run = async (code) => kind.run({ node: { code }, scratch: frames.reserve().path });
      let leastFree = Infinity;
      setInterval(() => (leastFree = Math.min(leastFree, statfsSync(${JSON.stringify(folder)}).bavail)), 2).unref();
      const { code, passing, message } = await run('select hash(i) from range(10000000000) t(i)').catch((error) => error);
      const { table } = await run('select hash(i) from range(100000) t(i)');
      console.log(JSON.stringify({ code, passing, message, next: table.rowCount, leastFree }));
      await frames.close();`;
      const mounts = ['--dev-bind', '/', '/', '--size', String(megabytes * 2 ** 20), '--tmpfs', folder];
      return JSON.parse(
        execFileSync('bwrap', [...mounts, '--chdir', resolve('.'), process.execPath, ...script(folder, body)]),
      );
    }
    const failed = {
      code: 'LIMIT_EXCEEDED',
      passing: true,
      message: expect.stringContaining('disk is full'),
      next: 100_000,
    };

    test('when a write fails', () => {
      expect(fill(4)).toMatchObject(failed);
    });

    test('and is stopped before it takes the last of the room', () => {
      const outcome = fill(800);
      expect(outcome).toMatchObject(failed);
      expect(outcome.leastFree).toBeGreaterThan(1000);
    });
  },
);
