// An alert is a node that has rows only when something is wrong. Its webhook remembers which of its nodes have rows.

import { Refusal } from '../../canvas/errors.js';
import type { JsonObject } from '../../canvas/json.js';
import type { Sql } from '../../db/database.js';
import type { Cell } from '../../engine/graph/cell.js';
import { type Frames, MissingFile } from '../../frames/frames.js';
import type { CanvasTransaction } from '../../sync/transaction.js';
import type { Message } from './message.js';

const MOST_ROWS = 20;
const MOST_CHARACTERS = 256 * 1024;

/**
 * Notes the nodes that have rows already, which have crossed nothing. In LAZY mode the webhook counts as a watcher,
 * or an alert would wait for someone to look at it.
 */
export async function armAlerts(tx: CanvasTransaction, webhookId: string, nodeIds: readonly string[]): Promise<void> {
  const rows = await tx.query<{ state: string }>(
    'SELECT state FROM result WHERE canvas_id = $1 AND node_id = ANY($2)',
    [tx.canvas.id, nodeIds],
  );
  const cells = rows.map(({ state }) => JSON.parse(state) as Cell);
  const rowless = cells.find(({ spec }) => ['INPUT', 'CHART', 'TEXT'].includes(spec.kind));
  if (rowless) throw new Refusal('BAD_INPUT', `"${rowless.spec.name}" has no rows to alert on. Name a query instead.`);
  const firing = cells.filter(({ value }) => value?.frame?.rowCount).map(({ id }) => id);
  tx.write('UPDATE webhook SET firing_node_ids = $2 WHERE id = $1', [webhookId, firing]);
  tx.write(
    `INSERT INTO watch (id, canvas_id, node_id, until)
     SELECT $1 || '/' || id, $2, id, '9999-01-01' FROM unnest($3::text[]) AS id`,
    [webhookId, tx.canvas.id, nodeIds],
  );
}

export async function disarmAlerts(sql: Sql, canvasId: string, webhookId: string): Promise<void> {
  await sql.query("DELETE FROM watch WHERE canvas_id = $1 AND starts_with(id, $2 || '/')", [canvasId, webhookId]);
}

/** Reads the rows once, so that later attempts need no file. An alert whose rows cannot be read goes out without. */
export async function withRows(frames: Frames, { cell, ...message }: Message): Promise<Message> {
  const frame = cell ? (JSON.parse(cell) as Cell).value?.frame : null;
  if (!frame) return message;
  const rows = await frames.rows(frame, { offset: 0, limit: MOST_ROWS }).catch((error): JsonObject[] => {
    if (error instanceof MissingFile || error instanceof Refusal) return [];
    throw error;
  });
  while (JSON.stringify(rows).length > MOST_CHARACTERS) rows.pop();
  return { ...message, rows: JSON.stringify(rows) };
}
