import { setTimeout as sleep } from 'node:timers/promises';
import { Refusal } from '../../canvas/errors.js';
import { type Lease, publish, release } from '../graph/lease.js';
import { leaseEnded, type Work } from '../keeping/graph-store.js';
import { loseFrame } from '../keeping/lost-frame.js';
import { epochOf } from '../requests/polls.js';
import type { Runtime } from '../runtime.js';
import { type Heartbeat, heartbeat } from './heartbeat.js';
import { type Leased, leaseNext, leaseNode, type Shift } from './lease-node.js';
import { LostFrame, runCode, writeProduct } from './run-code.js';
import { RunLog } from './run-log.js';

const RETRY_MS = 250;

async function renew({ db, settings }: Runtime, canvasId: string, { cell }: Lease): Promise<boolean> {
  const rows = await db.query(
    `UPDATE result SET lease_until = clock_timestamp() + $4 * interval '1 ms'
     WHERE canvas_id = $1 AND node_id = $2 AND fence = $3 AND lease_until > clock_timestamp() RETURNING 1`,
    [canvasId, cell.id, cell.fence, settings.leaseMs],
  );
  return rows.length > 0;
}

/** Keeps trying while the lease lasts, so that a finished run survives a restart of PostgreSQL. */
async function whileLeased<T>(runtime: Runtime, canvasId: string, beat: Heartbeat, work: Work<T>): Promise<T | null> {
  while (beat.alive()) {
    try {
      return await runtime.graphs.transact(canvasId, (pass, tx) => (beat.alive() ? work(pass, tx) : null));
    } catch (err) {
      if (err instanceof Refusal) throw err;
      runtime.log.warn({ err, canvasId }, 'a result could not be published yet');
      await sleep(RETRY_MS);
    }
  }
  return null;
}

/** Runs a leased node and publishes its result. Returns the node to run next, if that commit leased one. */
async function runLeased(
  runtime: Runtime,
  canvasId: string,
  { lease, node, since }: Leased,
  shift: Shift,
): Promise<Leased | null> {
  const { id, fence } = lease.cell;
  const beat = heartbeat(runtime.settings.leaseMs, since, () => renew(runtime, canvasId, lease));
  const ended = leaseEnded(canvasId, id, fence);
  const log = new RunLog(runtime, canvasId, lease);
  runtime.graphs.events.once(ended, beat.lose);
  shift.closing.addEventListener('abort', beat.lose);
  try {
    shift.closing.throwIfAborted();
    const job = { canvasId, node, lease, epoch: epochOf(lease.cell), signal: beat.signal, print: log.print };
    const execution = await runCode(runtime, job).finally(() => {
      log.end();
      runtime.graphs.events.off(ended, beat.lose);
      shift.closing.removeEventListener('abort', beat.lose);
    });
    return await whileLeased(runtime, canvasId, beat, (pass, tx) => {
      if (!publish(pass, lease, execution.outcome)) return null;
      writeProduct(tx, execution);
      runtime.memo.remember(tx, pass.graph.mustGet(id));
      log.write(tx);
      return leaseNext(runtime, pass, tx, shift);
    });
  } catch (error) {
    if (error instanceof LostFrame || shift.closing.aborted) {
      await runtime.graphs.transact(canvasId, (pass, tx) => {
        if (error instanceof LostFrame) loseFrame(pass, tx, runtime.memo, error.frame.id);
        release(pass, id, fence, false);
      });
    } else if (!beat.signal.aborted) throw error;
    return null;
  } finally {
    beat.end();
  }
}

/** The job for one node. It may come twice, or late: triage decides whether anything is left to do. */
export async function nodeJob(runtime: Runtime, canvasId: string, nodeId: string, shift: Shift): Promise<void> {
  try {
    let leased = await leaseNode(runtime, canvasId, nodeId, shift);
    while (leased) leased = await runLeased(runtime, canvasId, leased, shift);
  } catch (error) {
    const canvasIsGone = error instanceof Refusal && error.code === 'NOT_FOUND';
    if (!canvasIsGone) throw error;
  }
}
