import { randomUUID } from 'node:crypto';
import { existsSync } from 'node:fs';
import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Services } from '../../graphql/context.js';
import { importCanvas } from '../../integrations/transfer/import.js';
import { withExport } from '../../integrations/transfer/paths.js';
import { sealSource } from '../../sources/remote/sealed.js';
import { dataDirOf, operator } from '../commands/operator.js';
import { openServices } from '../open.js';
import { type Environment, readSettings } from '../settings.js';
import { readSources, withInputs } from './flags.js';
import { mustReadOutput, writeOutput } from './outputs.js';
import { reportProgress } from './progress.js';

export interface RunOptions {
  readonly input?: readonly string[];
  readonly output?: readonly string[];
  readonly source?: readonly string[];
  readonly quiet?: boolean;
}

/** Limits and Python are set as for a server, but nothing may lead to a server's data. */
function privateEnvironment(): Environment {
  const { env } = process;
  const keptPython = join(dataDirOf({}), 'python', 'env', 'bin', 'python');
  return {
    ...env,
    DATABASE_URL: undefined,
    MILLPOND_LISTEN_URL: undefined,
    MILLPOND_STORE_URL: undefined,
    MILLPOND_LOG_LEVEL: env.MILLPOND_LOG_LEVEL || 'error',
    MILLPOND_PYTHON: env.MILLPOND_PYTHON || (existsSync(keptPython) ? keptPython : undefined),
  };
}

async function withPrivateServices<T>(work: (services: Services) => Promise<T>): Promise<T> {
  const dataDir = await mkdtemp(join(tmpdir(), 'millpond-run-'));
  try {
    const { services, close } = await openServices(readSettings(privateEnvironment(), dataDir), { worker: true });
    return await work(services).finally(close);
  } finally {
    await rm(dataDir, { recursive: true, force: true, maxRetries: 3 });
  }
}

/** Resolves to whether every node succeeded. The flags are checked before anything is started. */
export function runHeadless(path: string, options: RunOptions, signal: AbortSignal): Promise<boolean> {
  return withExport(path, (exported) => {
    // Each source is read once, so nothing may be left in it.
    const nodes = exported.nodes.map((node) => (node.kind === 'DATA' ? { ...node, options: null } : node));
    const canvas = withInputs({ ...exported, nodes, refreshMode: 'MANUAL', schedule: null }, options.input ?? []);
    const outputs = (options.output ?? []).map((flag) => mustReadOutput(canvas, flag));
    const sources = readSources(canvas, options.source ?? []);
    const total = canvas.nodes.filter((node) => node.kind !== 'INPUT').length;

    return withPrivateServices(async (services) => {
      for (const [name, url] of sources) {
        const id = randomUUID();
        const sealed = sealSource(id, { url }, services.settings.encryptionKey);
        await services.db.prisma.dataSource.create({ data: { id, name, ...sealed } });
      }
      const { id } = await importCanvas(services, operator('operator'), canvas);
      await services.engine.refresh(id, { force: false });
      const succeeded = await reportProgress(services, id, { total, quiet: options.quiet === true }, signal);
      for (const output of outputs) await writeOutput(services, id, output, signal);
      return succeeded;
    });
  });
}
