import type { CanvasState, NodeResult } from '../../client/index.js';
import { editedBetween, withDescendants } from './downstream.js';
import type { ShownResult } from './status.js';

/** A table is being fed while its rows change at least this often. */
const FEED_GAP_MS = 5000;

/**
 * Gives one status to nodes for which the engine's own would mislead. Below a feed they are dirty or running most of
 * the time while their results move on, and a node with no code yet has not failed.
 */
export class SteadyStatuses {
  readonly #changedAt = new Map<string, number>();
  /** The tables that are being fed, each with the timer that ends that. */
  readonly #feeds = new Map<string, ReturnType<typeof setTimeout>>();
  /** What they show is from before an edit, which no feed excuses. */
  readonly #behindEdit = new Set<string>();
  readonly #marked = new WeakMap<NodeResult, ShownResult>();
  #last: { readonly from: CanvasState; readonly to: CanvasState['results'] } | null = null;

  constructor(private readonly onFeedEnd: () => void) {}

  observe(before: CanvasState, after: CanvasState): void {
    for (const [id, now] of after.results === before.results ? [] : after.results) {
      const was = before.results.get(id);
      if (!was || was === now) continue;
      const hasNewRows = now.dataframe?.id !== was.dataframe?.id;
      const hasMoved = hasNewRows || now.outputId !== was.outputId || (now.error && !was.error);
      if (hasMoved || now.freshness === 'CLEAN') this.#behindEdit.delete(id);
      const kind = after.nodes.get(id)?.kind;
      if (hasNewRows && was.dataframe && (kind === 'TABLE' || kind === 'DATA')) this.#noteRows(id);
    }
    for (const id of withDescendants(after.results, editedBetween(before, after))) {
      this.#behindEdit.add(id);
      // The rows that an edit brings are no feed.
      this.#changedAt.delete(id);
    }
  }

  #noteRows(id: string): void {
    const isFed = Date.now() - (this.#changedAt.get(id) ?? 0) < FEED_GAP_MS;
    this.#changedAt.set(id, Date.now());
    if (!isFed) return;
    clearTimeout(this.#feeds.get(id));
    const end = (): void => {
      this.#feeds.delete(id);
      this.#last = null;
      this.onFeedEnd();
    };
    this.#feeds.set(id, setTimeout(end, FEED_GAP_MS));
  }

  #mark(result: NodeResult, shownAs: ShownResult['shownAs']): ShownResult {
    const known = this.#marked.get(result);
    if (known && known.shownAs === shownAs) return known;
    // With no refresh to wait for, no button turns from Run to Cancel and back at each row.
    const marked = { ...result, shownAs, status: result.error ? 'ERROR' : 'SUCCESS', refreshIds: [] } as const;
    this.#marked.set(result, marked);
    return marked;
  }

  mark(state: CanvasState): CanvasState {
    const { nodes, results, canvas, connection } = state;
    const from = this.#last?.from;
    if (!this.#last || from?.results !== results || from.nodes !== nodes || from.connection !== connection) {
      const fed = withDescendants(results, connection === 'online' ? this.#feeds.keys() : []);
      const changes = [...results].flatMap(([id, result]): [string, ShownResult][] => {
        const node = nodes.get(id);
        if (result.error && node?.kind !== 'FILE' && !node?.code?.trim()) return [[id, this.#mark(result, 'empty')]];
        const isClean = result.freshness === 'CLEAN';
        const follows = canvas.refreshMode === 'AUTO' || result.refreshIds.length > 0 || isClean;
        const hasResult = result.dataframe ?? result.outputId ?? result.error;
        const isLive = fed.has(id) && follows && hasResult && (isClean || !this.#behindEdit.has(id));
        return isLive ? [[id, this.#mark(result, 'live')]] : [];
      });
      this.#last = { from: state, to: changes.length > 0 ? new Map([...results, ...changes]) : results };
    }
    return this.#last.to === results ? state : { ...state, results: this.#last.to };
  }
}
