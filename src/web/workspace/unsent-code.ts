import type { CanvasState, NodeResult } from '../../client/index.js';
import { getSaved, save } from '../saved.js';
import { editedBetween, withDescendants } from './downstream.js';

type Results = CanvasState['results'];

const STALE = { status: 'PENDING', freshness: 'HARD_DIRTY', error: null, refreshIds: [] } satisfies Partial<NodeResult>;

const UNSURE = { ...STALE, freshness: 'SOFT_DIRTY' } satisfies Partial<NodeResult>;

/** The nodes edited offline. The server cannot mark them and their descendants, so the page does until it can. */
export class UnsentCode {
  #ids: readonly string[];
  #marked: { readonly from: Results; readonly to: Results } | null = null;

  constructor(private readonly savedAs: string) {
    this.#ids = getSaved(savedAs) ?? [];
  }

  observe(before: CanvasState, after: CanvasState): void {
    let ids = this.#ids;
    if (after.connection === 'online' && after.pending === 0) ids = [];
    else if (after.connection !== 'online' && after.pending > 0 && after.nodes !== before.nodes) {
      ids = [...new Set([...ids, ...editedBetween(before, after)])];
    }
    if (ids.length === this.#ids.length) return;
    this.#ids = ids;
    this.#marked = null;
    save(this.savedAs, ids.length > 0 ? ids : null);
  }

  markStale(state: CanvasState): CanvasState {
    if (this.#ids.length === 0) return state;
    if (this.#marked?.from !== state.results) {
      const to = new Map(state.results);
      for (const id of withDescendants(state.results, this.#ids)) {
        const result = to.get(id);
        if (result) to.set(id, { ...result, ...(this.#ids.includes(id) ? STALE : UNSURE) });
      }
      this.#marked = { from: state.results, to };
    }
    return { ...state, results: this.#marked.to };
  }
}
