import { createReadStream, existsSync, readFileSync } from 'node:fs';
import { mkdir, mkdtemp, rename, rm } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';
import type { Logger } from 'pino';
import { joinEmbeddedPostgres } from '../../db/embedded.js';
import { migrate } from '../../db/migrate.js';
import { SetupError } from '../../db/setup-error.js';
import { flushFolder, type Index, mustBeIntact, mustReadIndex, SECRETS, writeDurably } from './format.js';
import { loadTables, withClient } from './tables.js';

/** What a restore replaces. The cluster is last, so a data folder that has one has the rest too. */
const REPLACED = [...SECRETS, 'store', 'postgres-password', 'postgres'];

/** Fills an empty database and data folder. The schema is left as the backup had it, for the server to migrate. */
export async function loadBackup(
  folder: string,
  index: Index,
  { url, dataDir, log }: { url: string; dataDir: string; log: Logger },
  signal?: AbortSignal,
): Promise<void> {
  await migrate(url, log, index.migration);
  const tables = new Map<string, string>();
  const folders = new Set<string>();
  for (const path of Object.keys(index.files)) {
    if (dirname(path) === 'database') tables.set(basename(path, '.jsonl'), join(folder, path));
    else {
      await writeDurably(join(dataDir, path), createReadStream(join(folder, path), { signal }));
      folders.add(dirname(path)).add(dirname(dirname(path)));
    }
  }
  for (const path of folders) await flushFolder(join(dataDir, path));
  await withClient(url, (client) => loadTables(client, tables, signal));
}

function postgresIsRunning(dataDir: string): boolean {
  try {
    const pid = Number.parseInt(readFileSync(join(dataDir, 'postgres', 'postmaster.pid'), 'utf8'), 10);
    return pid > 0 && process.kill(pid, 0);
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === 'EPERM';
  }
}

/** A cluster that is not running is never started here, since it may be the broken one that the restore is for. */
async function mustBeUnused(dataDir: string, log: Logger): Promise<void> {
  // Joining and leaving stops a server that a killed Millpond left behind, and no other.
  if (postgresIsRunning(dataDir)) await (await joinEmbeddedPostgres(dataDir, log)).release();
  if (postgresIsRunning(dataDir)) throw new SetupError(`Millpond is running on ${dataDir}. Stop it first.`);
}

async function mustBeReplaceable(dataDir: string, replace: boolean, log: Logger): Promise<void> {
  if (!replace && REPLACED.some((name) => existsSync(join(dataDir, name)))) {
    throw new SetupError(`${dataDir} already holds data. Choose another folder with --data-dir, or add --replace.`);
  }
  await mustBeUnused(dataDir, log);
}

/** Returns the folder that the old data went to, if there was any. */
async function swapIn(draft: string, dataDir: string): Promise<string | null> {
  const old = REPLACED.filter((name) => existsSync(join(dataDir, name))).reverse();
  const aside = old.length > 0 ? await mkdtemp(join(dataDir, 'replaced-')) : null;
  if (aside) for (const name of old) await rename(join(dataDir, name), join(aside, name));
  for (const name of REPLACED) if (existsSync(join(draft, name))) await rename(join(draft, name), join(dataDir, name));
  await flushFolder(dataDir);
  return aside;
}

/** Builds the new data beside the old, which it moves aside only when that has succeeded, and never deletes. */
export async function restore(
  folder: string,
  { dataDir, replace, log }: { dataDir: string; replace: boolean; log: Logger },
  signal: AbortSignal,
): Promise<{ createdAt: string; aside: string | null }> {
  const index = await mustReadIndex(folder);
  await mustBeReplaceable(dataDir, replace, log);
  await mustBeIntact(folder, index, signal);
  await mkdir(dataDir, { recursive: true, mode: 0o700 });
  const draft = await mkdtemp(join(dataDir, 'restoring-'));
  try {
    const { url, release } = await joinEmbeddedPostgres(draft, log);
    await loadBackup(folder, index, { url, dataDir: draft, log }, signal).finally(release);
    if (postgresIsRunning(draft)) throw new SetupError('The restored PostgreSQL did not stop. Nothing was replaced.');
    await mustBeReplaceable(dataDir, replace, log);
    signal.throwIfAborted();
    return { createdAt: index.createdAt, aside: await swapIn(draft, dataDir) };
  } finally {
    await rm(draft, { recursive: true, force: true });
  }
}
