import { createHash, randomBytes } from 'node:crypto';
import { existsSync } from 'node:fs';
import { mkdir, readdir, readlink, rm, stat, utimes } from 'node:fs/promises';
import { hostname } from 'node:os';
import { join } from 'node:path';
import type { Logger } from 'pino';
import type { LocalPath } from './frames.js';
import { needingDisk } from './shortage.js';

export interface Scratch {
  /** A path that nothing has yet. Releasing deletes whatever has been put there. */
  reserve(): LocalPath;
  create(): Promise<LocalPath>;
  close(): Promise<void>;
}

const SWEEP_EVERY_MS = 10 * 60_000;
/** A process on another machine cannot be asked whether it lives, so it touches its folder at each sweep. */
const ABANDONED_AFTER_MS = 24 * 60 * 60_000;

/** Each process keeps its scratch folders in `root/HOST-PID-RANDOM`, and removes those of dead processes. */
export async function openScratch(root: string, log: Logger): Promise<Scratch> {
  const host = await hostKey();
  const home = join(root, `${host}-${process.pid}-${randomBytes(4).toString('hex')}`);
  let created = 0;

  async function remove(path: string): Promise<void> {
    // Most reserved paths are never used, and handing this to a thread would take longer than doing it.
    if (!existsSync(path)) return;
    await rm(path, { recursive: true, force: true, maxRetries: 3 }).catch((error) =>
      log.warn({ err: error, path }, 'could not remove a scratch folder'),
    );
  }

  function reserve(): LocalPath {
    const path = join(home, String(created++));
    return { path, release: () => remove(path) };
  }

  async function sweep(): Promise<void> {
    await utimes(home, new Date(), new Date());
    for (const name of await readdir(root)) {
      const [ownerHost, ownerPid] = name.split('-');
      const touched = (await stat(join(root, name)).catch(() => null))?.mtimeMs ?? Date.now();
      const dead = ownerHost === host && !isAlive(Number(ownerPid));
      if (dead || Date.now() - touched > ABANDONED_AFTER_MS) await remove(join(root, name));
    }
  }

  const trySweep = (): Promise<void> => sweep().catch((error) => log.warn({ err: error }, 'could not sweep scratch'));
  await mkdir(root, { recursive: true });
  await mkdir(home, { mode: 0o700 });
  await trySweep();
  const timer = setInterval(trySweep, SWEEP_EVERY_MS).unref();

  return {
    reserve,
    async create() {
      const folder = reserve();
      await makeFolder(folder.path);
      return folder;
    },
    async close() {
      clearInterval(timer);
      await remove(home);
    },
  };
}

/** Makes a reserved path a private folder. */
export async function makeFolder(path: string): Promise<void> {
  await needingDisk(() => mkdir(path, { recursive: true, mode: 0o700 }));
}

/** Equal for processes that see the same process ids. Containers may share a host name and still not. */
async function hostKey(): Promise<string> {
  const namespace = await readlink('/proc/self/ns/pid').catch(() => '');
  return createHash('sha256').update(`${hostname()} ${namespace}`).digest('hex').slice(0, 12);
}

function isAlive(pid: number): boolean {
  try {
    process.kill(pid, 0);
    return true;
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === 'EPERM';
  }
}
