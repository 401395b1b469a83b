import type { ShownNode } from '../results/control.js';
import { makesTable } from '../workspace/kinds.js';

/** Cards whose tops are this close count as one row of the canvas. */
export const SAME_ROW = 80;

/** Inputs, texts, charts, and the tables that nothing reads, unless a node's options say otherwise. */
export function showsOnDashboard({
  results,
}: {
  results: ReadonlyMap<string, { readonly parents: readonly string[] }>;
}): (node: ShownNode) => boolean {
  const read = new Set([...results.values()].flatMap(({ parents }) => parents));
  return ({ id, kind, options }) => {
    if (kind === 'FILE') return false;
    return typeof options?.dashboard === 'boolean' ? options.dashboard : !makesTable(kind) || !read.has(id);
  };
}

export function inReadingOrder(nodes: readonly ShownNode[]): ShownNode[] {
  let top = -Infinity;
  return nodes
    .toSorted((a, b) => a.y - b.y)
    .map((node) => {
      if (node.y - top > SAME_ROW) top = node.y;
      return { node, top };
    })
    .sort((a, b) => a.top - b.top || a.node.x - b.node.x)
    .map(({ node }) => node);
}
