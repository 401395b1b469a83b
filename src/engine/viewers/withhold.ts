// Decides what a link may no longer show. It is asked of the very state from which the results are then taken.
import { type Bounds, lockIsGone } from '../../canvas/bounds.js';
import type { NodeError } from '../../canvas/result.js';
import type { Cell } from '../graph/cell.js';
import type { Graph } from '../graph/graph.js';
import { withDescendants } from '../graph/order.js';
import { atRest } from '../graph/pins.js';

export const LOCK_IS_GONE: NodeError = { code: 'MISSING_INPUT', message: lockIsGone().message };

export const WITHHELD: NodeError = {
  code: 'MISSING_INPUT',
  message: 'This result was changed in a way that the link does not allow. Ask for a new link.',
};

export const hasLocks = (graph: Graph, locks: Bounds['locks']): boolean =>
  locks.every(({ id }) => graph.get(id)?.spec.kind === 'INPUT');

/** Failed cells, to stand in for those that must not be shown. */
export function withhold(graph: Graph, { nodes, locks }: Bounds): Cell[] {
  const isWhole = hasLocks(graph, locks);
  const escaped = new Set(
    locks.flatMap(({ id, nodeIds }) => {
      const below = withDescendants(graph, [id]);
      return nodeIds.filter((nodeId) => !below.has(nodeId));
    }),
  );
  return nodes.flatMap(({ id, kind }): Cell[] => {
    const cell = graph.get(id);
    if (!cell || (isWhole && cell.spec.kind === kind && !escaped.has(id))) return [];
    const error = isWhole ? (cell.problem ?? WITHHELD) : LOCK_IS_GONE;
    return [{ ...atRest(cell), status: 'ERROR', freshness: 'CLEAN', error, value: null, trace: null }];
  });
}
