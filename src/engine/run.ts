import { setTimeout as sleep } from 'node:timers/promises';
import { Refusal } from '../canvas/errors.js';
import type { Core } from './core.js';
import { execute, LostFrame, writeProduct } from './execute.js';
import { type Lease, publish, release } from './graph/lease.js';
import { leaseEnded, type Work } from './graphs.js';
import { type Heartbeat, heartbeat } from './heartbeat.js';
import { loseFrame } from './lost.js';
import { RunLog } from './run-log.js';
import { type Shift, type Taken, takeNext, takeNode } from './take.js';

const RETRY_MS = 250;

async function renew({ db, settings }: Core, canvasId: string, { cell }: Lease): Promise<boolean> {
  const rows = await db.query(
    `UPDATE result SET lease_until = clock_timestamp() + $4 * interval '1 ms'
     WHERE canvas_id = $1 AND node_id = $2 AND fence = $3 AND lease_until > clock_timestamp() RETURNING 1`,
    [canvasId, cell.id, cell.fence, settings.leaseMs],
  );
  return rows.length > 0;
}

/** Keeps trying while the lease lasts, so that a finished run survives a restart of PostgreSQL. */
async function whileLeased<T>(core: Core, canvasId: string, beat: Heartbeat, work: Work<T>): Promise<T | null> {
  while (beat.alive()) {
    try {
      return await core.graphs.transact(canvasId, (pass, tx) => (beat.alive() ? work(pass, tx) : null));
    } catch (err) {
      if (err instanceof Refusal) throw err;
      core.log.warn({ err, canvasId }, 'a result could not be published yet');
      await sleep(RETRY_MS);
    }
  }
  return null;
}

/** Runs a leased node and publishes its result. Returns the node to run next, if that commit leased one. */
async function runTaken(
  core: Core,
  canvasId: string,
  { lease, node, since }: Taken,
  shift: Shift,
): Promise<Taken | null> {
  const { id, fence } = lease.cell;
  const beat = heartbeat(core.settings.leaseMs, since, () => renew(core, canvasId, lease));
  const ended = leaseEnded(canvasId, id, fence);
  const log = new RunLog(core, canvasId, lease);
  core.graphs.events.once(ended, beat.lose);
  shift.closing.addEventListener('abort', beat.lose);
  try {
    shift.closing.throwIfAborted();
    const job = { canvasId, node, lease, signal: beat.signal, print: log.print };
    const execution = await execute(core, job).finally(() => {
      log.end();
      core.graphs.events.off(ended, beat.lose);
      shift.closing.removeEventListener('abort', beat.lose);
    });
    return await whileLeased(core, canvasId, beat, (pass, tx) => {
      if (!publish(pass, lease, execution.outcome)) return null;
      writeProduct(tx, execution);
      core.memo.remember(tx, pass.graph.mustGet(id));
      log.write(tx);
      return takeNext(core, pass, tx, shift);
    });
  } catch (error) {
    if (error instanceof LostFrame || shift.closing.aborted) {
      await core.graphs.transact(canvasId, (pass, tx) => {
        if (error instanceof LostFrame) loseFrame(pass, tx, core.memo, error.frame.id);
        release(pass, id, fence, false);
      });
    } else if (!beat.signal.aborted) throw error;
    return null;
  } finally {
    beat.end();
  }
}

/** The job for one node. It may come twice, or late: the claim decides whether anything is left to do. */
export async function runNode(core: Core, canvasId: string, nodeId: string, shift: Shift): Promise<void> {
  try {
    let taken = await takeNode(core, canvasId, nodeId, shift);
    while (taken) taken = await runTaken(core, canvasId, taken, shift);
  } catch (error) {
    const canvasIsGone = error instanceof Refusal && error.code === 'NOT_FOUND';
    if (!canvasIsGone) throw error;
  }
}
