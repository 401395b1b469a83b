import { release } from '../graph/lease.js';
import type { Runtime } from '../runtime.js';
import { jobIsComing, queueRuns } from './queue.js';

/** Results whose lease has run out, or whose job was lost before it took one. `$1` is the length of a lease. */
const ABANDONED = `
  SELECT canvas_id, node_id, fence FROM result r
  WHERE busy AND CASE WHEN lease_until IS NULL THEN NOT ${jobIsComing("r.canvas_id || '/' || r.node_id", '$1')}
    ELSE lease_until < clock_timestamp() END`;

type Abandoned = { canvas_id: string; node_id: string; fence: number };

/** Queues again the work of workers that died or stalled. */
export async function recover({ db, graphs, log, settings }: Runtime): Promise<void> {
  const suspects = await db.query<Abandoned>(ABANDONED, [settings.leaseMs]);
  for (const canvasId of new Set(suspects.map((row) => row.canvas_id))) {
    await graphs
      .transact(canvasId, async (pass, tx) => {
        const rows = await tx.query<Abandoned>(`${ABANDONED} AND canvas_id = $2`, [settings.leaseMs, canvasId]);
        const lost = new Map<string, number>();
        for (const { node_id: nodeId, fence } of rows) {
          if (pass.graph.get(nodeId)?.place === 'queued') lost.set(nodeId, lost.size);
          else release(pass, nodeId, fence, true);
        }
        if (lost.size > 0) queueRuns(tx, canvasId, lost);
        if (rows.length > 0) log.warn({ canvasId, nodes: rows.length }, 'took over the work of a worker that stopped');
      })
      .catch((err) => log.warn({ err, canvasId }, 'could not recover abandoned work'));
  }
}
