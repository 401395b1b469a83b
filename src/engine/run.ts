import { setTimeout as sleep } from 'node:timers/promises';
import { Refusal } from '../canvas/errors.js';
import type { NodeDocument } from '../canvas/node.js';
import type { Difference } from '../frames/frames.js';
import { claim } from './claim.js';
import type { Core } from './core.js';
import { answer, type Execution, execute, LostFrame, writeProduct } from './execute.js';
import { examine, type Lease, publish, release } from './graph/lease.js';
import type { Pass } from './graph/pass.js';
import { leaseEnded } from './graphs.js';
import { type Heartbeat, heartbeat } from './heartbeat.js';
import { loseFrame } from './lost.js';
import { readNodes } from './rows.js';
import { RunLog } from './run-log.js';

const RETRY_MS = 250;
/** A node whose run an edit cut short waits for this long a gap in the edits, but for no more than so many tries. */
const QUIET_MS = 150;
const MOST_PAUSES = 6;

interface Taken {
  readonly lease: Lease;
  readonly node: NodeDocument;
  /** `performance.now()` just before the lease began. */
  readonly since: number;
}

function inBurst({ graph, now }: Pass, nodeId: string): boolean {
  return now - (graph.get(nodeId)?.disturbedAt ?? 0) < QUIET_MS;
}

/** Settles the node without running it if that is possible, and otherwise leases it. */
async function takeNode(core: Core, canvasId: string, nodeId: string, signal: AbortSignal): Promise<Taken | null> {
  const answers = new Map<string, Difference>();
  let pauses = 0;

  const attempt = () =>
    core.graphs.transact(canvasId, async (pass, tx) => {
      if (pauses < MOST_PAUSES && inBurst(pass, nodeId)) return 'pause';
      const [claimed, [node]] = await Promise.all([
        claim(pass, tx, core.memo, nodeId, answers),
        readNodes(tx, canvasId, [nodeId]),
      ]);
      if (!claimed || 'question' in claimed) return claimed;
      if (!node) throw new Error(`Node ${nodeId} has a cell but no document.`);
      return { lease: claimed.lease, node, since: performance.now() };
    });

  for (;;) {
    // This process's copy of the graph usually shows which files to compare, which saves a transaction.
    const graph = core.graphs.peek(canvasId);
    const guess = graph && examine(graph, nodeId, answers);
    const next = guess?.is === 'unsure' ? guess : await attempt();
    if (next === 'pause') {
      pauses++;
      await sleep(QUIET_MS);
    } else if (!next || 'lease' in next) return next;
    else answers.set(next.question.key, await answer(core, next.question, signal));
  }
}

async function renew({ db, settings }: Core, canvasId: string, { cell }: Lease): Promise<boolean> {
  const rows = await db.query(
    `UPDATE result SET lease_until = clock_timestamp() + $4 * interval '1 ms'
     WHERE canvas_id = $1 AND node_id = $2 AND fence = $3 AND lease_until > clock_timestamp() RETURNING 1`,
    [canvasId, cell.id, cell.fence, settings.leaseMs],
  );
  return rows.length > 0;
}

/** Keeps trying while the lease lasts, so that a finished run survives a restart of PostgreSQL. */
async function publishRun(
  core: Core,
  canvasId: string,
  { lease, beat, log }: { lease: Lease; beat: Heartbeat; log: RunLog },
  execution: Execution,
): Promise<void> {
  while (beat.alive()) {
    try {
      return await core.graphs.transact(canvasId, (pass, tx) => {
        if (!beat.alive() || !publish(pass, lease, execution.outcome)) return;
        writeProduct(tx, execution);
        core.memo.remember(tx, pass.graph.mustGet(lease.cell.id));
        log.write(tx);
      });
    } catch (err) {
      if (err instanceof Refusal) throw err;
      core.log.warn({ err, canvasId, nodeId: lease.cell.id }, 'a result could not be published yet');
      await sleep(RETRY_MS);
    }
  }
}

async function runTaken(
  core: Core,
  canvasId: string,
  { lease, node, since }: Taken,
  closing: AbortSignal,
): Promise<void> {
  const { id, fence } = lease.cell;
  const beat = heartbeat(core.settings.leaseMs, since, () => renew(core, canvasId, lease));
  const ended = leaseEnded(canvasId, id, fence);
  core.graphs.events.once(ended, beat.lose);
  const log = new RunLog(core, canvasId, lease);
  try {
    const signal = AbortSignal.any([beat.signal, closing]);
    const execution = await execute(core, { canvasId, node, lease, signal, print: log.print }).finally(() => log.end());
    await publishRun(core, canvasId, { lease, beat, log }, execution);
  } catch (error) {
    if (error instanceof LostFrame) {
      await core.graphs.transact(canvasId, (pass, tx) => {
        loseFrame(pass, tx, core.memo, error.frame.id);
        release(pass, id, fence, false);
      });
    } else if (closing.aborted) await core.graphs.transact(canvasId, (pass) => release(pass, id, fence, false));
    else if (!beat.signal.aborted) throw error;
  } finally {
    beat.end();
    core.graphs.events.off(ended, beat.lose);
  }
}

/** The job for one node. It may come twice, or late: the claim decides whether anything is left to do. */
export async function runNode(core: Core, canvasId: string, nodeId: string, closing: AbortSignal): Promise<void> {
  try {
    const taken = await takeNode(core, canvasId, nodeId, closing);
    if (taken) await runTaken(core, canvasId, taken, closing);
  } catch (error) {
    const canvasIsGone = error instanceof Refusal && error.code === 'NOT_FOUND';
    if (!canvasIsGone) throw error;
  }
}
