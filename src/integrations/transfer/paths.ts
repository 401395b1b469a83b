import { randomUUID } from 'node:crypto';
import { existsSync, statSync } from 'node:fs';
import { mkdir, rename, rm, writeFile } from 'node:fs/promises';
import { dirname } from 'node:path';
import type { Readable } from 'node:stream';
import { Refusal } from '../../canvas/errors.js';
import { openArchive, writeArchive } from './archive.js';
import { openFolder, writeFolder } from './folder.js';
import { MANIFEST } from './manifest.js';
import { pack } from './pack.js';
import type { PortableCanvas } from './portable.js';
import { unpack } from './unpack.js';

/** Reads the folder or the zip file at `path`. Its uploads can be opened until `use` ends. */
export async function withExport<T>(path: string, use: (canvas: PortableCanvas) => Promise<T>): Promise<T> {
  if (!existsSync(path)) throw new Refusal('NOT_FOUND', `There is no folder or zip file ${path}.`);
  const bundle = await (statSync(path).isDirectory() ? openFolder(path) : openArchive(path));
  try {
    return await use(await unpack(bundle));
  } finally {
    bundle.close();
  }
}

/** Leaves the whole file, or what was there before. */
export async function replaceFile(path: string, content: Readable | string): Promise<void> {
  const draft = `${path}.${randomUUID().slice(0, 8)}.partial`;
  await mkdir(dirname(path), { recursive: true });
  try {
    await writeFile(draft, content);
    await rename(draft, path);
  } finally {
    await rm(draft, { force: true });
  }
}

async function isExportedArchive(path: string): Promise<boolean> {
  const archive = await openArchive(path).catch(() => null);
  const manifest = await archive?.find(MANIFEST);
  archive?.close();
  return Boolean(manifest);
}

/** Writes a zip file if the name says so, and otherwise a folder. */
export async function writeExport(path: string, canvas: PortableCanvas): Promise<void> {
  if (!/\.zip$/i.test(path)) return writeFolder(path, pack(canvas));
  if (existsSync(path) && !(await isExportedArchive(path))) {
    throw new Refusal('CONFLICT', `${path} is in the way, and is no earlier export. Move it.`);
  }
  await replaceFile(path, writeArchive(pack(canvas)));
}
