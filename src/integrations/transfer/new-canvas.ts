import { randomUUID } from 'node:crypto';
import type { Logger } from 'pino';
import type { Caller } from '../../auth/auth.js';
import type { CanvasDocument } from '../../canvas/canvas.js';
import { Refusal } from '../../canvas/errors.js';
import { readLive } from '../../canvas/live.js';
import type { NodeDocument } from '../../canvas/node.js';
import type { Database, Transaction } from '../../db/database.js';
import type { Engine } from '../../engine/engine.js';
import type { Frames } from '../../frames/frames.js';
import { enlist } from '../../kinds/data/live-rows.js';
import { writeRevisions } from '../../sync/history.js';
import { writeNodes } from '../../sync/node-rows.js';
import { keepStatistics } from '../../sync/statistics.js';
import type { Sync } from '../../sync/sync.js';
import type { CanvasTransaction } from '../../sync/transaction.js';

export interface TransferParts {
  readonly db: Database;
  readonly frames: Frames;
  readonly sync: Sync;
  readonly engine: Engine;
  readonly log: Logger;
}

const FIRST_VERSION = 1;

export function mustBeUser({ key }: Caller): void {
  if (key) throw new Refusal('FORBIDDEN', 'An API key cannot create a canvas. Sign in as a user.');
}

/**
 * Starts a canvas inside `tx`, so that it comes to exist whole or not at all. Nobody else can know of it before the
 * commit, so it needs no lock, no poke and no cached graph.
 */
export function openNewCanvas(
  tx: Transaction,
  ownerId: string,
  { title, refreshMode }: Omit<CanvasDocument, 'id'>,
  nodes: readonly NodeDocument[],
): CanvasTransaction {
  const id = randomUUID();
  const time = Date.now();
  tx.write(
    'INSERT INTO canvas (id, title, refresh_mode, version, updated_at, node_count) VALUES ($1, $2, $3, $4, $5, $6)',
    [id, title, refreshMode, FIRST_VERSION, new Date(time), nodes.length],
  );
  tx.write("INSERT INTO member (canvas_id, user_id, role) VALUES ($1, $2, 'OWNER')", [id, ownerId]);
  writeNodes(
    tx,
    nodes.map((node) => ({ canvasId: id, node, deleted: false, version: FIRST_VERSION })),
  );
  for (const node of nodes) if (readLive(node)) enlist(tx, id, node.id, node);
  const created = { canvasId: id, userId: ownerId, action: 'CREATED', fields: [] } as const;
  writeRevisions(
    tx,
    nodes.map((node) => ({ ...created, nodeId: node.id, document: JSON.stringify(node), fileId: node.fileId })),
  );
  return {
    query: tx.query,
    write: tx.write,
    canvas: { id, title, refreshMode, version: 0, changedAt: time, horizon: 0, nodeCount: nodes.length },
    time,
    stamp: () => FIRST_VERSION,
    expectMore() {},
    onEnd() {},
  };
}

/** To be called after the commit, so that a large canvas does not meet plans that were made for small tables. */
export function updateStatistics({ db, log }: TransferParts, nodeCount: number): Promise<void> {
  const statistics = keepStatistics(db, log);
  statistics.nodesAdded(nodeCount);
  return statistics.drained();
}

export async function readAllNodes(tx: Transaction, canvasId: string): Promise<NodeDocument[]> {
  const rows = await tx.query<{ document: string }>('SELECT document FROM node WHERE canvas_id = $1 AND NOT deleted', [
    canvasId,
  ]);
  return rows.map((row) => JSON.parse(row.document));
}
