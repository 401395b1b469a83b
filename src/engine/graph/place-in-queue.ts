// Orders a canvas's jobs so that a wave ends with its large scans, which use every core. Chains and small queries
// mostly wait for commits, and do that best while those scans run.
import type { Graph } from './graph.js';

const PLACES_FOR_A_LEVEL = 4;
/** Bounds both the search and how far one canvas can get ahead of another. */
const MOST_LEVELS = 6;
const MOST_VISITS = 64;
const FEW_ROWS = 100_000;

function readsLittle(graph: Graph, id: string): boolean {
  const frames = graph.mustGet(id).parents.flatMap((parent) => graph.get(parent)?.value?.frame ?? []);
  return frames.length > 0 && frames.every(({ view, rowCount }) => !view && rowCount <= FEW_ROWS);
}

function countLevelsBelow(graph: Graph, id: string): number {
  let level: ReadonlySet<string> = new Set([id]);
  let visits = 0;
  for (let levels = 0; ; levels++) {
    if (levels === MOST_LEVELS) return levels;
    const next = new Set<string>();
    for (const parent of level) {
      for (const child of graph.children(parent)) {
        if (++visits > MOST_VISITS) return levels + 1;
        next.add(child);
      }
    }
    if (next.size === 0) return levels;
    level = next;
  }
}

/** The number of its canvas's jobs that a new job for this cell lets go first. */
export function placeInQueue(graph: Graph, id: string): number {
  if (graph.busy === 0) return 0;
  const levels = readsLittle(graph, id) ? MOST_LEVELS : countLevelsBelow(graph, id);
  return Math.max(0, graph.busy - PLACES_FOR_A_LEVEL * levels);
}
