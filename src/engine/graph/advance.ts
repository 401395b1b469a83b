import type { NodeError } from '../../canvas/result.js';
import { type Cell, heldBy, isSettled, type Read } from './cell.js';
import type { Pass } from './pass.js';
import { isReady, seenBy, wavesOf } from './pins.js';
import { placeInQueue } from './place-in-queue.js';
import { settle } from './settle.js';
import { verify } from './verify.js';
import { quoted } from './words.js';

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
    const { error, spec } = seenBy(cell, pass.graph.mustGet(id));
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
  const wanted = cell.refreshIds.length > 0 || wavesOf(cell).length > 0;
  if (!wanted || !isReady(graph, cell)) return;

  const error = upstreamError(pass, cell);
  if (error) {
    settle(pass, id, { outcome: 'BLOCKED', reason: error.message, error });
    return;
  }
  const verdict = verify(graph, cell);
  if (verdict.is === 'same') confirm(pass, id, verdict.reads, verdict.reason);
  else if (cell.place === 'idle') {
    pass.jobs.set(id, placeInQueue(graph, id));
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
    const after = graph.mustGet(id);
    if (isSettled(after) || after.waves !== cell.waves) for (const next of [id, ...graph.children(id)]) queue.add(next);
  }
}

/** Moves on what a cell's ending has made ready, which after a wave includes the cell itself. */
export function advancePast(pass: Pass, id: string): void {
  advance(pass, [...pass.graph.children(id), id]);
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
