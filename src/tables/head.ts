// A table's row in PostgreSQL, which names its dataframe, and the log of the writes that the dataframe lacks.
import type { NodeDocument } from '../canvas/node.js';
import type { Column } from '../canvas/result.js';
import type { Database, Sql, Transaction } from '../db/database.js';
import { readFrames, writeFrame } from '../frames/frame-rows.js';
import type { Frame } from '../frames/frames.js';
import type { Layout } from './layout.js';

export interface TableId {
  readonly canvasId: string;
  readonly nodeId: string;
}

/** What the table holds, but for the writes that wait. */
export interface Contents {
  readonly layout: Layout;
  readonly hidden: readonly Column[];
  readonly frame: Frame;
}

/** Rows that have been checked against a layout: as text rows, or as a frame of one file. */
export type Checked = { readonly rowCount: number } & ({ readonly text: string } | { readonly frame: Frame });

export interface Head extends Contents {
  readonly written: number;
  readonly folded: number;
  readonly backlog: number;
  /** Those after `folded` up to `written`, in order. Writes that shared a commit may be one. */
  readonly writes: readonly Checked[];
}

const WHERE = 'WHERE canvas_id = $1 AND node_id = $2';

export async function getNode(sql: Sql, { canvasId, nodeId }: TableId): Promise<NodeDocument | null> {
  const [row] = await sql.query<{ document: string }>(
    'SELECT document FROM node WHERE canvas_id = $1 AND id = $2 AND NOT deleted',
    [canvasId, nodeId],
  );
  return row ? JSON.parse(row.document) : null;
}

export async function getStoredLayout(sql: Sql, { canvasId, nodeId }: TableId): Promise<Layout | null> {
  const [row] = await sql.query<{ layout: string }>(`SELECT layout FROM written_table ${WHERE}`, [canvasId, nodeId]);
  return row ? JSON.parse(row.layout) : null;
}

type HeadRow = Pick<Head, 'written' | 'folded' | 'backlog'> & { layout: string; hidden: string; frame_id: string };
type WriteRow = { row_count: number; rows: string | null; frame_id: string | null };

/** The writes are whole only if `moveHead` then succeeds: another process may fold them meanwhile. */
export async function getHead(sql: Sql, { canvasId, nodeId }: TableId): Promise<Head | null> {
  const [row] = await sql.query<HeadRow>(
    `SELECT layout, hidden, frame_id, written, folded, backlog FROM written_table ${WHERE}`,
    [canvasId, nodeId],
  );
  if (!row) return null;
  const { frame_id: frameId, layout, hidden, ...counts } = row;
  const [[frame], logged] = await Promise.all([
    readFrames(sql, [frameId]),
    sql.query<WriteRow>(
      `SELECT row_count, rows, frame_id FROM table_write ${WHERE} AND number > $3 AND number <= $4 ORDER BY number`,
      [canvasId, nodeId, row.folded, row.written],
    ),
  ]);
  const ids = logged.flatMap((write) => write.frame_id ?? []);
  const files = new Map((ids.length > 0 ? await readFrames(sql, ids) : []).map((file) => [file.id, file]));
  if (!frame || files.size < ids.length) throw new Error(`A dataframe of the table ${nodeId} has no row.`);
  const writes = logged.map(({ row_count: rowCount, rows, frame_id: id }) =>
    id ? { rowCount, frame: files.get(id) as Frame } : { rowCount, text: rows ?? '' },
  );
  return { ...counts, layout: JSON.parse(layout), hidden: JSON.parse(hidden), frame, writes };
}

/** Does nothing if the table has a head, or the canvas has gone. */
export function createHead(tx: Transaction, { canvasId, nodeId }: TableId, { layout, hidden, frame }: Contents): void {
  writeFrame(tx, frame);
  tx.write(
    `INSERT INTO written_table (canvas_id, node_id, layout, hidden, frame_id)
     SELECT id, $2, $3, $4, $5 FROM canvas WHERE id = $1 ON CONFLICT DO NOTHING`,
    [canvasId, nodeId, JSON.stringify(layout), JSON.stringify(hidden), frame.id],
  );
}

/** If a crash undoes a fold, its writes are in the log again. Any later commit that relies on it flushes it too. */
const UNFLUSHED = 'BEGIN; SET LOCAL synchronous_commit = off';

/**
 * Makes `next` the table's contents, and drops the writes of `head`, which it holds. False if another process moved
 * the head first, or if the layout changes and a write has come since.
 */
export async function moveHead(db: Database, table: TableId, head: Head, next: Contents): Promise<boolean> {
  const moving = await db.transaction(async (tx) => {
    writeFrame(tx, next.frame);
    // In an object, so that the commit is sent without waiting for the answer.
    const moved = tx.query(
      `WITH moved AS (
         UPDATE written_table SET frame_id = $6, layout = $7, hidden = $8, folded = $5, backlog = backlog - $9,
           folded_at = now()
         ${WHERE} AND frame_id = $3 AND folded = $4 AND (layout = $7 OR written = $5) RETURNING 1
       ), dropped AS (
         DELETE FROM table_write ${WHERE} AND number > $4 AND number <= $5 AND EXISTS (SELECT FROM moved)
       )
       SELECT FROM moved`,
      [
        ...[table.canvasId, table.nodeId, head.frame.id, head.folded, head.written],
        ...[next.frame.id, JSON.stringify(next.layout), JSON.stringify(next.hidden), head.backlog],
      ],
    );
    moved.catch(() => {});
    return { moved };
  }, UNFLUSHED);
  return (await moving.moved).length > 0;
}

/** The copy shares the dataframes. One statement, so that it sees a fold whole or not at all. */
export function copyTables(tx: Transaction, fromCanvasId: string, toCanvasId: string): void {
  tx.write(
    `WITH heads AS (
       INSERT INTO written_table (canvas_id, node_id, layout, hidden, frame_id, written, folded, backlog)
       SELECT $2, node_id, layout, hidden, frame_id, written, folded, backlog FROM written_table
       WHERE canvas_id = $1 AND node_id IN (SELECT id FROM node WHERE canvas_id = $2) RETURNING node_id
     )
     INSERT INTO table_write (canvas_id, node_id, number, row_count, weight, rows, frame_id)
     SELECT $2, node_id, number, row_count, weight, rows, frame_id FROM table_write JOIN heads USING (node_id)
     WHERE canvas_id = $1`,
    [fromCanvasId, toCanvasId],
  );
}
