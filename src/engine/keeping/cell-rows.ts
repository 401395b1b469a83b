import type { NodeDocument } from '../../canvas/node.js';
import type { Sql, Transaction } from '../../db/database.js';
import type { CanvasTransaction } from '../../sync/transaction.js';
import { type Cell, heldBy, toResult } from '../graph/cell.js';
import type { Graph } from '../graph/graph.js';
import type { Pass } from '../graph/pass.js';

/** Applies to `graph` the cells that changed after `since`. */
export async function readCells(tx: CanvasTransaction, graph: Graph, since: number): Promise<void> {
  const rows = await tx.query<{ node_id: string; state: string; deleted: boolean }>(
    'SELECT node_id, state, deleted FROM result WHERE canvas_id = $1 AND version > $2',
    [tx.canvas.id, since],
  );
  for (const row of rows) {
    const cell = JSON.parse(row.state) as Cell;
    graph.put(row.node_id, row.deleted ? undefined : cell);
    if (row.deleted) graph.departed.set(row.node_id, cell.runCount);
  }
}

export async function getCell(sql: Sql, canvasId: string, nodeId: string): Promise<Cell | null> {
  const [row] = await sql.query<{ state: string }>(
    'SELECT state FROM result WHERE canvas_id = $1 AND node_id = $2 AND NOT deleted',
    [canvasId, nodeId],
  );
  return row ? (JSON.parse(row.state) as Cell) : null;
}

export async function readNodes(sql: Sql, canvasId: string, ids: readonly string[]): Promise<NodeDocument[]> {
  const rows = await sql.query<{ document: string }>(
    'SELECT document FROM node WHERE canvas_id = $1 AND id = ANY($2) AND NOT deleted',
    [canvasId, ids],
  );
  return rows.map((row) => JSON.parse(row.document) as NodeDocument);
}

function cellRow(cell: Cell, deleted: boolean): object {
  const pinned = cell.waves?.flatMap((wave) => wave.pins.map((pin) => heldBy(pin.value))) ?? [];
  const held = [heldBy(cell.value), ...pinned, ...(cell.trace?.reads.map((read) => read.frame?.id) ?? [])];
  return {
    node_id: cell.id,
    document: JSON.stringify(toResult(cell)),
    state: JSON.stringify(cell),
    parents: cell.parents,
    holds: deleted ? [] : held.filter(Boolean),
    busy: !deleted && cell.place !== 'idle',
    leased: !deleted && cell.place === 'leased',
    fence: cell.fence,
    deleted,
  };
}

export function writeCells(tx: CanvasTransaction, pass: Pass, leaseMs: number): void {
  const rows = [...pass.before].flatMap(([id, before]) => {
    const cell = pass.graph.get(id);
    if (cell) return cellRow(cell, false);
    return before ? cellRow(before, true) : [];
  });
  if (rows.length === 0) return;
  // The same fence is the same lease: its end stays as the worker renewed it, and so does its log.
  tx.write(
    `INSERT INTO result AS r
       (canvas_id, version, node_id, document, state, parents, holds, busy, fence, deleted, lease_until)
     SELECT $1, $2, node_id, document, state, parents, holds, busy, fence, deleted,
       CASE WHEN leased THEN clock_timestamp() + $3 * interval '1 ms' END
     FROM json_to_recordset($4) AS c(node_id text, document text, state text, parents text[],
       holds text[], busy boolean, leased boolean, fence bigint, deleted boolean)
     ON CONFLICT (canvas_id, node_id) DO UPDATE SET
       version = $2, document = excluded.document, state = excluded.state, parents = excluded.parents,
       holds = excluded.holds, busy = excluded.busy, fence = excluded.fence,
       deleted = excluded.deleted,
       lease_until = CASE WHEN r.fence = excluded.fence AND excluded.lease_until IS NOT NULL
         THEN r.lease_until ELSE excluded.lease_until END,
       log = CASE WHEN r.fence = excluded.fence THEN r.log END`,
    [tx.canvas.id, tx.stamp(), leaseMs, JSON.stringify(rows)],
  );
}

/** PostgreSQL's text holds neither NUL nor half a surrogate pair, and a reason may quote a user's code. */
function storable(text: string): string {
  return text.replace(/[\0\p{Surrogate}]/gu, '\uFFFD');
}

const time = (at: number | null): string | null => (at === null ? null : new Date(at).toISOString());

function writeSteps(tx: Transaction, pass: Pass): void {
  const rows = [...pass.steps].flatMap(([refreshId, steps]) =>
    [...steps].map(([nodeId, { outcome, changed, ran, reason, startedAt, finishedAt }]) => ({
      refresh_id: refreshId,
      node_id: nodeId,
      outcome,
      changed,
      ran,
      reason: storable(reason),
      started_at: time(startedAt),
      finished_at: time(finishedAt),
    })),
  );
  tx.write(
    `INSERT INTO step SELECT * FROM json_populate_recordset(NULL::step, $1)
     ON CONFLICT (refresh_id, node_id) DO UPDATE SET
       outcome = excluded.outcome, changed = step.changed OR excluded.changed, ran = step.ran OR excluded.ran,
       reason = excluded.reason, started_at = excluded.started_at, finished_at = excluded.finished_at`,
    [JSON.stringify(rows)],
  );
}

export function writeRefreshes(tx: CanvasTransaction, pass: Pass, finished: readonly string[]): void {
  for (const [id, trigger] of pass.opened) {
    tx.write('INSERT INTO refresh (id, canvas_id, trigger) VALUES ($1, $2, $3)', [id, tx.canvas.id, trigger]);
  }
  if (pass.steps.size > 0) writeSteps(tx, pass);
  for (const id of finished) {
    tx.write(
      `UPDATE refresh SET finished_at = clock_timestamp(), status = (
         SELECT CASE
           WHEN $2 THEN 'CANCELLED'
           WHEN bool_or(s.outcome IN ('FAILED', 'BLOCKED')) THEN 'ERROR'
           WHEN bool_or(s.outcome = 'CANCELLED' AND NOT r.deleted) THEN 'CANCELLED'
           ELSE 'SUCCESS' END
         FROM step s LEFT JOIN result r ON s.outcome = 'CANCELLED' AND r.canvas_id = $3 AND r.node_id = s.node_id
         WHERE s.refresh_id = $1)::"RefreshStatus"
       WHERE id = $1`,
      [id, pass.cancelled.has(id), tx.canvas.id],
    );
  }
}
