import type { CanvasTransaction } from '../../sync/transaction.js';
import { feed } from '../graph/refresh.js';
import type { GraphStore } from '../keeping/graph-store.js';

/** Rows may come many times a second, so only this many of the refreshes that they began are kept. */
const KEPT_REFRESHES = 5;

export async function feedNodes(
  graphs: GraphStore,
  tx: CanvasTransaction,
  nodeIds: readonly string[],
  reason: string,
): Promise<void> {
  const { opened } = await graphs.within(tx, (pass) => {
    for (const id of nodeIds) if (pass.graph.get(id)) feed(pass, id, reason);
    return pass;
  });
  if (opened.size === 0) return;
  tx.write(
    `WITH marked AS (UPDATE refresh SET fed = true WHERE id = ANY($2))
     DELETE FROM refresh WHERE id IN (
       SELECT id FROM refresh WHERE canvas_id = $1 AND fed AND finished_at IS NOT NULL
       ORDER BY started_at DESC OFFSET ${KEPT_REFRESHES - 1})`,
    [tx.canvas.id, [...opened.keys()]],
  );
}
