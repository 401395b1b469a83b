import { noSuchNode } from '../../canvas/errors.js';
import type { Json } from '../../canvas/json.js';
import type { Evaluation } from '../engine.js';
import { isSettled } from '../graph/cell.js';
import { demand } from '../graph/refresh.js';
import { mustGetCell, untilFinished } from '../requests/refreshes.js';
import type { Runtime } from '../runtime.js';
import type { Viewers } from './create-viewers.js';
import { resultOf } from './viewing.js';

async function evaluateShared(
  runtime: Runtime,
  canvasId: string,
  nodeId: string,
  signal: AbortSignal,
): Promise<Evaluation> {
  const executed = new Set<string>();
  // An edit may dirty the node again between the end of a refresh and the look at its result.
  for (;;) {
    const next = await runtime.graphs.transact(canvasId, (pass) => {
      const cell = mustGetCell(pass.graph, nodeId);
      if (isSettled(cell)) return cell;
      demand(pass, pass.token, nodeId);
      return pass.token;
    });
    if (typeof next !== 'string') return { ...resultOf(next), executed: [...executed] };
    await untilFinished(runtime, canvasId, next, signal);
    const steps = await runtime.db.prisma.step.findMany({
      where: { refreshId: next, ran: true },
      orderBy: { startedAt: 'asc' },
    });
    for (const step of steps) executed.add(step.nodeId);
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
