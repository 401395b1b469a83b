import { randomUUID } from 'node:crypto';
import { copyFile, mkdir, open, opendir, rename, rm, stat } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { MissingFile, type Store } from '../frames.js';
import { needingDisk } from '../shortage.js';
import { isKey, mustBeKey } from './keys.js';

/** A store in a folder, which several processes may share. */
export async function openFolderStore(root: string): Promise<Store> {
  for (const prefix of ['frames', 'files']) await mkdir(join(root, prefix), { recursive: true });
  await flush(root);

  async function has(key: string): Promise<boolean> {
    return isKey(key) && (await getModifiedAt(join(root, key))) !== null;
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

/** The bytes reach the disk before the name does, so a crash leaves the whole file or none. */
async function moveDurably(from: string, to: string): Promise<void> {
  await flush(from);
  try {
    await rename(from, to);
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    if (code !== 'EXDEV' && code !== 'ENOENT') throw error;
    // The store is a mount of its own, or someone has removed its folder.
    await mkdir(dirname(to), { recursive: true });
    const partial = join(dirname(to), `partial-${randomUUID()}`);
    try {
      await copyFile(from, partial);
      await flush(partial);
      await rename(partial, to);
    } finally {
      await rm(partial, { force: true });
    }
    await rm(from);
  }
  await flush(dirname(to));
}

async function flush(path: string): Promise<void> {
  const handle = await open(path, 'r');
  try {
    await handle.sync();
  } finally {
    await handle.close();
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
