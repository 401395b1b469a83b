import { heartbeat } from '../running/heartbeat.js';
import { LostFrame } from '../running/run-code.js';
import type { Runtime } from '../runtime.js';
import { ANSWER_CHANNEL, type Answer } from './compute-elsewhere.js';
import type { Fork } from './fork.js';
import { store } from './keeper.js';
import { computeHere } from './private-run.js';

type Job = (id: string, closing: AbortSignal) => Promise<void>;

/** The job that settles a fork for a server with no worker. Its attempt number is its fence. */
export function evaluationJob(runtime: Runtime): Job {
  const { db, frames, log, settings } = runtime;
  const compute = computeHere(runtime);

  /** Another process will read the files, so they are stored first. The memo needs the canvas's lock, so it comes last. */
  async function settle(fork: Fork, signal: AbortSignal, send: (answer: Answer) => Promise<unknown>): Promise<void> {
    const loan = frames.borrow();
    try {
      const computed = await compute(fork, loan, signal);
      await loan.makeDurable();
      await send({ cells: computed.cells, executed: computed.executed, outputs: Object.fromEntries(computed.outputs) });
      await store(runtime, fork.canvasId, computed, loan).catch((err) =>
        log.debug({ err, canvasId: fork.canvasId }, 'private results were not stored'),
      );
    } catch (error) {
      if (!(error instanceof LostFrame)) throw error;
      runtime.memo.recent.dropFrame(error.frame.id);
      await send({ lost: error.frame });
    } finally {
      loan.release();
    }
  }

  return async (id, closing) => {
    const since = performance.now();
    const [row] = await db.query<{ request: string; attempts: number }>(
      `UPDATE evaluation SET attempts = attempts + 1, lease_until = now() + $2 * interval '1 ms'
       WHERE id = $1 AND answer IS NULL AND lease_until IS NULL AND wanted_until > now()
       RETURNING request, attempts`,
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
      await settle(JSON.parse(row.request), signal, (answer) =>
        db.query(
          `WITH answered AS (
           UPDATE evaluation SET answer = $3, key = NULL, request = '' WHERE id = $1 AND attempts = $2 RETURNING id
         ) SELECT pg_notify('${ANSWER_CHANNEL}', id) FROM answered`,
          [id, row.attempts, JSON.stringify(answer)],
        ),
      );
    } catch (error) {
      if (!signal.aborted) throw error;
      // Stopping is no crash, so it does not count against the next caller.
      await db.query('UPDATE evaluation SET attempts = 0, lease_until = now() WHERE id = $1 AND attempts = $2', [
        id,
        row.attempts,
      ]);
    } finally {
      beat.end();
    }
  };
}
