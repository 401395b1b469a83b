import { setTimeout as sleep } from 'node:timers/promises';
import type { NodeDocument } from '../../canvas/node.js';
import type { Difference } from '../../frames/frames.js';
import type { CanvasTransaction } from '../../sync/transaction.js';
import { QUIET_MS } from '../graph/invalidate.js';
import type { Lease } from '../graph/lease.js';
import type { Pass } from '../graph/pass.js';
import type { Answers, Question } from '../graph/verify.js';
import { readNodes } from '../keeping/cell-rows.js';
import type { Runtime } from '../runtime.js';
import { answer, type Execution } from './run-code.js';
import { triage } from './triage.js';

/** A node whose run an edit cut short waits for a gap in the edits only so many times. */
const MOST_PAUSES = 6;
/** Each triage is a round trip under the canvas's lock. */
const MOST_TRIAGED = 16;

/** A job's view of the worker that has it. */
export interface Shift {
  /** Aborts when the worker is stopping and will wait no longer. */
  readonly closing: AbortSignal;
  /** The worker has a free place, so no queued job is kept waiting if this one goes on to another node. */
  hasRoom(): boolean;
  /** Runs a leased node beside this job. */
  branch(canvasId: string, leased: Leased): void;
}

export interface Leased {
  readonly lease: Lease;
  readonly node: NodeDocument;
  /** `performance.now()` just before the lease began. */
  readonly since: number;
  /** Set if the run began ahead of its lease. It gives that run, which `signal` stops from then on. */
  readonly begun?: (signal: AbortSignal) => Promise<Execution>;
}

function inBurst({ graph, now }: Pass, nodeId: string): boolean {
  return now - (graph.get(nodeId)?.disturbedAt ?? 0) < QUIET_MS;
}

async function tryLease(
  { memo }: Runtime,
  pass: Pass,
  tx: CanvasTransaction,
  nodeId: string,
  answers: Answers,
): Promise<Leased | { question: Question } | null> {
  const [need, [node]] = await Promise.all([
    triage(pass, tx, memo, nodeId, answers),
    readNodes(tx, tx.canvas.id, [nodeId]),
  ]);
  if (!need || 'question' in need) return need;
  if (!node) throw new Error(`Node ${nodeId} has a cell but no document.`);
  return { lease: need.lease, node, since: performance.now() };
}

/** Leases a job's node, unless it can be settled without running. Then one that this made ready may take its place. */
export async function leaseNode(
  runtime: Runtime,
  canvasId: string,
  nodeId: string,
  shift: Shift,
): Promise<Leased | null> {
  const answers = new Map<string, Difference>();
  for (let pauses = 0; ; ) {
    const next = await runtime.graphs.transact(canvasId, async (pass, tx) => {
      if (pauses < MOST_PAUSES && inBurst(pass, nodeId)) return 'pause';
      return (await tryLease(runtime, pass, tx, nodeId, answers)) ?? leaseNext(runtime, pass, tx, shift);
    });
    if (next === 'pause') {
      pauses++;
      await sleep(QUIET_MS);
    } else if (!next || 'lease' in next) return next;
    else answers.set(next.question.key, await answer(runtime, next.question, shift.closing));
  }
}

/**
 * Leases one of the nodes that this pass made ready, in place of queueing it. Going through the queue would cost
 * three more commits for each step along a chain. The lease is what recovery rests on, so nothing is lost by it.
 */
export async function leaseNext(
  runtime: Runtime,
  pass: Pass,
  tx: CanvasTransaction,
  shift: Pick<Shift, 'hasRoom'>,
  onlyFed = false,
): Promise<Leased | null> {
  if (!shift.hasRoom()) return null;
  let triaged = 0;
  for (const nodeId of pass.jobs.keys()) {
    if (onlyFed && !pass.graph.get(nodeId)?.fed) continue;
    if (++triaged > MOST_TRIAGED) break;
    if (inBurst(pass, nodeId)) continue;
    const leased = await tryLease(runtime, pass, tx, nodeId, new Map());
    if (leased && 'question' in leased) continue;
    pass.jobs.delete(nodeId);
    if (leased) return leased;
  }
  return null;
}
