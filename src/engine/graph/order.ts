import type { Graph } from './graph.js';

/** A Set visits what is added while it is walked, which makes this a breadth-first search with no recursion. */
function reach(from: Iterable<string>, next: (id: string) => Iterable<string>): Set<string> {
  const found = new Set(from);
  for (const id of found) for (const other of next(id)) found.add(other);
  return found;
}

export function withDescendants(graph: Graph, ids: Iterable<string>): Set<string> {
  return reach(ids, (id) => graph.children(id));
}

export function withAncestors(graph: Graph, ids: Iterable<string>): Set<string> {
  return reach(ids, (id) => graph.mustGet(id).parents);
}

/**
 * The strongly connected components among `ids` (Tarjan's algorithm, with its own stack).
 * Each comes after every component that `next` leads to from it.
 */
export function components(ids: ReadonlySet<string>, next: (id: string) => Iterable<string>): string[][] {
  interface Visit {
    readonly id: string;
    readonly index: number;
    readonly edges: Iterator<string>;
    low: number;
    open: boolean;
  }
  const visits = new Map<string, Visit>();
  const path: Visit[] = [];
  const open: Visit[] = [];
  const found: string[][] = [];

  function enter(id: string): void {
    const visit = { id, index: visits.size, low: visits.size, edges: next(id)[Symbol.iterator](), open: true };
    visits.set(id, visit);
    path.push(visit);
    open.push(visit);
  }

  for (const start of ids) {
    if (!visits.has(start)) enter(start);
    for (let visit = path.at(-1); visit; visit = path.at(-1)) {
      const edge = visit.edges.next();
      if (!edge.done) {
        const seen = visits.get(edge.value);
        if (seen?.open) visit.low = Math.min(visit.low, seen.index);
        else if (!seen && ids.has(edge.value)) enter(edge.value);
        continue;
      }
      path.pop();
      const caller = path.at(-1);
      if (caller) caller.low = Math.min(caller.low, visit.low);
      if (visit.low === visit.index) {
        const members = open.splice(open.lastIndexOf(visit));
        for (const member of members) member.open = false;
        found.push(members.map((member) => member.id));
      }
    }
  }
  return found;
}

/** Parents before children; the members of a cycle stand together. */
export function parentsFirst(parents: ReadonlyMap<string, readonly string[]>): string[] {
  return components(new Set(parents.keys()), (id) => parents.get(id) ?? []).flat();
}
