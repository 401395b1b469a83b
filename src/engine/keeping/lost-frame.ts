import type { CanvasTransaction } from '../../sync/transaction.js';
import type { Pass } from '../graph/pass.js';
import { expire } from '../graph/refresh.js';
import type { Memo } from './memo.js';

/** Forgets a dataframe whose file has gone, so that whatever held it is computed again. */
export function loseFrame(pass: Pass, tx: CanvasTransaction, memo: Memo, frameId: string): void {
  const ids = [...pass.graph.all()].filter((cell) => cell.value?.frame?.id === frameId).map((cell) => cell.id);
  expire(pass, ids, 'the file of its result was missing');
  for (const id of ids) pass.update(id, { value: null });
  memo.dropFrame(tx, frameId);
}
