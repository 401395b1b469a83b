import { createHash, randomUUID } from 'node:crypto';
import type { Column } from '../canvas/result.js';
import type { areEqual } from './compare/scan.js';
import { findSuspects, haveOtherExtremes } from './compare/suspects.js';
import {
  type Frame,
  type FrameStore,
  type Frames,
  frameKey,
  type LocalPath,
  MissingFile,
  type PrintedTable,
  type Table,
} from './frames.js';
import type { printPage } from './page.js';
import type { Pool } from './pool/pool.js';
import { getPrintedText, keepPrinted } from './printed.js';
import type { writePrinted } from './printed-table.js';
import type { sealTable } from './seal.js';
import { withBodies } from './store/with-files.js';
import { withRelations } from './views/with-relations.js';

export interface Saving {
  readonly store: FrameStore;
  readonly pool: Pool;
  /** For work on a few rows, which must not wait behind running nodes. */
  readonly quickPool: Pool;
  reserve(): LocalPath;
  /** Set where a file may be written once someone opens it. */
  putLater?(key: string, bytes: number, write: (path: string) => Promise<void>): void;
}

export function createSave({ store, pool, quickPool, reserve, putLater }: Saving): Frames['save'] {
  async function equals(
    table: Table,
    frame: Frame,
    previous: Frame,
    ordered: boolean,
    signal?: AbortSignal,
  ): Promise<boolean> {
    if (frame.digest === previous.digest) return store.holds(previous);
    if (plainlyDiffer(frame, previous)) return false;
    if (ordered && table.printed !== undefined && (getPrintedText(previous) ?? table.printed) !== table.printed)
      return false;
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

  async function saveFile(
    table: Table,
    previous: Frame | null,
    ordered: boolean,
    signal?: AbortSignal,
  ): Promise<Frame> {
    const { columns, rowCount, path } = table;
    const { hash, ...facts } =
      table.seal ?? (await pool.run<typeof sealTable>('frames/seal.js#sealTable', table, signal));
    const frame = { id: randomUUID(), columns, rowCount, digest: digestOf(columns, hash), ...facts };
    if (table.printed !== undefined) keepPrinted(frame, table.printed);
    if (previous && (await equals(table, frame, previous, ordered, signal))) return previous;
    await store.put(frameKey(frame.id), path, signal);
    return frame;
  }

  /** Equal text does not prove equal rows, since it has no sign for a zero or a NaN. */
  async function printsOtherwise(previous: Frame, text: string, signal?: AbortSignal): Promise<boolean> {
    const known = getPrintedText(previous);
    if (known !== undefined || previous.view) return known !== undefined && known !== text;
    try {
      const printed = await withBodies(store, [previous], signal, ([body]) => {
        const input = { page: { body, offset: 0, limit: previous.rowCount }, columns: previous.columns };
        return quickPool.run<typeof printPage>('frames/page.js#printPage', input, signal);
      });
      keepPrinted(previous, printed);
      return printed !== text;
    } catch {
      signal?.throwIfAborted();
      return false;
    }
  }

  return async (table, previous, ordered, signal) => {
    signal?.throwIfAborted();
    if ('path' in table) return saveFile(table, previous, ordered, signal);
    const { columns, rowCount, printed } = table;
    const frame = { id: randomUUID(), columns, rowCount, bytes: 0, digest: digestOf(columns, printed) };
    if (previous?.digest === frame.digest && (await store.holds(previous))) return previous;
    const isNew = async (): Promise<boolean> =>
      !previous || plainlyDiffer(frame, previous) || (ordered && printsOtherwise(previous, printed, signal));
    if (putLater && (await isNew())) {
      keepPrinted(frame, printed);
      putLater(frameKey(frame.id), printed.length, async (path) => void (await write(quickPool, table, path)));
      return frame;
    }
    const scratch = reserve();
    try {
      return await saveFile(await write(quickPool, table, scratch.path, signal), previous, ordered, signal);
    } finally {
      await scratch.release();
    }
  };
}

function write(pool: Pool, table: PrintedTable, path: string, signal?: AbortSignal): Promise<Table> {
  return pool.run<typeof writePrinted>('frames/printed-table.js#writePrinted', { ...table, path }, signal);
}

function digestOf(columns: readonly Column[], body: string): string {
  return createHash('sha256').update(printHeader(columns)).update(body).digest('hex');
}

function plainlyDiffer(one: Frame, other: Frame): boolean {
  if (one.rowCount !== other.rowCount || printHeader(one.columns) !== printHeader(other.columns)) return true;
  return haveOtherExtremes(one, other);
}

/** The same whatever the order of a column's keys, which a database may change. */
function printHeader(columns: readonly Column[]): string {
  return JSON.stringify(columns.map(({ name, type }) => [name, type]));
}
