import type { NodeError, StepOutcome } from '../../canvas/result.js';
import { type Cell, heldBy, isSettled, type Read } from './cell.js';
import type { Pass } from './pass.js';
import { verify } from './verify.js';
import { quoted } from './words.js';

export interface Ending {
  readonly outcome: StepOutcome;
  readonly reason: string;
  readonly error?: NodeError | null;
  readonly changed?: boolean;
  /** Given when the cell's code ran. */
  readonly startedAt?: number | null;
}

/** Ends a cell's lease, if it has one. Its worker notices, and can publish nothing. */
export function stop(pass: Pass, id: string, reason: string): void {
  const cell = pass.graph.mustGet(id);
  if (cell.place !== 'leased') return;
  pass.update(id, { place: 'idle', status: 'PENDING', startedAt: null, step: null });
  pass.record(cell.refreshIds, id, { outcome: 'WAITING', reason, ran: true });
}

/** A refresh lets runs below it go on, until a parent of theirs really changes or fails. */
export function stopChildren(pass: Pass, id: string): void {
  const reason = `${quoted(pass.graph.mustGet(id).spec.name)} changed while it ran`;
  for (const child of pass.graph.children(id)) stop(pass, child, reason);
}

/** Closes the cell's step in every refresh that waits for it. The caller goes on to advance its children. */
export function settle(pass: Pass, id: string, ending: Ending): void {
  const { outcome, reason, error = null, changed = false, startedAt = null } = ending;
  const cell = pass.graph.mustGet(id);
  pass.record(cell.refreshIds, id, {
    outcome,
    reason,
    changed,
    ran: startedAt !== null,
    startedAt: startedAt ?? pass.now,
  });
  pass.update(id, {
    status: error ? 'ERROR' : 'SUCCESS',
    freshness: outcome === 'CANCELLED' ? cell.freshness : 'CLEAN',
    error,
    // A run that was asked for stays owed while something keeps the node from starting.
    forced: outcome === 'BLOCKED' || cell.problem ? cell.forced : null,
    refreshIds: [],
    place: 'idle',
    crashes: 0,
    startedAt: null,
    disturbedAt: null,
    step: { outcome, changed, reason },
  });
  if (error) stopChildren(pass, id);
}

/** Settles a cell whose last run still stands. */
export function confirm(pass: Pass, id: string, reads: readonly Read[], reason: string): void {
  const { trace, freshness, step, startedAt } = pass.graph.mustGet(id);
  const error = trace?.error ?? null;
  pass.update(id, { trace: trace && { ...trace, reads } });
  if (startedAt !== null && step) settle(pass, id, { ...step, error, startedAt });
  else if (error) settle(pass, id, { outcome: 'FAILED', error, reason: `it failed before, and ${reason}` });
  else if (freshness === 'SOFT_DIRTY') settle(pass, id, { outcome: 'VERIFIED', reason });
  else settle(pass, id, { outcome: 'MEMOIZED', reason: 'its code and inputs are those of its last run' });
}

function upstreamError(pass: Pass, cell: Cell): NodeError | null {
  for (const id of cell.parents) {
    const { error, spec } = pass.graph.mustGet(id);
    if (error?.code === 'UPSTREAM_FAILED') return error;
    if (error) {
      const what = error.code === 'CANCELLED' ? 'was cancelled' : 'failed';
      return { code: 'UPSTREAM_FAILED', message: `This node needs ${quoted(spec.name)}, which ${what}.` };
    }
  }
  return null;
}

/** Settles the cell if that takes no work, and otherwise queues it if it is ready. */
function advanceOne(pass: Pass, cell: Cell): void {
  const { graph } = pass;
  const { id, problem } = cell;
  if (problem) {
    settle(pass, id, { outcome: 'FAILED', reason: problem.message, error: problem });
    return;
  }
  if (cell.refreshIds.length === 0 || !graph.parentsSettled(id)) return;

  const error = upstreamError(pass, cell);
  if (error) {
    settle(pass, id, { outcome: 'BLOCKED', reason: error.message, error });
    return;
  }
  const verdict = verify(graph, cell);
  if (verdict.is === 'same') confirm(pass, id, verdict.reads, verdict.reason);
  else if (cell.place === 'idle') {
    pass.jobs.set(id, graph.busy);
    pass.update(id, { place: 'queued' });
  }
}

/** Moves these cells on, and then the children of each one that settles. A wave that dies out needs no worker. */
export function advance(pass: Pass, ids: Iterable<string>): void {
  const { graph } = pass;
  const queue = new Set(ids);
  for (const id of queue) {
    queue.delete(id);
    const cell = graph.get(id);
    if (!cell || isSettled(cell) || cell.place === 'leased') continue;
    advanceOne(pass, cell);
    if (isSettled(graph.mustGet(id))) for (const child of graph.children(id)) queue.add(child);
  }
}

/** The cells that a pass gave a really different result. */
export function changedResults(pass: Pass): Cell[] {
  return [...pass.before].flatMap(([id, before]) => {
    const cell = pass.graph.get(id);
    if (!cell) return [];
    if (cell.spec.kind === 'INPUT') return cell.spec.definition === before?.spec.definition ? [] : [cell];
    return cell.value && heldBy(cell.value) !== heldBy(before?.value ?? null) ? [cell] : [];
  });
}
