import { createHash } from 'node:crypto';
import { readFileSync, realpathSync } from 'node:fs';
import { join } from 'node:path';
import { ensureEnvironment } from '../../src/kinds/python/environment.js';

/**
 * Settings for a server that runs Python nodes: `startTestServer({ env: await pythonEnv() })`, in tests that have
 * checked `needs('python3', 'bwrap')`. The environment is made once for each list of packages and kept, so give the hook a few minutes.
 */
export async function pythonEnv() {
  const packages = createHash('sha256').update(readFileSync('src/kinds/python/worker/requirements.txt')).digest('hex');
  const folder = join(realpathSync('node_modules'), '.cache', 'millpond-python', packages.slice(0, 8));
  return { MILLPOND_PYTHON: await ensureEnvironment(folder, () => {}, new AbortController().signal) };
}
