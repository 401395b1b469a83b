import type { CanvasTransaction } from '../../sync/transaction.js';
import { feed } from '../graph/refresh.js';
import type { GraphStore, Work } from '../keeping/graph-store.js';

/** Rows may come many times a second, so only this many of the refreshes that they began are kept. */
const KEPT_REFRESHES = 5;

/** `then` may start on what has become ready. */
export function feedNodes(
  graphs: GraphStore,
  tx: CanvasTransaction,
  nodeIds: readonly string[],
  reason: string,
  then?: Work<void>,
): Promise<void> {
  return feeding(graphs, tx, (pass) => {
    for (const id of nodeIds) if (pass.graph.get(id)) feed(pass, id, reason);
    return then?.(pass, tx);
  });
}

/** For a pass that does nothing but feed cells. */
export async function feeding(graphs: GraphStore, tx: CanvasTransaction, work: Work<void>): Promise<void> {
  const { opened, before } = await graphs.within(tx, async (pass) => {
    await work(pass, tx);
    return pass;
  });
  // The cells were waiting for a wave already, so there is nothing new to show.
  if (before.size === 0) tx.expectMore();
  if (opened.size === 0) return;
  tx.write(
    `WITH marked AS (UPDATE refresh SET fed = true WHERE id = ANY($2))
     DELETE FROM refresh WHERE id IN (
       SELECT id FROM refresh WHERE canvas_id = $1 AND fed AND finished_at IS NOT NULL
       ORDER BY started_at DESC OFFSET ${KEPT_REFRESHES - 1})`,
    [tx.canvas.id, [...opened.keys()]],
  );
}
