import { afterAll, beforeAll } from 'vitest';
import { TestCanvas } from '../../support/canvas.js';
import { pythonEnv } from '../../support/python.js';
import { startTestServer } from '../../support/server.js';

export const INSTALL_MS = 600_000;

/** One server for the enclosing suite. */
export function usePython(env = {}) {
  const python = {
    server: undefined,
    canvas: async () => TestCanvas.create(await python.server.user('ann')),
    /** Runs code as the node `py` of a new canvas. A parent is SQL, or an input's value in a list. */
    async run(code: string, parents = {}) {
      const c = await python.canvas();
      for (const [name, each] of Object.entries(parents)) {
        await (typeof each === 'string' ? c.sql(name, each) : c.input(name, each[0]));
      }
      await c.add('py', 'PYTHON', { code });
      await c.settled();
      return { c, ...(await c.node('py')) };
    },
    rows: async (code: string, parents = {}) => (await python.run(code, parents)).c.rows('py'),
    value: async (code: string, parents = {}) => (await python.rows(code, parents))[0].value,
  };
  beforeAll(async () => {
    python.server = await startTestServer({ env: { ...(await pythonEnv()), ...env } });
  }, INSTALL_MS);
  afterAll(() => python.server?.close());
  return python;
}
