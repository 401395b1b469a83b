import type { CanvasTransaction } from '../../sync/transaction.js';
import { examine, grant, type Lease, pardon, reuse, skip } from '../graph/lease.js';
import type { Pass } from '../graph/pass.js';
import { type Answers, inputsOf, type Question } from '../graph/verify.js';
import type { Memo } from '../keeping/memo.js';

export type Triage = { readonly question: Question } | { readonly lease: Lease } | null;

/**
 * Decides what a queued cell needs, cheapest first: nothing, a result from the memo, a comparison, or a run.
 * The caller answers a question outside the transaction and then asks again.
 */
export async function triage(
  pass: Pass,
  tx: CanvasTransaction,
  memo: Memo,
  id: string,
  answers: Answers,
): Promise<Triage> {
  const { graph } = pass;
  const verdict = examine(graph, id, answers);
  if (!verdict) {
    skip(pass, id);
    return null;
  }
  if (verdict.is === 'same') {
    pardon(pass, id, verdict);
    memo.remember(tx, graph.mustGet(id));
    return null;
  }

  const cell = graph.mustGet(id);
  // The memo knows nothing of the rows that a cell is fed.
  const memory = cell.forced || cell.fed !== undefined ? null : await memo.recall(tx, cell, inputsOf(graph, cell));
  if (memory) {
    reuse(pass, id, memory, verdict.reason);
    return null;
  }
  if (verdict.is === 'unsure') return { question: verdict.question };
  // Taking a node commits a new version of its canvas, so versions make rising fences.
  return { lease: grant(pass, id, tx.canvas.version + 1, verdict.reason) };
}
