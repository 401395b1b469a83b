import { setTimeout as sleep } from 'node:timers/promises';
import type { NodeDocument } from '../canvas/node.js';
import type { Difference } from '../frames/frames.js';
import type { CanvasTransaction } from '../sync/transaction.js';
import { claim } from './claim.js';
import type { Core } from './core.js';
import { answer } from './execute.js';
import type { Lease } from './graph/lease.js';
import type { Pass } from './graph/pass.js';
import type { Answers, Question } from './graph/verify.js';
import { readNodes } from './rows.js';

/** A node whose run an edit cut short waits for this long a gap in the edits, but only so many times. */
const QUIET_MS = 150;
const MOST_PAUSES = 6;
/** Each claim is a round trip under the canvas's lock. */
const MOST_CLAIMS = 16;

/** A job's view of the worker that has it. */
export interface Shift {
  /** Aborts when the worker is stopping and will wait no longer. */
  readonly closing: AbortSignal;
  /** The worker has a free place, so no queued job is kept waiting if this one goes on to another node. */
  hasRoom(): boolean;
}

export interface Taken {
  readonly lease: Lease;
  readonly node: NodeDocument;
  /** `performance.now()` just before the lease began. */
  readonly since: number;
}

function inBurst({ graph, now }: Pass, nodeId: string): boolean {
  return now - (graph.get(nodeId)?.disturbedAt ?? 0) < QUIET_MS;
}

async function tryTake(
  { memo }: Core,
  pass: Pass,
  tx: CanvasTransaction,
  nodeId: string,
  answers: Answers,
): Promise<Taken | { question: Question } | null> {
  const [claimed, [node]] = await Promise.all([
    claim(pass, tx, memo, nodeId, answers),
    readNodes(tx, tx.canvas.id, [nodeId]),
  ]);
  if (!claimed || 'question' in claimed) return claimed;
  if (!node) throw new Error(`Node ${nodeId} has a cell but no document.`);
  return { lease: claimed.lease, node, since: performance.now() };
}

/** Leases a job's node, unless it can be settled without running. Then one that this made ready may take its place. */
export async function takeNode(core: Core, canvasId: string, nodeId: string, shift: Shift): Promise<Taken | null> {
  const answers = new Map<string, Difference>();
  for (let pauses = 0; ; ) {
    const next = await core.graphs.transact(canvasId, async (pass, tx) => {
      if (pauses < MOST_PAUSES && inBurst(pass, nodeId)) return 'pause';
      return (await tryTake(core, pass, tx, nodeId, answers)) ?? takeNext(core, pass, tx, shift);
    });
    if (next === 'pause') {
      pauses++;
      await sleep(QUIET_MS);
    } else if (!next || 'lease' in next) return next;
    else answers.set(next.question.key, await answer(core, next.question, shift.closing));
  }
}

/**
 * Leases one of the nodes that this pass made ready, in place of queueing it. Going through the queue would cost
 * three more commits for each step along a chain. The lease is what recovery rests on, so nothing is lost by it.
 */
export async function takeNext(core: Core, pass: Pass, tx: CanvasTransaction, shift: Shift): Promise<Taken | null> {
  if (!shift.hasRoom()) return null;
  let claims = 0;
  for (const nodeId of pass.jobs.keys()) {
    if (++claims > MOST_CLAIMS) break;
    if (inBurst(pass, nodeId)) continue;
    const taken = await tryTake(core, pass, tx, nodeId, new Map());
    if (taken && 'question' in taken) continue;
    pass.jobs.delete(nodeId);
    if (taken) return taken;
  }
  return null;
}
