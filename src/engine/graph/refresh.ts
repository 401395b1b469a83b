import { advance } from './advance.js';
import { type Cell, isSettled } from './cell.js';
import { soil } from './invalidate.js';
import { withAncestors, withDescendants } from './order.js';
import type { Pass, Trigger } from './pass.js';
import { getAnsweringWave } from './pins.js';
import { abandon, settle } from './settle.js';
import { beginWave, overtake } from './waves.js';

/** Marks the one refresh that follows a canvas's edits. Edits made while it runs join it. */
const AUTOMATIC = 'edit-';

const isAutomatic = (refreshId: string): boolean => refreshId.startsWith(AUTOMATIC);

/** Makes a refresh wait for those of the cells that are dirty, and for their dirty ancestors. Returns the new ones. */
function want(pass: Pass, refreshId: string, ids: Iterable<string>, clock = pass.graph.clock): string[] {
  const added: string[] = [];
  const queue = new Set(ids);
  for (const id of queue) {
    const cell = pass.graph.get(id);
    if (!cell || isSettled(cell) || cell.refreshIds.includes(refreshId)) continue;
    const askedAt = clock > 0 ? { ...cell.askedAt, [refreshId]: clock } : cell.askedAt;
    pass.update(id, { refreshIds: [...cell.refreshIds, refreshId], askedAt });
    if (cell.place === 'leased' && cell.step) {
      pass.record([refreshId], id, { ...cell.step, startedAt: cell.startedAt, ran: true });
    } else pass.record([refreshId], id, { outcome: 'WAITING', reason: 'it waits for its parents or a worker' });
    added.push(id);
    for (const parent of cell.parents) queue.add(parent);
  }
  return added;
}

/**
 * Ends every pass that dirtied something. `fresh` are the cells that the canvas's mode keeps up to date;
 * those that no refresh waits for join the automatic one.
 */
export function follow(pass: Pass, fresh: Iterable<string>): void {
  const { graph } = pass;
  const touched = new Set(pass.dirtied);
  const wait = (refreshId: string, ids: Iterable<string>, clock?: number): void => {
    for (const id of want(pass, refreshId, ids, clock)) touched.add(id);
  };

  // A refresh that waits for a cell must also wait for the parents that have just become dirty.
  for (const id of pass.dirtied) {
    const cell = graph.mustGet(id);
    for (const refreshId of cell.refreshIds)
      if (!getAnsweringWave(cell, refreshId)) wait(refreshId, cell.parents, cell.askedAt?.[refreshId] ?? 0);
  }

  const neglected = [...fresh].filter((id) => {
    const cell = graph.get(id);
    return cell && !isSettled(cell) && cell.refreshIds.length === 0;
  });
  if (neglected.length > 0) {
    const running = [...graph.refreshIds(), ...pass.steps.keys()].find(isAutomatic);
    const refreshId = running ?? AUTOMATIC + pass.token;
    if (!running) pass.opened.set(refreshId, 'EDIT');
    wait(refreshId, neglected);
  }
  pass.dirtied.clear();
  advance(pass, touched);
}

/** Makes cells run when next wanted, whatever their traces and memo say. Returns them with their descendants. */
export function force(pass: Pass, ids: readonly string[], reason: string): Set<string> {
  const affected = withDescendants(pass.graph, ids);
  overtake(pass, affected);
  for (const id of ids) {
    const { spec, generation } = pass.graph.mustGet(id);
    if (spec.kind === 'INPUT') continue;
    pass.update(id, { forced: reason, generation: spec.analysis.volatile ? pass.token : generation });
  }
  soil(pass, affected, new Set(ids));
  return affected;
}

/** Rows have arrived for this cell. It runs again when wanted, even if it is running now, and no run is stopped. */
export function feed(pass: Pass, id: string, reason: string): void {
  const affected = withDescendants(pass.graph, [id]);
  beginWave(pass, affected);
  pass.update(id, { forced: reason, fed: true });
  soil(pass, affected, new Set([id]));
}

/** For cells whose result is known to be lost or wrong, so that even a run in progress will not do. */
export function expire(pass: Pass, ids: readonly string[], reason: string): void {
  for (const id of force(pass, ids, reason)) abandon(pass, id, reason);
  for (const id of ids) pass.update(id, { trace: null });
}

/** It was cancelled, or failed for a reason that may have passed. */
function deservesRetry({ error, problem, trace }: Cell): boolean {
  if (!error || problem || error.code === 'UPSTREAM_FAILED') return false;
  return error.code === 'CANCELLED' || !trace;
}

function open(pass: Pass, refreshId: string, trigger: Trigger, ids: Iterable<string>): void {
  pass.opened.set(refreshId, trigger);
  for (const id of want(pass, refreshId, ids)) pass.dirtied.add(id);
}

export function refreshNodes(pass: Pass, refreshId: string, ids: readonly string[]): void {
  const { graph } = pass;
  const affected = force(pass, ids, 'a refresh named it');
  const retried = [...withAncestors(graph, ids)].filter((id) => deservesRetry(graph.mustGet(id)));
  soil(pass, withDescendants(graph, retried), new Set());
  open(pass, refreshId, 'REQUEST', affected);
  for (const id of ids) {
    if (graph.mustGet(id).spec.kind !== 'INPUT') continue;
    pass.record([refreshId], id, { outcome: 'VERIFIED', reason: 'an input never runs' });
  }
}

export function refreshCanvas(pass: Pass, refreshId: string, trigger: Trigger, everything: boolean): void {
  const cells = [...pass.graph.all()];
  const idsOf = (test: (cell: Cell) => unknown): string[] => cells.filter(test).map((cell) => cell.id);
  const forced = idsOf((cell) => everything || cell.spec.analysis.volatile);
  force(pass, forced, everything ? 'the refresh runs every node' : 'it reads the outside world');
  const failed = idsOf((cell) => cell.error);
  soil(pass, withDescendants(pass.graph, failed), new Set());
  open(
    pass,
    refreshId,
    trigger,
    cells.map((cell) => cell.id),
  );
}

/** Brings one cell up to date, forcing nothing. */
export function demand(pass: Pass, refreshId: string, id: string): void {
  open(pass, refreshId, 'REQUEST', [id]);
}

/** Cells that another requested refresh waits for go on. The automatic refresh holds nothing against a cancel. */
export function cancel(pass: Pass, refreshId: string): void {
  const { graph } = pass;
  const ids = [...graph.awaitedBy(refreshId)];
  if (ids.length === 0) return;
  pass.cancelled.add(refreshId);
  const reason = 'the refresh was cancelled';
  const abandoned: string[] = [];
  for (const id of ids) {
    const others = graph.mustGet(id).refreshIds.filter((other) => other !== refreshId);
    if (others.every(isAutomatic)) abandoned.push(id);
    else {
      pass.record([refreshId], id, { outcome: 'CANCELLED', reason });
      pass.update(id, { refreshIds: others });
    }
  }
  const error = { code: 'CANCELLED', message: 'This node was cancelled. Edit or refresh it to run it.' } as const;
  for (const id of abandoned) {
    const { startedAt } = pass.update(id, { waves: undefined });
    settle(pass, id, { outcome: 'CANCELLED', reason, error, startedAt });
  }
  // The waves of those below cannot be finished without the cancelled cells.
  for (const id of withDescendants(graph, abandoned)) {
    if (!graph.mustGet(id).waves) continue;
    abandon(pass, id, reason);
    pass.dirtied.add(id);
  }
  advance(
    pass,
    abandoned.flatMap((id) => [...graph.children(id)]),
  );
}
