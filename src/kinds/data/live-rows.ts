// A live node's row in PostgreSQL, which says when to poll it and names the rows that it has so far.
import { createHash, randomUUID } from 'node:crypto';
import { readLive } from '../../canvas/live.js';
import type { NodeDocument } from '../../canvas/node.js';
import type { Sql, Transaction } from '../../db/database.js';
import { readFrames } from '../../frames/frame-rows.js';
import type { Frame } from '../../frames/frames.js';

/** The columns of `live_node`, which prisma/live.prisma describes. */
export interface LiveRow {
  readonly canvasId: string;
  readonly nodeId: string;
  readonly revision: string;
  readonly every: number | null;
  readonly currentAt: Date | null;
  readonly problem: string | null;
  readonly fatal: boolean;
  readonly epoch: string | null;
  readonly origin: string | null;
  readonly basis: string | null;
  readonly frameId: string | null;
  readonly shownId: string | null;
  readonly notices: string;
  readonly lsn: number | null;
}

/** For a select list, where the table is called `l`. */
export const LIVE_COLUMNS = `l.canvas_id AS "canvasId", l.node_id AS "nodeId", l.revision, l.every,
  l.current_at AS "currentAt", l.problem, l.fatal, l.epoch, l.origin, l.basis, l.frame_id AS "frameId",
  l.shown_id AS "shownId", l.notices, l.lsn`;

export const THIS_ROW = 'canvas_id = $1 AND node_id = $2 AND revision = $3';

/** The values for `THIS_ROW`. */
export const idOf = ({ canvasId, nodeId, revision }: LiveRow): string[] => [canvasId, nodeId, revision];

export const hashOf = (...parts: unknown[]): string => createHash('sha256').update(JSON.stringify(parts)).digest('hex');

/** Starts the node's row anew, or removes it if the node has gone or is not live. */
export function enlist(tx: Transaction, canvasId: string, nodeId: string, node: NodeDocument | null): void {
  tx.write('DELETE FROM live_node WHERE canvas_id = $1 AND node_id = $2', [canvasId, nodeId]);
  const live = node && readLive(node);
  if (!node || !live || 'problem' in live) return;
  tx.write(
    `INSERT INTO live_node (canvas_id, node_id, revision, source_id, every, next_at)
     VALUES ($1, $2, $3, $4, $5, now() + coalesce($5::float8, 0) * interval '1 s')`,
    [canvasId, nodeId, randomUUID(), node.dataSourceId, 'every' in live ? live.every : null],
  );
}

export async function getLiveRow(sql: Sql, canvasId: string, nodeId: string): Promise<LiveRow | undefined> {
  const query = `SELECT ${LIVE_COLUMNS} FROM live_node l WHERE canvas_id = $1 AND node_id = $2`;
  return (await sql.query<LiveRow>(query, [canvasId, nodeId]))[0];
}

export async function getFrame(sql: Sql, id: string | null): Promise<Frame | undefined> {
  return id ? (await readFrames(sql, [id]))[0] : undefined;
}
