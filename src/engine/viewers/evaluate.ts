import { noSuchNode } from '../../canvas/errors.js';
import type { Json } from '../../canvas/json.js';
import type { Evaluation } from '../engine.js';
import { type Cell, isSettled } from '../graph/cell.js';
import type { Step } from '../graph/pass.js';
import { demand } from '../graph/refresh.js';
import { mustGetCell, untilFinished } from '../requests/refreshes.js';
import type { Runtime } from '../runtime.js';
import type { Viewers } from './create-viewers.js';
import { resultOf } from './viewing.js';

/**
 * The answer of a cell that is dirty again after its refresh ended with `step`, as it always is under a steady feed.
 * Whatever it holds now is at least that new. Null if being dirtied has wiped it.
 */
function getAnswer(cell: Cell, step: Pick<Step, 'outcome' | 'reason'> | undefined): Cell | null {
  if (!step || step.outcome === 'CANCELLED') return null;
  if (cell.error) return cell;
  if (step.outcome === 'BLOCKED') return { ...cell, error: { code: 'UPSTREAM_FAILED', message: step.reason } };
  if (cell.trace?.error) return { ...cell, error: cell.trace.error };
  return step.outcome !== 'FAILED' && cell.value ? cell : null;
}

async function evaluateShared(
  runtime: Runtime,
  canvasId: string,
  nodeId: string,
  signal: AbortSignal,
): Promise<Evaluation> {
  const executed = new Set<string>();
  let last: Pick<Step, 'outcome' | 'reason'> | undefined;
  for (;;) {
    const next = await runtime.graphs.transact(canvasId, (pass) => {
      const cell = mustGetCell(pass.graph, nodeId);
      const answer = isSettled(cell) ? cell : getAnswer(cell, last);
      if (!answer) demand(pass, pass.token, nodeId);
      return answer ?? pass.token;
    });
    if (typeof next !== 'string') return { ...resultOf(next), executed: [...executed] };
    await untilFinished(runtime, canvasId, next, signal);
    const steps = await runtime.db.prisma.step.findMany({
      where: { refreshId: next, OR: [{ ran: true }, { nodeId }] },
      orderBy: { startedAt: 'asc' },
    });
    for (const step of steps) if (step.ran) executed.add(step.nodeId);
    last = steps.find((step) => step.nodeId === nodeId);
  }
}

export async function evaluate(
  runtime: Runtime,
  viewers: Viewers,
  canvasId: string,
  nodeId: string,
  inputs: Json | undefined,
  signal: AbortSignal,
): Promise<Evaluation> {
  if (inputs !== undefined && inputs !== null) {
    const { results, executed } = await viewers.settle(canvasId, { nodeIds: [nodeId], inputs }, signal);
    const result = results.get(nodeId);
    if (!result) throw noSuchNode(nodeId);
    return { ...result, executed };
  }
  const first = await evaluateShared(runtime, canvasId, nodeId, signal);
  if (!first.frame || (await runtime.frames.store.holds(first.frame))) return first;
  await viewers.lose(canvasId, first.frame.id);
  return evaluateShared(runtime, canvasId, nodeId, signal);
}
