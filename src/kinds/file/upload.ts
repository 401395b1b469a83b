import { randomUUID } from 'node:crypto';
import { createWriteStream } from 'node:fs';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { noSuchCanvas, Refusal } from '../../canvas/errors.js';
import { RunFailure } from '../../frames/frames.js';
import { needingDisk } from '../../frames/shortage.js';
import type { KindServices } from '../kind.js';

const MAX_NAME_LENGTH = 255;

/** Keeps a file for a canvas's FILE nodes, and returns the id that they name it by. */
export async function saveUpload(
  { db, frames }: Pick<KindServices, 'db' | 'frames'>,
  canvasId: string,
  name: string,
  bytes: AsyncIterable<Uint8Array>,
): Promise<string> {
  if (name.length === 0 || name.length > MAX_NAME_LENGTH || /[\p{Cc}\p{Cs}]/u.test(name)) {
    throw new Refusal(
      'BAD_INPUT',
      `A file needs a name of 1 to ${MAX_NAME_LENGTH} characters with no control characters, as in ?name=sales.csv.`,
    );
  }
  const id = randomUUID();
  const blob = `files/${randomUUID()}`;
  const scratch = await frames.scratch();
  try {
    const path = join(scratch.path, 'upload');
    await needingDisk(() => pipeline(bytes, createWriteStream(path)));
    // The bytes come before the row, so no row ever names a file that is not there. A stray blob is collected.
    await frames.store.put(blob, path);
  } catch (error) {
    if (!(error instanceof RunFailure) || error.code !== 'LIMIT_EXCEEDED') throw error;
    throw new Refusal('LIMIT_EXCEEDED', "The server's disk has no room for this file.");
  } finally {
    await scratch.release();
  }
  try {
    await db.prisma.file.create({ data: { canvasId, id, blob, name } });
  } catch (error) {
    const canvasIsGone = (error as { code?: string }).code === 'P2003';
    throw canvasIsGone ? noSuchCanvas() : error;
  }
  return id;
}
