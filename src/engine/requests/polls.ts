import type { CanvasTransaction } from '../../sync/transaction.js';
import { type Cell, definitionOf, isSettled } from '../graph/cell.js';
import { withAncestors } from '../graph/order.js';
import type { Pass } from '../graph/pass.js';
import { feed } from '../graph/refresh.js';
import { watchedNodes } from '../keeping/graph-store.js';
import type { Runtime } from '../runtime.js';
import { feeding } from './feed-nodes.js';

/** What follows this in a generation tells one poll from another. */
const POLL_MARK = '+';

/** The same in each run of a cell, until it is edited or a refresh names it. */
export function epochOf(cell: Cell): string {
  return definitionOf(cell).split(POLL_MARK)[0] as string;
}

/** A poll never overtakes the last, so a slow query only makes them rarer. */
const canPoll = (cell: Cell | undefined): cell is Cell =>
  cell !== undefined && isSettled(cell) && !cell.problem && cell.error?.code !== 'UPSTREAM_FAILED';

/** Whether the canvas's mode keeps a node fresh. */
async function keptBy({ graph }: Pass, tx: CanvasTransaction): Promise<(id: string) => boolean> {
  if (tx.canvas.refreshMode !== 'LAZY') return () => tx.canvas.refreshMode === 'AUTO';
  const watched = (await watchedNodes(tx)).filter((id) => graph.get(id));
  const needed = withAncestors(graph, watched);
  return (id) => needed.has(id);
}

async function fire(pass: Pass, tx: CanvasTransaction): Promise<void> {
  // Read again under the lock: of all the servers that saw a poll due, only the first still finds it so.
  const [due, isKept] = await Promise.all([
    tx.query<{ id: string }>(
      'SELECT node_id AS id FROM live_node WHERE canvas_id = $1 AND every IS NOT NULL AND next_at <= now()',
      [tx.canvas.id],
    ),
    keptBy(pass, tx),
  ]);
  const polled = due
    .map(({ id }) => pass.graph.get(id))
    .filter((cell): cell is Cell => canPoll(cell) && isKept(cell.id));
  for (const { id, generation } of polled) {
    feed(pass, id, 'it was time to poll its source');
    // What viewers have computed from it under their own inputs is outdated too.
    pass.update(id, { generation: generation.split(POLL_MARK)[0] + POLL_MARK + pass.token });
  }
  // The run says when the next is due. This holds if it never does.
  tx.write(
    `UPDATE live_node SET next_at = now() + CASE WHEN node_id = ANY($3) THEN every ELSE least(every, 1) END * interval '1 s'
     WHERE canvas_id = $1 AND node_id = ANY($2) AND next_at <= now()`,
    [tx.canvas.id, due.map(({ id }) => id), polled.map(({ id }) => id)],
  );
}

export async function firePolls({ db, graphs, sync, log }: Runtime): Promise<void> {
  const due = await db.query<{ id: string }>(
    `SELECT DISTINCT c.id FROM live_node l JOIN canvas c ON c.id = l.canvas_id
     WHERE l.every IS NOT NULL AND l.next_at <= now() AND (c.refresh_mode = 'AUTO' OR (c.refresh_mode = 'LAZY'
       AND EXISTS (SELECT FROM watch w WHERE w.canvas_id = c.id AND w.until > now())))`,
  );
  for (const { id: canvasId } of due) {
    await sync
      .withCanvas(canvasId, (tx) => feeding(graphs, tx, (pass) => fire(pass, tx)))
      .catch((err) => log.warn({ err, canvasId }, 'could not start a poll'));
  }
}
