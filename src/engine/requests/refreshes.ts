import { noSuchNode } from '../../canvas/errors.js';
import type { RefreshRequest } from '../engine.js';
import type { Cell } from '../graph/cell.js';
import type { Graph } from '../graph/graph.js';
import { refreshCanvas, refreshNodes } from '../graph/refresh.js';
import type { Runtime } from '../runtime.js';

export function mustGetCell(graph: Graph, nodeId: string): Cell {
  const cell = graph.get(nodeId);
  if (!cell) throw noSuchNode(nodeId);
  return cell;
}

export function startRefresh({ graphs }: Runtime, canvasId: string, request: RefreshRequest): Promise<string> {
  return graphs.transact(canvasId, (pass) => {
    if ('force' in request) refreshCanvas(pass, pass.token, 'REQUEST', request.force);
    else {
      const ids = request.nodeIds.map((id) => mustGetCell(pass.graph, id).id);
      refreshNodes(pass, pass.token, [...new Set(ids)]);
    }
    return pass.token;
  });
}

export async function untilFinished(
  { db, sync }: Runtime,
  canvasId: string,
  id: string,
  signal: AbortSignal,
): Promise<void> {
  for await (const _version of sync.pokes.subscribe(canvasId, signal)) {
    const running = await db.query("SELECT FROM refresh WHERE id = $1 AND status = 'RUNNING'", [id]);
    if (running.length === 0) return;
  }
  signal.throwIfAborted();
}
