import { execFile } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, mkdtempSync, readFileSync, realpathSync, renameSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { ensureEnvironment } from '../../src/kinds/python/environment.js';

const run = promisify(execFile);

/** An environment is made once for each list of packages, and kept. */
function folderFor(name: string, packages: string | Buffer) {
  const digest = createHash('sha256').update(packages).digest('hex');
  return join(realpathSync('node_modules'), '.cache', name, digest.slice(0, 8));
}

/**
 * Settings for a server that runs Python nodes: `startTestServer({ env: await pythonEnv() })`, in tests that have
 * checked `needs('python3', 'bwrap')`. Give the hook a few minutes, in case it is the first.
 */
export async function pythonEnv() {
  const folder = folderFor('millpond-python', readFileSync('src/kinds/python/worker/requirements.txt'));
  return { MILLPOND_PYTHON: await ensureEnvironment(folder, () => {}, new AbortController().signal) };
}

/** Two workers may want one environment at once, so each makes a draft, and the first to finish renames it. */
async function pythonWith(name: string, packages: string[]) {
  const folder = folderFor(name, packages.join());
  const home = join(folder, 'env');
  if (!existsSync(home)) {
    mkdirSync(folder, { recursive: true });
    const draft = mkdtempSync(join(folder, 'draft-'));
    try {
      await run('python3', ['-m', 'venv', draft]);
      const options = ['--quiet', '--no-compile', '--disable-pip-version-check'];
      await run(join(draft, 'bin', 'python'), ['-m', 'pip', 'install', ...options, ...packages]);
      renameSync(draft, home);
    } catch (error) {
      if (!existsSync(home)) throw error;
    } finally {
      rmSync(draft, { recursive: true, force: true });
    }
  }
  return join(home, 'bin', 'python');
}

export const motoPython = () => pythonWith('moto', ['moto[s3]==5.2.7', 'flask', 'flask-cors']);

/** The engine of the package `chdb`, without the dataframe libraries that it would bring. */
export const chdbPython = () => pythonWith('chdb', ['--no-deps', 'chdb-core==26.9.0']);
