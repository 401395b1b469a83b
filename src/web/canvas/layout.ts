import type { CanvasState, NodeDocument } from '../../client/index.js';
import { inReadingOrder, SAME_ROW, showsOnDashboard } from '../dashboard/shown.js';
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

/** A place for every node, with parents to the left of their children. The dashboard keeps its order. */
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
  const cards = placed.map(({ id, x, y, height }) => ({ id, x: snap(lefts.get(x) ?? x), y, height }));

  // Dagre is as happy with a layout upside down, so take the way up that is nearer to how the cards were.
  const middle = (cards.length - 1) / 2;
  const way = cards.reduce((sum, { y }, index) => sum + y * (index - middle), 0) < 0 ? -1 : 1;
  cards.sort((a, b) => way * (a.y - b.y));
  const reading = inReadingOrder(ordered.filter(showsOnDashboard({ results }))).map(({ id }) => id);
  return stack(cards, reading);
}

/** Stacks each column's cards in the order given, but so that those in `reading` are read in that order. */
function stack(
  cards: readonly { id: string; x: number; height: number }[],
  reading: readonly string[],
): [id: string, place: Point][] {
  const places = new Map<string, Point>();
  const floors = new Map<number, number>();
  function put({ id, x, height }: (typeof cards)[number], least = 0): Point {
    const place = { x, y: Math.max(least, floors.get(x) ?? 0) };
    places.set(id, place);
    floors.set(x, snap(place.y + height + ROW_GAP));
    return place;
  }

  const isRead = new Set(reading);
  let last: Point | undefined;
  for (const card of reading.flatMap((id) => cards.find((each) => each.id === id) ?? [])) {
    for (const above of cards.slice(0, cards.indexOf(card))) {
      if (above.x === card.x && !isRead.has(above.id) && !places.has(above.id)) put(above);
    }
    const fitsBeside = last && card.x > last.x && (floors.get(card.x) ?? 0) <= last.y;
    last = put(card, last && (fitsBeside ? last.y : last.y + SAME_ROW + GRID));
  }
  for (const card of cards) if (!places.has(card.id)) put(card);
  return [...places];
}
