import { type CanvasState, type LiveCanvas, operations } from '../../client/index.js';
import { getSaved, save } from '../saved.js';
import { showToast } from '../ui/Toasts.js';

const WATCHED_MS = 7 * 86_400_000;
const MOST_WATCHED = 20;
const MOST_QUOTED = 120;

/** When this person last edited a node's code, and the newest revision of it that was looked at. */
type Watch = { readonly editedAt: number; readonly seen: number };

function describe(name: string, lost: readonly string[]): string {
  const text = lost.filter(Boolean).join(' … ');
  const quoted = text.length > MOST_QUOTED ? `${text.slice(0, MOST_QUOTED)}…` : text;
  return `Another edit of ${name}, made at the same time, ${text ? `replaced your “${quoted}”` : 'kept what you deleted'}.`;
}

/** Tells this person when an edit overwrote theirs, also while they were away, and offers their text back. */
export class Collisions {
  readonly #watches: Map<string, Watch>;
  /** What this tab last sent. A node that holds just that has lost nothing. */
  readonly #sent = new Map<string, string>();

  constructor(
    private readonly live: LiveCanvas,
    private readonly userId: string,
    private readonly savedAs: string,
    private readonly editCode: (id: string, baseCode: string, code: string) => unknown,
  ) {
    const saved = getSaved<[string, Watch][]>(savedAs) ?? [];
    this.#watches = new Map(saved.filter(([, { editedAt }]) => Date.now() - editedAt < WATCHED_MS));
    for (const id of this.#watches.keys()) void this.#check(id);
  }

  noteEdit(id: string, code: string): void {
    const seen = this.#watches.get(id)?.seen ?? 0;
    this.#sent.set(id, code);
    this.#watches.delete(id);
    this.#keep(id, { editedAt: Date.now(), seen });
  }

  observe(before: CanvasState, after: CanvasState): void {
    const isBack = after.connection === 'online' && before.connection !== 'online';
    for (const id of this.#watches.keys()) {
      const code = after.nodes.get(id)?.code;
      if (code !== this.#sent.get(id) && (isBack || code !== before.nodes.get(id)?.code)) void this.#check(id);
    }
  }

  #keep(id: string, watch: Watch): void {
    save(this.savedAs, [...this.#watches.set(id, watch)].slice(-MOST_WATCHED));
  }

  async #check(nodeId: string): Promise<void> {
    // Offline, the question is put again when the connection is back.
    const answer = await this.live.api
      .request(operations.Collisions, { canvasId: this.live.id, nodeId })
      .catch(() => null);
    const revisions = answer?.canvas?.history.edges.map(({ node }) => node) ?? [];
    const watch = this.#watches.get(nodeId);
    const name = this.live.state.nodes.get(nodeId)?.name;
    if (!watch || !name) return;
    for (const { id, collision } of revisions.toReversed()) {
      if (Number(id) <= watch.seen || !collision?.userIds.includes(this.userId)) continue;
      const run = () => this.editCode(nodeId, collision.baseCode, collision.code);
      showToast({ message: describe(name, collision.lost), error: true, action: { label: 'Use mine', run } });
    }
    this.#keep(nodeId, { ...watch, seen: Math.max(watch.seen, Number(revisions[0]?.id ?? 0)) });
  }
}
