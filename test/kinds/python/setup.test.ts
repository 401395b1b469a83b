import { existsSync, mkdirSync, readdirSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { afterEach, describe, expect, onTestFinished, test, vi } from 'vitest';
import { ensureEnvironment } from '../../../src/kinds/python/environment.js';
import { TestCanvas } from '../../support/canvas.js';
import { createTestFolder } from '../../support/folder.js';
import { findProgram, needs } from '../../support/needs.js';
import { pythonEnv } from '../../support/python.js';
import { startTestServer } from '../../support/server.js';
import { INSTALL_MS } from './harness.js';

let server: Awaited<ReturnType<typeof startTestServer>>;
afterEach(async () => {
  vi.unstubAllEnvs();
  await server?.close();
});

/** With `programs`, the server finds no others. */
async function start(code: string, env = {}, programs?: string[]) {
  server = await startTestServer({ env });
  if (programs) {
    const folder = createTestFolder();
    for (const name of programs) symlinkSync(findProgram(name), join(folder, name));
    vi.stubEnv('PATH', folder);
  }
  const c = await TestCanvas.create(await server.user('ann'));
  await c.add('py', 'PYTHON', { code });
  return c;
}

async function errorOf(c: TestCanvas) {
  await c.settled();
  return (await c.node('py')).error?.message;
}

test('without Python, a node has its edges and says what to install', async () => {
  const c = await start('n + 1', { MILLPOND_PYTHON_UNSANDBOXED: '1' }, []);
  await c.input('n', 1);
  expect(await errorOf(c)).toMatch(/Install Python.*MILLPOND_PYTHON/);
  expect((await c.node('py')).parents).toEqual([{ id: 'n' }]);
});

describe.runIf(needs('python3', 'bwrap'))('with Python', { timeout: INSTALL_MS }, () => {
  test('without bubblewrap a node names the setting, and runs once bubblewrap is there', async () => {
    const c = await start('1', await pythonEnv(), []);
    expect(await errorOf(c)).toMatch(/install bubblewrap.*MILLPOND_PYTHON_UNSANDBOXED/);
    vi.unstubAllEnvs();
    await c.refresh(['py']);
    expect(await c.rows('py')).toEqual([{ value: 1 }]);
  });

  test('the setting lets code run with no sandbox', async () => {
    const c = await start('t.n + 1', { ...(await pythonEnv()), MILLPOND_PYTHON_UNSANDBOXED: '1' }, []);
    await c.sql('t', 'select 1 as n');
    await c.settled();
    expect(await c.rows('py')).toEqual([{ n: 2 }]);
  });

  test('a data folder inside a folder that Python needs is covered', async () => {
    const env = await pythonEnv();
    const dataDir = join(dirname(dirname(env.MILLPOND_PYTHON)), 'lib', `data-${process.pid}`);
    onTestFinished(() => rmSync(dataDir, { recursive: true }));
    const c = await start(
      `import glob, sys\n[len(glob.glob(f"{sys.prefix}/lib/data-${process.pid}" + end)) for end in ("", "/*")]`,
      {
        ...env,
        MILLPOND_DATA_DIR: dataDir,
      },
    );
    await c.settled();
    expect(await c.rows('py')).toEqual([{ value: 1 }, { value: 0 }]);
  });

  test('first use makes an environment, with progress and outside the time limit, despite a rival and leftovers', async () => {
    const dataDir = createTestFolder();
    const folder = join(dataDir, 'python');
    mkdirSync(join(folder, 'draft-killed'), { recursive: true });
    writeFileSync(join(folder, 'draft-killed', 'pyvenv.cfg'), '');
    const c = await start(`import os\nos.path.exists("${dataDir}")`, {
      MILLPOND_DATA_DIR: dataDir,
      MILLPOND_RUN_TIMEOUT_SECONDS: '8',
    });
    await c.until(async () => (await c.node('py')).log?.includes('Making a Python environment'));
    expect(existsSync(join(folder, 'env'))).toBe(false);
    const rival = ensureEnvironment(folder, () => {}, new AbortController().signal);

    await c.settled();
    expect(await c.rows('py')).toEqual([{ value: false }]);
    expect((await c.node('py')).log).toContain('pandas');
    expect(await rival).toBe(join(folder, 'env', 'bin', 'python'));
    expect(readdirSync(folder)).toEqual(['env']);
  });
});
