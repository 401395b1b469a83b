import type { Reference } from '../../canvas/analysis.js';
import type { NodeError } from '../../canvas/result.js';
import type { Cell } from './cell.js';
import type { Graph } from './graph.js';
import { listed, quoted } from './words.js';

/** The node that a reference stands for. Charts and texts give nothing that code could read. */
export function resolve(graph: Graph, reference: Reference): Cell | undefined {
  const cell = graph.named(reference.name);
  const unreadable = cell?.spec.kind === 'CHART' || cell?.spec.kind === 'TEXT';
  return unreadable && reference.optional ? undefined : cell;
}

export function findParents(graph: Graph, { spec }: Cell): string[] {
  const named = spec.analysis.references.flatMap((reference) => resolve(graph, reference)?.id ?? []);
  return [...new Set([...named, ...spec.dependsOn.filter((id) => graph.get(id))])];
}

function misuse(reference: Reference, { spec }: Cell): string | null {
  const name = quoted(spec.name);
  if (spec.kind === 'CHART' || spec.kind === 'TEXT') {
    return `${name} is a ${spec.kind.toLowerCase()}, which has no rows. Read the node that it reads instead.`;
  }
  if (reference.as === 'table' && spec.kind === 'INPUT') {
    return `${name} is an input, but is used as a table. Write $${spec.name} in SQL, or {{ ${spec.name} }} in text.`;
  }
  if (reference.as === 'input' && spec.kind !== 'INPUT') {
    return `${name} is a table, but is used as an input. Read one of its columns instead.`;
  }
  return null;
}

/** What, apart from a cycle, keeps the cell from running. */
export function findProblem(graph: Graph, { spec }: Cell): NodeError | null {
  if (spec.analysis.problem !== undefined) return { code: 'EXECUTION', message: spec.analysis.problem };

  const missing: string[] = [];
  for (const reference of spec.analysis.references) {
    const parent = resolve(graph, reference);
    const message = parent && misuse(reference, parent);
    if (message) return { code: 'EXECUTION', message };
    if (!parent && !reference.optional) missing.push(reference.name);
  }
  if (missing.length > 0) {
    return { code: 'MISSING_INPUT', message: `No node is named ${listed(missing)}. Create it, or correct the name.` };
  }

  const gone = spec.dependsOn.filter((id) => !graph.get(id));
  if (gone.length > 0) {
    const message = `No node has the id ${listed(gone)}. Restore it, or take it out of dependsOn.`;
    return { code: 'MISSING_INPUT', message };
  }
  return null;
}
