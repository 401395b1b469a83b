import type { Evaluation } from '../engine.js';
import { readNodes } from '../keeping/cell-rows.js';
import { heartbeat } from '../running/heartbeat.js';
import type { Runtime } from '../runtime.js';
import type { EvaluationRequest } from './evaluate.js';
import { fork, PrivateRun } from './private-run.js';

type Job = (id: string, closing: AbortSignal) => Promise<void>;

const DELETED: Evaluation = {
  frame: null,
  outputId: null,
  executed: [],
  error: { code: 'CANCELLED', message: 'The node was deleted before it could be evaluated.' },
};

/** The job that answers a call to `evaluate` with private inputs. Its attempt number is its fence. */
export function evaluationJob(runtime: Runtime): Job {
  const { db, settings } = runtime;
  const inFlight = new Map<string, Promise<unknown>>();

  async function compute(
    canvasId: string,
    { nodeId, overrides }: EvaluationRequest,
    signal: AbortSignal,
  ): Promise<Evaluation> {
    const run = await runtime.graphs.transact(canvasId, async (shared, tx) => {
      if (!shared.graph.get(nodeId)) return null;
      const pass = fork(shared, nodeId, overrides);
      const nodes = await readNodes(
        tx,
        canvasId,
        [...pass.graph.all()].map((cell) => cell.id),
      );
      return new PrivateRun(runtime, inFlight, canvasId, pass, new Map(nodes.map((node) => [node.id, node])), signal);
    });
    return run?.evaluate(nodeId) ?? DELETED;
  }

  return async (id, closing) => {
    const since = performance.now();
    const [row] = await db.query<{ canvas_id: string; request: string; attempts: number }>(
      `UPDATE evaluation SET attempts = attempts + 1, lease_until = now() + $2 * interval '1 ms'
       WHERE id = $1 AND answer IS NULL AND lease_until IS NULL AND wanted_until > now()
       RETURNING canvas_id, request, attempts`,
      [id, settings.leaseMs],
    );
    if (!row) return;
    const beat = heartbeat(settings.leaseMs, since, async () => {
      const renewed = await db.query(
        `UPDATE evaluation SET lease_until = now() + $3 * interval '1 ms'
         WHERE id = $1 AND attempts = $2 AND lease_until > now() AND wanted_until > now() RETURNING 1`,
        [id, row.attempts, settings.leaseMs],
      );
      return renewed.length > 0;
    });
    const signal = AbortSignal.any([beat.signal, closing]);
    try {
      const answer = await compute(row.canvas_id, JSON.parse(row.request), signal);
      await db.query('UPDATE evaluation SET answer = $3, key = NULL WHERE id = $1 AND attempts = $2', [
        id,
        row.attempts,
        JSON.stringify(answer),
      ]);
    } catch (error) {
      if (!signal.aborted) throw error;
      // Stopping is no crash, so it does not count against the next caller.
      await db.query('UPDATE evaluation SET attempts = 0, lease_until = now() WHERE id = $1 AND attempts = $2', [
        id,
        row.attempts,
      ]);
    } finally {
      beat.end();
      // One branch may have failed while others still run.
      beat.lose();
    }
  };
}
