import { createHash, randomUUID } from 'node:crypto';
import { type FileHandle, open } from 'node:fs/promises';
import type { Column } from '../canvas/result.js';
import type { areEqual } from './compare/scan.js';
import { type Frame, type Frames, frameKey, MissingFile, type Store, type Table } from './frames.js';
import type { Pool } from './pool/pool.js';
import { needingDisk } from './shortage.js';
import { withFiles } from './store/with-files.js';

const BLOCK = 2 ** 20;

export function createSave(store: Store, pool: Pool): Frames['save'] {
  async function equals(
    table: Table,
    digest: string,
    previous: Frame,
    ordered: boolean,
    signal?: AbortSignal,
  ): Promise<boolean> {
    if (digest === previous.digest) return store.has(frameKey(previous.id));
    if (table.rowCount !== previous.rowCount || printHeader(table.columns) !== printHeader(previous.columns))
      return false;
    try {
      const equal = await withFiles(store, [previous], signal, ([before = '']) => {
        const input = { before, after: table.path, columns: table.columns, ordered };
        return pool.run<typeof areEqual>('frames/compare/scan.js#areEqual', input, signal);
      });
      // A cached copy may have outlived the stored file.
      return equal && (await store.has(frameKey(previous.id)));
    } catch (error) {
      if (error instanceof MissingFile) return false;
      throw error;
    }
  }

  return async (table, previous, ordered, signal) => {
    const file = await open(table.path);
    const inspect = async (): Promise<{ digest: string; bytes: number; same: Frame | null }> => {
      const { digest, bytes } = await measure(file, table, signal);
      const equal = previous && (await equals(table, digest, previous, ordered, signal));
      return { digest, bytes, same: equal ? previous : null };
    };
    // The disk takes the file while it is hashed and compared, which leaves the store's own flush nothing to wait for.
    const [inspected, flushed] = await Promise.allSettled([inspect(), needingDisk(() => file.sync())]);
    await file.close();
    if (inspected.status === 'rejected') throw inspected.reason;
    const { digest, bytes, same } = inspected.value;
    if (same) return same;
    if (flushed.status === 'rejected') throw flushed.reason;
    const id = randomUUID();
    await store.put(frameKey(id), table.path, signal);
    return { id, columns: table.columns, rowCount: table.rowCount, bytes, digest };
  };
}

/** The same whatever the order of a column's keys, which a database may change. */
function printHeader(columns: readonly Column[]): string {
  return JSON.stringify(columns.map(({ name, type }) => [name, type]));
}

async function measure(
  file: FileHandle,
  table: Table,
  signal?: AbortSignal,
): Promise<{ digest: string; bytes: number }> {
  const hash = createHash('sha256').update(printHeader(table.columns));
  const { size } = await file.stat();
  const block = Buffer.allocUnsafe(Math.min(size, BLOCK));
  for (let done = 0; done < size; ) {
    signal?.throwIfAborted();
    const { bytesRead } = await file.read(block, 0, block.length, done);
    if (bytesRead === 0) throw new Error('A result was cut short while it was being saved.');
    hash.update(block.subarray(0, bytesRead));
    done += bytesRead;
  }
  return { digest: hash.digest('hex'), bytes: size };
}
