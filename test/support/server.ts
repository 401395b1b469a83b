import { loadDemo } from '../../src/server/demo/load.js';
import { serveHttp } from '../../src/server/http.js';
import { openServices } from '../../src/server/open.js';
import { takePort } from '../../src/server/port.js';
import { readSettings } from '../../src/server/settings.js';
import { createTestEnv } from './env.js';
import { closeAfterFile } from './leftovers.js';
import { testUsers } from './user.js';

/**
 * A server in this process, on a fresh database and data folder. Pass another server's `env` to share its data.
 * With `demo`, the user `demo` owns the canvas `demoId`.
 */
export async function startTestServer({ env: given = {}, worker = true, demo = false } = {}) {
  const env = await createTestEnv(given);
  const settings = readSettings(env);
  const { services, close } = await openServices(settings, { worker });
  const demoId = demo ? await loadDemo(services, 'demo') : null;
  const port = await takePort('127.0.0.1', 0);
  const drain = serveHttp(port, services, settings);
  const { closeUsers, ...users } = testUsers(port.url, services.auth.sign);
  let closing: Promise<void> | undefined;
  const closeAll = () => (closing ??= closeUsers().then(drain).then(close));
  closeAfterFile(closeAll);
  return {
    url: port.url,
    env,
    settings,
    services,
    demoId,
    ...users,
    close: closeAll,
  };
}
