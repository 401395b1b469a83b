import type { NodeDocument } from '../../canvas/node.js';
import { type Cell, definitionOf, heldBy, isSettled } from '../graph/cell.js';
import { Graph } from '../graph/graph.js';
import { Pass } from '../graph/pass.js';
import { demand, follow } from '../graph/refresh.js';
import { sha256 } from '../requests/spec.js';

/** One state of the part of a canvas that a view needs. It is plain data, so it can be sent to a worker. */
export interface Fork {
  readonly canvasId: string;
  /** The view's nodes that exist. */
  readonly nodeIds: readonly string[];
  /** Those to be computed are PENDING. The rest are settled, and their own parents may be left out. */
  readonly cells: readonly Cell[];
  /** The documents of those to be computed. */
  readonly nodes: readonly NodeDocument[];
}

/** Equal for forks that settle alike. */
export function basisOf({ canvasId, nodeIds, cells }: Fork): string {
  const parts = cells.map((cell) => {
    const { id, spec, parents, value, error } = cell;
    return JSON.stringify([id, spec.name, definitionOf(cell), isSettled(cell) ? (error ?? heldBy(value)) : parents]);
  });
  return sha256(JSON.stringify([canvasId, nodeIds, parts.sort()]));
}

/** Whether someone has changed or deleted code that the fork is to run. New data and input values do not count. */
export function isOutdated({ cells }: Fork, graph: Graph): boolean {
  return cells.some((cell) => !isSettled(cell) && graph.get(cell.id)?.spec.definition !== cell.spec.definition);
}

/** Settles whatever takes no work, and leaves the rest of what is ready in the pass's jobs. */
export function open({ nodeIds, cells }: Fork): Pass {
  const graph = new Graph();
  for (const cell of cells) graph.put(cell.id, cell);
  const pass = new Pass(graph, Date.now(), 'private');
  for (const id of nodeIds) demand(pass, pass.token, id);
  follow(pass, []);
  return pass;
}
