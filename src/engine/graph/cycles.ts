import type { NodeError } from '../../canvas/result.js';
import type { Graph } from './graph.js';
import { components } from './order.js';
import { quoted } from './words.js';

/** How many edges one member's search for its path may follow, so that a huge cycle still costs linear time. */
const SEARCH_BUDGET = 200;

/** The shortest way from `start` back to itself through parents. */
function findPath(graph: Graph, start: string, members: ReadonlySet<string>): string[] | null {
  const paths = new Map([[start, [start]]]);
  let budget = SEARCH_BUDGET;
  for (const [id, path] of paths) {
    for (const parent of graph.mustGet(id).parents) {
      if (parent === start) return [...path, start];
      if (--budget < 0) return null;
      if (members.has(parent) && !paths.has(parent)) paths.set(parent, [...path, parent]);
    }
  }
  return null;
}

function describe(graph: Graph, id: string, members: ReadonlySet<string>): string {
  const name = (member: string): string => quoted(graph.mustGet(member).spec.name);
  const path = findPath(graph, id, members);
  if (path) return path.map(name).join(' → ');
  const next = graph.mustGet(id).parents.find((parent) => members.has(parent)) ?? id;
  return `${name(id)} → ${name(next)} → … → ${name(id)}, among ${members.size} nodes`;
}

/** The error for each cell of `ids` that is on a cycle. `ids` must hold its own descendants. */
export function findCycles(graph: Graph, ids: ReadonlySet<string>): Map<string, NodeError> {
  const errors = new Map<string, NodeError>();
  for (const component of components(ids, (id) => graph.children(id))) {
    if (component.length === 1 && !component.some((id) => graph.children(id).has(id))) continue;
    const members = new Set(component);
    for (const id of component) {
      const message = `This node reads itself: ${describe(graph, id, members)}. Remove one of these references.`;
      errors.set(id, { code: 'CYCLE', message });
    }
  }
  return errors;
}
