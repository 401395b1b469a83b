import { nameKey } from '../../canvas/node.js';
import { findParents, findProblem } from './bind.js';
import { isSettled, newCell, type Spec } from './cell.js';
import { findCycles } from './cycles.js';
import { withDescendants } from './order.js';
import type { Pass } from './pass.js';
import { abandon, settle } from './settle.js';
import { overtake } from './waves.js';

/** A node that an edit has cut short waits for this long a gap in the edits. */
export const QUIET_MS = 150;

/** A null spec deletes the node. */
export type SpecEdits = ReadonlyMap<string, Spec | null>;

function same(a: unknown, b: unknown): boolean {
  return JSON.stringify(a) === JSON.stringify(b);
}

/** Makes `hard` hard-dirty and the rest of `affected` at least soft-dirty. Runs in progress go on. */
export function soil(pass: Pass, affected: Iterable<string>, hard: ReadonlySet<string>): void {
  for (const id of affected) {
    const cell = pass.graph.mustGet(id);
    if (cell.spec.kind === 'INPUT') continue;
    const freshness = hard.has(id) || cell.freshness === 'HARD_DIRTY' ? 'HARD_DIRTY' : 'SOFT_DIRTY';
    pass.update(id, isSettled(cell) ? { freshness, status: 'PENDING', error: null } : { freshness });
    pass.dirtied.add(id);
  }
}

/** Writes the specs. Returns the cells that now compute something else, and those whose names may bind elsewhere. */
function writeSpecs(pass: Pass, edits: SpecEdits): { hard: Set<string>; unbound: Set<string> } {
  const { graph } = pass;
  const hard = new Set<string>();
  const unbound = new Set<string>();
  for (const [id, spec] of edits) {
    const old = graph.get(id);
    if (old && !spec) pass.record(old.refreshIds, id, { outcome: 'CANCELLED', reason: 'it was deleted' });
    if (!spec) pass.put(id);
    else if (!old) pass.put(id, newCell(id, spec, pass.token, graph.departed.get(id) ?? 0));
    else if (old.spec.kind === spec.kind) pass.update(id, { spec });
    else pass.update(id, { spec, value: null, trace: null });

    if (spec && spec.definition !== old?.spec.definition) hard.add(id);
    if (old?.spec.name === spec?.name && old?.spec.kind === spec?.kind) continue;
    for (const name of new Set([old?.spec.name, spec?.name].map((name) => name && nameKey(name)))) {
      if (name) for (const reader of graph.mentioning(name, id)) unbound.add(reader);
    }
  }
  return { hard, unbound };
}

function movedInputs({ graph }: Pass, edits: SpecEdits): string[] {
  return [...edits].flatMap(([id, spec]) => {
    const old = graph.get(id)?.spec;
    return old?.kind === 'INPUT' && spec?.kind === 'INPUT' && old.definition !== spec.definition ? id : [];
  });
}

/** Brings edges, problems and dirt in line with an edit. Runs nothing. */
export function invalidate(pass: Pass, edits: SpecEdits): void {
  const { graph } = pass;

  // A new value need not stop what runs below it, so the old one may have to be kept before it is written over.
  const moved = new Set(movedInputs(pass, edits));
  const cutsShort = moved.size === 0 || overtake(pass, withDescendants(graph, moved));
  const { hard, unbound } = writeSpecs(pass, edits);

  // Edges follow the code and the names.
  const roots = new Set(hard);
  for (const id of new Set([...hard, ...unbound])) {
    const cell = graph.get(id);
    if (!cell) continue;
    const parents = findParents(graph, cell);
    const rewired = !same(parents, cell.parents);
    if (rewired) pass.update(id, { parents });
    // An error's message holds names, so it is worked out again.
    if (rewired || cell.error || cell.problem || findProblem(graph, cell)) roots.add(id);
    else if (parents.some((parent) => hard.has(parent))) roots.add(id);
  }

  // Any cycle that the edit made or broke lies wholly among the descendants of what it touched.
  const affected = withDescendants(graph, roots);
  const cycles = findCycles(graph, affected);
  const recoded =
    moved.size === 0
      ? affected
      : withDescendants(
          graph,
          [...roots].filter((id) => !moved.has(id)),
        );
  for (const id of affected) {
    const cell = graph.mustGet(id);
    const problem = cycles.get(id) ?? findProblem(graph, cell);
    if (!same(problem, cell.problem)) pass.update(id, { problem });
    if (hard.has(id)) pass.update(id, { crashes: 0, startedAt: null });
    if (!cutsShort && !recoded.has(id)) continue;
    // Waiting for a gap would cost a quick node more than it could save.
    const worthWaiting = recoded.has(id) || (cell.lastRunMs ?? QUIET_MS) >= QUIET_MS;
    if (worthWaiting && (cell.place === 'leased' || cell.disturbedAt !== null))
      pass.update(id, { disturbedAt: pass.now });
    // Outdated runs go at once: waiting to see whether their inputs change could leave no worker to find that out.
    abandon(pass, id, hard.has(id) ? 'it was edited while it ran' : 'an ancestor was edited while it ran');
  }
  soil(pass, affected, hard);

  for (const id of hard) {
    if (graph.mustGet(id).spec.kind !== 'INPUT') continue;
    settle(pass, id, { outcome: 'VERIFIED', reason: 'an input never runs' });
    pass.update(id, { step: null });
  }
}
