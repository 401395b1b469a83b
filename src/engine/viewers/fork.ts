// Decides, in pure functions, what a view takes from the shared canvas and what it computes for itself.
import type { NodeDocument } from '../../canvas/node.js';
import { type Cell, definitionOf, heldBy, isSettled } from '../graph/cell.js';
import { Graph } from '../graph/graph.js';
import { withDescendants } from '../graph/order.js';
import { Pass } from '../graph/pass.js';
import { demand, follow } from '../graph/refresh.js';
import { inputSpec, sha256 } from '../requests/spec.js';
import type { Reflection } from './mirror.js';
import type { View } from './viewing.js';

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

export interface Plan {
  readonly fork: Fork;
  /** The shared canvas is computing cells of the fork that no private input reaches. */
  readonly duplicates: boolean;
  /** Some of it is dirty on the shared canvas, and no refresh waits for that. */
  readonly neglected: boolean;
}

/** The input cells whose private value is not the shared one. */
function privateInputs(graph: Graph, { overrides }: View): Map<string, Cell> {
  const cells = new Map<string, Cell>();
  for (const { id, name, value } of overrides) {
    const cell = graph.get(id) ?? graph.named(name);
    if (cell?.spec.kind !== 'INPUT') continue;
    const spec = inputSpec(cell.spec.name, value);
    if (spec.definition !== cell.spec.definition) cells.set(cell.id, { ...cell, spec });
  }
  return cells;
}

/** Equal for forks that settle alike. */
export function basisOf({ canvasId, nodeIds, cells }: Fork): string {
  const parts = cells.map((cell) => {
    const { id, spec, parents, value, error } = cell;
    return [id, spec.name, definitionOf(cell), isSettled(cell) ? (error ?? heldBy(value)) : parents];
  });
  return sha256(JSON.stringify([canvasId, nodeIds, parts]));
}

/** `earlier` are the cells as the view's last wave left them. A cell to be computed is verified against its own. */
export function plan({ graph, nodes }: Reflection, view: View, earlier?: ReadonlyMap<string, Cell>): Plan {
  const inputs = privateInputs(graph, view);
  const reached = withDescendants(graph, inputs.keys());
  const nodeIds = view.nodeIds.filter((id) => graph.get(id));
  const cells: Cell[] = [];
  const documents: NodeDocument[] = [];
  let duplicates = false;
  let neglected = false;

  const needed = new Set(nodeIds);
  for (const id of needed) {
    const cell = inputs.get(id) ?? graph.mustGet(id);
    const settled = isSettled(cell);
    if (settled && (!reached.has(id) || inputs.has(id) || cell.problem)) {
      cells.push(cell);
      continue;
    }
    neglected ||= !settled && cell.refreshIds.length === 0;
    duplicates ||= !settled && cell.refreshIds.length > 0 && !reached.has(id);
    const own = reached.has(id) ? earlier?.get(id) : undefined;
    const { value, trace } = own?.spec.kind === cell.spec.kind ? own : cell;
    const idle = { place: 'idle', refreshIds: [], forced: null, startedAt: null } as const;
    cells.push({ ...cell, ...idle, value, trace, status: 'PENDING', freshness: 'SOFT_DIRTY', error: null });
    const node = nodes.get(id);
    if (!node) throw new Error(`Node ${id} has a cell but no document.`);
    documents.push(node);
    for (const parent of cell.parents) needed.add(parent);
  }

  return { fork: { canvasId: view.canvasId, nodeIds, cells, nodes: documents }, duplicates, neglected };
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
