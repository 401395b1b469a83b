import type { CanvasState, NodeResult } from '../../client/index.js';
import { getSaved, save } from '../saved.js';

type Results = CanvasState['results'];

const STALE = { status: 'PENDING', freshness: 'HARD_DIRTY', error: null, refreshIds: [] } satisfies Partial<NodeResult>;

/** The nodes whose code was edited offline. The server cannot mark them stale, so the page does until it can. */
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
      const edited = [...after.nodes.values()].filter(({ id, code }) => code !== before.nodes.get(id)?.code);
      ids = [...new Set([...ids, ...edited.map(({ id }) => id)])];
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
      for (const [id, result] of to) if (this.#ids.includes(id)) to.set(id, { ...result, ...STALE });
      this.#marked = { from: state.results, to };
    }
    return { ...state, results: this.#marked.to };
  }
}
