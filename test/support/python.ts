import { realpathSync } from 'node:fs';
import { join } from 'node:path';
import { ensureEnvironment } from '../../src/kinds/python/environment.js';

/**
 * Settings for a server that runs Python nodes: `startTestServer({ env: await pythonEnv() })`, in tests that have
 * checked `needs('python3', 'bwrap')`. The environment is made once and kept, so give the hook a few minutes.
 */
export async function pythonEnv() {
  const folder = join(realpathSync('node_modules'), '.cache', 'millpond-python');
  return { MILLPOND_PYTHON: await ensureEnvironment(folder, () => {}, new AbortController().signal) };
}
