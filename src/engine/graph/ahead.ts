// A copy of the graph below a running cell, on which its descendants can run before any of them is leased. The copy is
// only a guess: `takeUp` grants the true lease only to a run of the same code on the same inputs.
import { type Cell, definitionOf, heldBy } from './cell.js';
import { Graph } from './graph.js';
import { examine, grant, type Lease } from './lease.js';
import { withDescendants } from './order.js';
import type { Pass } from './pass.js';
import { type Input, inputsOf } from './verify.js';

export function copyBelow(graph: Graph, id: string): Graph {
  const copy = new Graph();
  for (const below of withDescendants(graph, [id])) {
    for (const needed of [below, ...graph.mustGet(below).parents]) copy.put(needed, graph.get(needed));
  }
  copy.clock = graph.clock;
  return copy;
}

/** Leases a queued cell if it is sure to need a run. One that takes a comparison first is left to its job. */
export function leaseIfChanged(pass: Pass, id: string, fence: number): Lease | null {
  const verdict = examine(pass.graph, id, new Map());
  if (verdict?.is !== 'changed' || pass.graph.mustGet(id).forced) return null;
  pass.jobs.delete(id);
  return grant(pass, id, fence, verdict.reason);
}

function workOf(cell: Cell, inputs: readonly Input[]): string {
  const read = inputs.map(({ key, name, fingerprint, frame }) => [key, name, fingerprint, frame?.id]);
  return JSON.stringify([definitionOf(cell), heldBy(cell.value), read]);
}

/** The true lease for a run that began on a copy, or null if the cell is not waiting for that very run. */
export function takeUp(pass: Pass, guess: Lease, fence: number): Lease | null {
  const cell = pass.graph.get(guess.cell.id);
  const isSame = cell && workOf(cell, inputsOf(pass.graph, cell)) === workOf(guess.cell, guess.inputs);
  return isSame ? leaseIfChanged(pass, cell.id, fence) : null;
}
