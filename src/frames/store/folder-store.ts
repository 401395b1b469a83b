import { closeSync, fsync, openSync, renameSync, statSync } from 'node:fs';
import { copyFile, mkdir, opendir, rm, stat } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { promisify } from 'node:util';
import { MissingFile, type Store } from '../frames.js';
import { needingDisk } from '../shortage.js';
import { isKey, mustBeKey } from './keys.js';

/** A store in a folder, which several processes may share. */
export async function openFolderStore(root: string): Promise<Store> {
  for (const prefix of ['frames', 'files']) await mkdir(join(root, prefix), { recursive: true });
  await flush(root);

  async function has(key: string): Promise<boolean> {
    // Every run waits for this, and handing it to a thread would take far longer than doing it.
    return isKey(key) && statSync(join(root, key), { throwIfNoEntry: false }) !== undefined;
  }

  return {
    has,
    put: (key, path) => needingDisk(() => moveDurably(path, join(root, mustBeKey(key)))),
    async open(key) {
      if (!(await has(key))) throw new MissingFile(key);
      return { path: join(root, key), release: async () => {} };
    },
    delete: (key) => rm(join(root, mustBeKey(key)), { force: true }),
    async *list(prefix) {
      await mkdir(join(root, prefix), { recursive: true });
      for await (const { name } of await opendir(join(root, prefix))) {
        const modifiedAt = isKey(prefix + name) ? await getModifiedAt(join(root, prefix, name)) : null;
        if (modifiedAt) yield { key: prefix + name, modifiedAt };
      }
    },
  };
}

/** The bytes and the name go to disk at once. A crash can leave half a file, but under a key that no row names yet. */
async function moveDurably(from: string, to: string): Promise<void> {
  try {
    renameSync(from, to);
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    if (code !== 'EXDEV' && code !== 'ENOENT') throw error;
    // The store is a mount of its own, or someone has removed its folder. A copy that fails removes itself.
    await mkdir(dirname(to), { recursive: true });
    await copyFile(from, to);
    await rm(from);
  }
  await Promise.all([flush(to), flush(dirname(to))]);
}

async function flush(path: string): Promise<void> {
  const file = openSync(path, 'r');
  try {
    await promisify(fsync)(file);
  } finally {
    closeSync(file);
  }
}

async function getModifiedAt(path: string): Promise<Date | null> {
  try {
    return (await stat(path)).mtime;
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === 'ENOENT') return null;
    throw error;
  }
}
