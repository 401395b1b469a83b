import { createHash, randomUUID } from 'node:crypto';
import type { Column } from '../canvas/result.js';
import type { areEqual } from './compare/scan.js';
import { findSuspects, haveOtherExtremes } from './compare/suspects.js';
import { type Frame, type FrameStore, type Frames, frameKey, MissingFile, type Table } from './frames.js';
import type { Pool } from './pool/pool.js';
import { keepPrinted } from './printed.js';
import type { sealTable } from './seal.js';
import { withRelations } from './views/with-relations.js';

export function createSave(store: FrameStore, pool: Pool): Frames['save'] {
  async function equals(
    table: Table,
    frame: Frame,
    previous: Frame,
    ordered: boolean,
    signal?: AbortSignal,
  ): Promise<boolean> {
    if (frame.digest === previous.digest) return store.holds(previous);
    if (plainlyDiffer(frame, previous)) return false;
    const suspects = findSuspects(
      previous,
      frame,
      table.columns.map(({ name }) => name),
    );
    try {
      const equal = await withRelations(store, [previous], signal, ([before]) => {
        const input = {
          before,
          after: { columns: table.columns, parts: [{ path: table.path, rowCount: table.rowCount }], mask: null },
          rowCount: table.rowCount,
          columns: table.columns,
          suspects,
          ordered,
        };
        return pool.run<typeof areEqual>('frames/compare/scan.js#areEqual', input, signal);
      });
      // A cached copy may have outlived the stored file.
      return equal && (await store.holds(previous));
    } catch (error) {
      if (error instanceof MissingFile) return false;
      throw error;
    }
  }

  return async (table, previous, ordered, signal) => {
    signal?.throwIfAborted();
    const { columns, rowCount, path } = table;
    const { hash, ...facts } =
      table.seal ?? (await pool.run<typeof sealTable>('frames/seal.js#sealTable', table, signal));
    const digest = createHash('sha256').update(printHeader(columns)).update(hash).digest('hex');
    const frame = { id: randomUUID(), columns, rowCount, digest, ...facts };
    if (table.printed !== undefined) keepPrinted(frame, table.printed);
    if (previous && (await equals(table, frame, previous, ordered, signal))) return previous;
    await store.put(frameKey(frame.id), path, signal);
    return frame;
  };
}

function plainlyDiffer(one: Frame, other: Frame): boolean {
  if (one.rowCount !== other.rowCount || printHeader(one.columns) !== printHeader(other.columns)) return true;
  return haveOtherExtremes(one, other);
}

/** The same whatever the order of a column's keys, which a database may change. */
function printHeader(columns: readonly Column[]): string {
  return JSON.stringify(columns.map(({ name, type }) => [name, type]));
}
