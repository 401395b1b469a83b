import type { CanvasState, NodeDocument } from '../../client/index.js';
import type { Size } from '../ui/use-size.js';
import { sizeOf } from '../workspace/kinds.js';

export interface Point {
  readonly x: number;
  readonly y: number;
}

export const GRID = 10;
export const COLUMN_GAP = 80;
const ROW_GAP = 30;

const snap = (value: number): number => Math.round(value / GRID) * GRID;

/** The first place at or below `wanted` where a card covers no other. */
export function findFreePlace(nodes: Iterable<NodeDocument>, wanted: Point, { width, height }: Size): Point {
  const x = snap(wanted.x);
  let y = snap(wanted.y);
  const inColumn = [...nodes].filter((node) => node.x < x + width + GRID && x < node.x + sizeOf(node).width + GRID);
  for (const node of inColumn.sort((a, b) => a.y - b.y)) {
    const bottom = node.y + sizeOf(node).height;
    if (node.y < y + height + GRID && y < bottom + GRID) y = snap(bottom + ROW_GAP);
  }
  return { x, y };
}

/** A place for every node, with parents to the left of their children. */
export async function tidyLayout({ nodes, results }: CanvasState): Promise<[id: string, place: Point][]> {
  const { Graph, layout } = await import('@dagrejs/dagre');
  const graph = new Graph().setGraph({
    rankdir: 'LR',
    ranksep: COLUMN_GAP,
    nodesep: ROW_GAP,
    edgesep: 0,
    ranker: 'tight-tree',
  });
  // Dagre keeps nodes in plain objects, where an id such as `constructor` would go wrong.
  const ordered = [...nodes.values()].sort((a, b) => a.y - b.y || a.x - b.x);
  const keys = new Map(ordered.map(({ id }, index) => [id, `n${index}`]));
  for (const [index, node] of ordered.entries()) {
    graph.setNode(`n${index}`, { ...sizeOf(node) });
    for (const parent of results.get(node.id)?.parents ?? []) {
      const key = keys.get(parent);
      if (key && parent !== node.id) graph.setEdge(key, `n${index}`, {});
    }
  }
  layout(graph);

  // Dagre centres the cards of a column; their left edges look better aligned.
  const placed = ordered.map(({ id }, index) => ({ id, ...graph.node(`n${index}`) }));
  const lefts = new Map<number, number>();
  for (const { x, width } of placed) lefts.set(x, Math.min(lefts.get(x) ?? x, x - width / 2));
  return placed.map(({ id, x, y, height }) => [id, { x: snap(lefts.get(x) ?? x), y: snap(y - height / 2) }]);
}
