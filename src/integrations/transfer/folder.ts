import { createReadStream, type Stats } from 'node:fs';
import { lstat, mkdir, mkdtemp, realpath, rename, rm, rmdir, stat, writeFile } from 'node:fs/promises';
import { dirname, join, posix, sep } from 'node:path';
import { Readable } from 'node:stream';
import { Refusal } from '../../canvas/errors.js';
import { FOLDERS } from './file-names.js';
import { MANIFEST, pathsIn } from './manifest.js';
import type { Bundle, Entries } from './portable.js';
import { readManifest } from './unpack.js';

function nullIfAbsent(error: NodeJS.ErrnoException): null {
  if (error.code === 'ENOENT' || error.code === 'ENOTDIR') return null;
  throw error;
}

const getStats = (path: string): Promise<Stats | null> => lstat(path).catch(nullIfAbsent);

export async function openFolder(folder: string): Promise<Bundle> {
  const root = join(await realpath(folder), sep);
  return {
    async find(path) {
      const real = await realpath(join(root, path)).catch(nullIfAbsent);
      if (!real) return null;
      if (!real.startsWith(root)) throw new Refusal('BAD_INPUT', `${path} is a link to a file outside the folder.`);
      const stats = await stat(real);
      if (!stats.isFile()) return null;
      const bytes = stats.size;
      return { bytes, open: async () => (bytes > 0 ? createReadStream(real, { end: bytes - 1 }) : Readable.from([])) };
    },
    close() {},
  };
}

/** The files of the export that is in the folder now. One that its manifest names elsewhere was put there by hand. */
async function earlierExport(folder: string): Promise<string[]> {
  if (!(await getStats(join(folder, MANIFEST)))) return [];
  try {
    const paths = pathsIn(await readManifest(await openFolder(folder)));
    return [...paths.filter((path) => FOLDERS.some((name) => name === posix.dirname(path))), MANIFEST];
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    throw new Refusal('CONFLICT', `${folder} holds a ${MANIFEST} that cannot be replaced. ${error.message}`);
  }
}

async function mustHarmNothing(folder: string, earlier: readonly string[], entries: Entries): Promise<void> {
  for (const name of FOLDERS) {
    if ((await getStats(join(folder, name)))?.isDirectory() === false) {
      throw new Refusal('CONFLICT', `${join(folder, name)} is a link or a file, and the export needs a folder there.`);
    }
  }
  // By inode, since only the file system knows whether two spellings are one file.
  const ours = new Set<number | undefined>();
  for (const path of earlier) ours.add((await getStats(join(folder, path)))?.ino);
  for (const path of entries.keys()) {
    const found = await getStats(join(folder, path));
    if (found && (found.isDirectory() || !ours.has(found.ino))) {
      throw new Refusal(
        'CONFLICT',
        `${join(folder, path)} is in the way, and is no part of an earlier export. Move it.`,
      );
    }
  }
}

/** Replaces an earlier export, and touches nothing else. Nothing changes until every file has been read. */
export async function writeFolder(folder: string, entries: Entries): Promise<void> {
  await mkdir(folder, { recursive: true });
  const earlier = await earlierExport(folder);
  await mustHarmNothing(folder, earlier, entries);
  const draft = await mkdtemp(join(folder, '.millpond-'));
  try {
    for (const name of FOLDERS) await mkdir(join(draft, name));
    for (const [path, content] of entries) {
      await writeFile(join(draft, path), Buffer.isBuffer(content) ? content : await content());
    }
    const stale = earlier.filter((path) => !entries.has(path));
    for (const path of stale) await rm(join(folder, path), { force: true });
    for (const path of entries.keys()) {
      await mkdir(dirname(join(folder, path)), { recursive: true });
      await rename(join(draft, path), join(folder, path));
    }
    // This fails, as it should, while a folder holds anything.
    for (const name of new Set(stale.map(posix.dirname))) await rmdir(join(folder, name)).catch(() => {});
  } finally {
    await rm(draft, { recursive: true, force: true });
  }
}
