import { type LiveCanvas, type NodeResult, operations } from '../../client/index.js';
import { showError } from '../ui/Toasts.js';

/** A mutation, so that it comes after the edits before it, even offline. */
export function runNode(live: LiveCanvas, nodeId: string): void {
  live.mutate.refreshNodes({ nodeIds: [nodeId] }).catch(showError);
}

export function runAll(live: LiveCanvas): void {
  live
    .synced()
    .then(() => live.api.request(operations.RefreshCanvas, { canvasId: live.id }))
    .catch(showError);
}

/** Cancels every refresh that waits for one of these results. */
export function cancelRuns(live: LiveCanvas, results: Iterable<NodeResult>): void {
  for (const id of new Set([...results].flatMap(({ refreshIds }) => refreshIds))) {
    live.api.request(operations.CancelRefresh, { canvasId: live.id, id }).catch(showError);
  }
}
