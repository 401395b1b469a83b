// What tables need even while no node runs. Any number of workers may do this at once.
import type { Logger } from 'pino';
import type { NodeDocument } from '../canvas/node.js';
import type { WithCanvas } from '../sync/transaction.js';
import { foldTable, type TableParts } from './fold.js';
import type { TableId } from './head.js';
import type { Feed } from './log.js';

const KEY_KEPT_MS = 24 * 3_600_000;

export interface UpkeepParts extends TableParts {
  readonly withCanvas: WithCanvas;
  readonly feed: Feed;
  readonly log: Logger;
}

type Row = TableId & { readonly document: string | null };

/** One table's trouble must not hold up the others. */
async function inEach(
  { db, log }: UpkeepParts,
  where: string,
  work: (table: TableId, options: NodeDocument['options']) => Promise<unknown>,
): Promise<void> {
  const rows = await db.query<Row>(
    `SELECT t.canvas_id AS "canvasId", t.node_id AS "nodeId", n.document FROM written_table t
     LEFT JOIN node n ON n.canvas_id = t.canvas_id AND n.id = t.node_id AND NOT n.deleted WHERE ${where}`,
  );
  for (const { document, ...table } of rows) {
    const node: NodeDocument | null = JSON.parse(document ?? 'null');
    await work(table, node?.kind === 'TABLE' ? node.options : null).catch((err) =>
      log.warn({ err, ...table }, 'a table could not be brought up to date'),
    );
  }
}

/** Empties the logs of tables that nobody runs, as on a MANUAL canvas. Their nodes are dirty already. */
export function foldNeglected(parts: UpkeepParts): Promise<void> {
  const neglected = "t.written > t.folded AND t.folded_at < now() - interval '2 s'";
  return inEach(parts, neglected, (table) => foldTable(parts, table, {}));
}

/** Lets rows and idempotency keys expire. */
export async function expireRows(parts: UpkeepParts, now: number): Promise<void> {
  const { db, withCanvas, feed } = parts;
  await db.query('DELETE FROM write_key WHERE created_at < $1', [new Date(now - KEY_KEPT_MS)]);
  await inEach(parts, `n.document LIKE '%"retention"%'`, async (table, options) => {
    const contents = options?.retention && (await foldTable(parts, table, { options, now }));
    if (!contents) return;
    // Asking what the node shows, and not whether rows went just now, also mends a stop between the two commits.
    const behind = await db.query<{ document: string }>(
      'SELECT document FROM result WHERE canvas_id = $1 AND node_id = $2 AND NOT $3 = ANY(holds)',
      [table.canvasId, table.nodeId, contents.frame.id],
    );
    if (behind.some(({ document }) => JSON.parse(document).status !== 'ERROR')) {
      await withCanvas(table.canvasId, (tx) => feed(tx, [table.nodeId], 'rows expired'));
    }
  });
}
