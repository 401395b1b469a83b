import { setTimeout as sleep } from 'node:timers/promises';
import { Refusal } from '../../canvas/errors.js';
import { type Lease, publish, release } from '../graph/lease.js';
import { followUp, leaseEnded, type Work } from '../keeping/graph-store.js';
import { loseFrame } from '../keeping/lost-frame.js';
import { epochOf } from '../requests/polls.js';
import type { Runtime } from '../runtime.js';
import { type Heartbeat, heartbeat } from './heartbeat.js';
import { type Leased, leaseNext, leaseNode, type Shift } from './lease-node.js';
import { RunAhead } from './run-ahead.js';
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
  { lease, node, since, begun }: Leased,
  shift: Shift,
  onlyFed: boolean,
): Promise<Leased | null> {
  const { id, fence } = lease.cell;
  const beat = heartbeat(runtime.settings.leaseMs, since, () => renew(runtime, canvasId, lease));
  const ended = leaseEnded(canvasId, id, fence);
  const log = new RunLog(runtime, canvasId, lease);
  const ahead = new RunAhead(runtime, canvasId, lease);
  runtime.graphs.events.once(ended, beat.lose);
  shift.closing.addEventListener('abort', beat.lose);
  try {
    const running = begun?.(beat.signal);
    if (shift.closing.aborted) beat.lose();
    shift.closing.throwIfAborted();
    const job = { canvasId, node, lease, epoch: epochOf(lease.cell), signal: beat.signal, print: log.print };
    const execution = await (running ?? runCode(runtime, job)).finally(() => {
      log.end();
      runtime.graphs.events.off(ended, beat.lose);
      shift.closing.removeEventListener('abort', beat.lose);
    });
    await ahead.run(execution);
    const [next = null, ...others] =
      (await whileLeased(runtime, canvasId, beat, async (pass, tx) => {
        if (!publish(pass, lease, execution.outcome)) return null;
        writeProduct(tx, execution);
        runtime.memo.remember(tx, pass.graph.mustGet(id));
        log.write(tx);
        const going = ahead.publish(pass, tx);
        if (going.length > 0) return going;
        // Rows that came meanwhile begin the next wave in this same commit, and nobody need wait to hear of this one.
        if (pass.graph.mustGet(id).fed) {
          await followUp(pass, tx);
          tx.expectMore(false);
        }
        return [(await leaseNext(runtime, pass, tx, shift, onlyFed)) ?? []].flat();
      })) ?? [];
    for (const other of others) shift.branch(canvasId, other);
    return next;
  } catch (error) {
    if (error instanceof LostFrame || shift.closing.aborted) {
      await runtime.graphs.transact(canvasId, (pass, tx) => {
        if (error instanceof LostFrame) loseFrame(pass, tx, runtime.memo, error.frame.id);
        release(pass, id, fence, false);
      });
    } else if (!beat.signal.aborted) throw error;
    return null;
  } finally {
    ahead.end();
    beat.end();
  }
}

function ignoreIfGone(error: unknown): void {
  if (!(error instanceof Refusal && error.code === 'NOT_FOUND')) throw error;
}

/**
 * The job for a node that was leased with no job in the queue. The queue does not know that its place is taken, so it
 * goes on only to nodes that rows have arrived for.
 */
export async function leasedJob(runtime: Runtime, canvasId: string, first: Leased, shift: Shift): Promise<void> {
  try {
    for (let leased: Leased | null = first; leased; ) leased = await runLeased(runtime, canvasId, leased, shift, true);
  } catch (error) {
    ignoreIfGone(error);
  }
}

/** The job for one node. It may come twice, or late: triage decides whether anything is left to do. */
export async function nodeJob(runtime: Runtime, canvasId: string, nodeId: string, shift: Shift): Promise<void> {
  try {
    let leased = await leaseNode(runtime, canvasId, nodeId, shift);
    while (leased) leased = await runLeased(runtime, canvasId, leased, shift, false);
  } catch (error) {
    ignoreIfGone(error);
  }
}
