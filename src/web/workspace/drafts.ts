import { getSaved, save } from '../saved.js';
import type { Edits } from './edits.js';

export interface Draft {
  readonly baseCode: string;
  readonly code: string;
}

/** Typing that has not become an edit yet. It is written down at every key, because a reload gives no time to. */
export class Drafts {
  readonly #drafts: Map<string, Draft>;

  constructor(
    private readonly savedAs: string,
    private readonly edits: Edits,
  ) {
    this.#drafts = new Map(getSaved<[string, Draft][]>(savedAs, 'sessionStorage'));
  }

  keep(nodeId: string, draft: Draft | null): void {
    if (draft) this.#drafts.set(nodeId, draft);
    else this.#drafts.delete(nodeId);
    save(this.savedAs, this.#drafts.size ? [...this.#drafts] : null, 'sessionStorage');
  }

  async commit(nodeId: string, draft: Draft): Promise<boolean> {
    this.keep(nodeId, draft);
    const stored = await this.edits.editCode(nodeId, draft.baseCode, draft.code);
    if (this.#drafts.get(nodeId) === draft) this.keep(nodeId, null);
    return stored;
  }

  async commitLeftovers(): Promise<void> {
    await Promise.all([...this.#drafts].map(([nodeId, draft]) => this.commit(nodeId, draft)));
  }
}
