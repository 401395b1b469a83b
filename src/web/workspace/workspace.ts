import { LRUCache } from 'lru-cache';
import { createContext, use, useSyncExternalStore } from 'react';
import { type CanvasState, type LiveCanvas, openCanvas, operations, type Role } from '../../client/index.js';
import type { Account } from '../account.js';
import { getSaved, save, userKey } from '../saved.js';
import { Store, useStore } from '../store.js';
import { showToast } from '../ui/Toasts.js';
import { Collisions } from './collisions.js';
import { Drafts } from './drafts.js';
import { Edits } from './edits.js';
import { SteadyStatuses } from './steady.js';
import { UnsentCode } from './unsent-code.js';
import { extendWave } from './wave.js';

const CACHED_CHARACTERS = 30_000_000;

const unclosed = new Set<Promise<void>>();

/** Resolves once every canvas that is open in this tab has closed. */
export async function whenAllClosed(): Promise<void> {
  await Promise.all(unclosed);
}

/** One open canvas, and what the page keeps beside it. */
export class Workspace {
  /** The canvas's state, at most once a frame. */
  readonly frame: Store<CanvasState>;
  readonly role: Store<Role>;
  /** The nodes in the latest wave. It changes only before `frame` does, so `useCanvas` selectors may read it. */
  wave: ReadonlySet<string> = new Set();
  readonly edits: Edits;
  readonly drafts: Drafts;
  /** Rows and outputs, by ids that never change their meaning. */
  readonly cache = new LRUCache<string, object>({
    maxSize: CACHED_CHARACTERS,
    sizeCalculation: (value) => JSON.stringify(value).length,
  });
  readonly #unsentCode: UnsentCode;
  readonly #steady = new SteadyStatuses(() => this.showNow());
  #markClosed = () => {};

  private constructor(
    readonly live: LiveCanvas,
    private readonly userId: string,
  ) {
    this.#unsentCode = new UnsentCode(this.keyOf('unsent-code'));
    this.frame = new Store(this.#shownState());
    this.role = new Store(getSaved<Role>(this.keyOf('role')) ?? 'VIEWER');
    const collisions = new Collisions(live, userId, this.keyOf('collisions'), (...edit) =>
      this.edits.editCode(...edit),
    );
    this.edits = new Edits(live, (id, code) => collisions.noteEdit(id, code));
    this.drafts = new Drafts(this.keyOf('drafts'), this.edits);

    const closed = new Promise<void>((resolve) => {
      this.#markClosed = resolve;
    });
    unclosed.add(closed);
    void closed.then(() => unclosed.delete(closed));

    let last = live.state;
    let scheduled = false;
    live.subscribe((state) => {
      if (state.rejections !== last.rejections) this.#showRejections();
      if (state.connection === 'online' && last.connection !== 'online') void this.checkRole();
      if (state.results !== last.results) this.wave = extendWave(this.wave, last.results, state.results);
      this.#unsentCode.observe(last, state);
      this.#steady.observe(last, state);
      collisions.observe(last, state);
      last = state;
      if (scheduled) return;
      scheduled = true;
      requestAnimationFrame(() => {
        scheduled = false;
        this.showNow();
      });
    });
    this.#showRejections();
  }

  static async open({ token, userId }: Account, canvasId: string): Promise<Workspace> {
    const workspace = new Workspace(await openCanvas({ url: location.origin, token, canvasId, userId }), userId);
    if (getSaved(workspace.keyOf('role')) === null) await workspace.checkRole();
    await workspace.drafts.commitLeftovers();
    return workspace;
  }

  /** Brings `frame` up to date without waiting for the next one. */
  showNow(): void {
    this.frame.set(this.#shownState());
  }

  #shownState(): CanvasState {
    return this.#steady.mark(this.#unsentCode.markStale(this.live.state));
  }

  /** Where this user's `name` for this canvas is saved. */
  keyOf(name: string): string {
    return userKey(this.userId, this.live.id, name);
  }

  /** Roles are not synced. The last known one serves offline, and the server has the last word on every edit. */
  async checkRole(): Promise<void> {
    const answer = await this.live.api.request(operations.Members, { canvasId: this.live.id }).catch(() => null);
    if (!answer?.canvas?.role) return;
    save(this.keyOf('role'), answer.canvas.role);
    this.role.set(answer.canvas.role);
  }

  #showRejections(): void {
    const { rejections } = this.live.state;
    const shown = new Set(getSaved<string[]>(this.keyOf('rejections')));
    const fresh = [...rejections].filter(([key]) => !shown.has(key));
    if (fresh.length === 0) return;
    for (const [, { message }] of fresh) showToast({ message: `An edit was not saved. ${message}`, error: true });
    save(this.keyOf('rejections'), [...rejections.keys()]);
    void this.checkRole();
  }

  async close(): Promise<void> {
    // Editors commit their typing as they unmount, in the same task as this is called.
    await new Promise((resolve) => setTimeout(resolve));
    await this.live.close().finally(this.#markClosed);
  }
}

export const WorkspaceContext = createContext<Workspace | null>(null);

export function useWorkspace(): Workspace {
  const workspace = use(WorkspaceContext);
  if (!workspace) throw new Error('No canvas is open.');
  return workspace;
}

/** Redraws when the selected part changes. The selector must not make a new object. */
export function useCanvas<Part>(select: (state: CanvasState) => Part): Part {
  const { frame } = useWorkspace();
  return useSyncExternalStore(frame.subscribe, () => select(frame.get()));
}

export function useCanEdit(): boolean {
  return useStore(useWorkspace().role) !== 'VIEWER';
}
