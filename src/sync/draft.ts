import { isDeepStrictEqual } from 'node:util';
import type { CheckedMutation } from '../canvas/arguments.js';
import type { CanvasDocument, RefreshMode } from '../canvas/canvas.js';
import { LIMITS } from '../canvas/limits.js';
import type { Collision } from '../canvas/merge.js';
import { applyMutation, type CanvasStore } from '../canvas/mutators.js';
import { type NodeDocument, nameKey } from '../canvas/node.js';
import { getLastRevision, type NewRevision, type RevisionAction } from './history.js';
import { findMentions, type Preloaded, readNameOwners, readNodes, type StoredNode } from './node-rows.js';
import type { EditHooks, Edits } from './sync.js';
import type { CanvasTransaction } from './transaction.js';

/** Where a node is, and how large, is not part of its history. */
const LAYOUT = new Set(['x', 'y', 'width', 'height']);
const REWRITES_AT_ONCE = 64;

const live = (stored: StoredNode | null | undefined): NodeDocument | undefined =>
  stored && !stored.deleted ? stored.node : undefined;

/**
 * The rows of one locked canvas that a commit's mutations touch. They change here, in memory, and are written
 * together at the end. What was not preloaded is read when first wanted.
 */
export class Draft implements CanvasStore {
  readonly revisions: NewRevision[] = [];
  /** The length of those revisions' documents. */
  size = 0;
  nodeCount: number;
  private readonly nodes: Preloaded['nodes'];
  private readonly owners: Preloaded['owners'];
  private readonly originals = new Map<string, NodeDocument | null>();
  private readonly refreshes: (readonly string[])[] = [];
  private readonly searched = new Set<string>();
  private readonly original: { readonly title: string; readonly refreshMode: RefreshMode };
  private userId = '';
  private adding: RevisionAction = 'CREATED';

  constructor(
    readonly tx: CanvasTransaction,
    readonly lenient: boolean,
    private readonly hooks: EditHooks,
    preloaded: Preloaded | undefined,
  ) {
    this.nodes = preloaded?.nodes ?? new Map();
    this.owners = preloaded?.owners ?? new Map();
    this.nodeCount = tx.canvas.nodeCount;
    this.original = { title: tx.canvas.title, refreshMode: tx.canvas.refreshMode };
  }

  apply(userId: string, mutation: CheckedMutation): Promise<void> {
    this.userId = userId;
    this.adding = mutation.name === 'restoreNode' ? 'RESTORED' : 'CREATED';
    return applyMutation(this, mutation);
  }

  get settingsChanged(): boolean {
    return this.tx.canvas.title !== this.original.title || this.tx.canvas.refreshMode !== this.original.refreshMode;
  }

  get changedNodes(): StoredNode[] {
    return [...this.originals.keys()].map((id) => this.nodes.get(id) as StoredNode);
  }

  get edits(): Edits {
    const nodes = [...this.originals].map(([id, before]) => ({ before, after: live(this.nodes.get(id)) ?? null }));
    return {
      nodes: nodes.filter(({ before, after }) => before || after),
      previousMode: this.tx.canvas.refreshMode === this.original.refreshMode ? null : this.original.refreshMode,
      refreshes: this.refreshes
        .map((ids) => ids.filter((id) => live(this.nodes.get(id))))
        .filter((ids) => ids.length > 0),
    };
  }

  private async load(id: string): Promise<StoredNode | null> {
    if (!this.nodes.has(id)) {
      const [stored = null] = await readNodes(this.tx, [[this.tx.canvas.id, id]]);
      this.nodes.set(id, stored);
    }
    return this.nodes.get(id) ?? null;
  }

  async getCanvas(): Promise<CanvasDocument> {
    return this.tx.canvas;
  }

  async getNode(id: string): Promise<NodeDocument | undefined> {
    return live(await this.load(id));
  }

  async getDeletedNode(id: string): Promise<NodeDocument | undefined> {
    const stored = await this.load(id);
    if (!stored) return getLastRevision(this.tx, this.tx.canvas.id, id);
    return stored.deleted ? stored.node : undefined;
  }

  async getNameOwner(key: string): Promise<string | undefined> {
    if (!this.owners.has(key)) {
      const [owner = null] = await readNameOwners(this.tx, [[this.tx.canvas.id, key]]);
      this.owners.set(key, owner);
    }
    return this.owners.get(key) ?? undefined;
  }

  async isFull(): Promise<boolean> {
    return this.nodeCount >= LIMITS.nodes;
  }

  /** Code may quote or escape a name in many ways, but each leaves its plain letters and digits together. */
  private async getMentions(name: string): Promise<NodeDocument[]> {
    const runs: string[] = name.match(/\w+/g) ?? [];
    const needle = runs.reduce((longest, run) => (run.length > longest.length ? run : longest), '').toLowerCase();
    if (!this.searched.has(needle)) {
      for (const node of await findMentions(this.tx, this.tx.canvas.id, needle)) {
        if (!this.nodes.has(node.id)) this.nodes.set(node.id, { node, deleted: false });
      }
      this.searched.add(needle);
    }
    return [...this.nodes.values()].flatMap((stored) => {
      const node = live(stored);
      return node?.code?.toLowerCase().includes(needle) ? [node] : [];
    });
  }

  async getRewrittenReaders(renamed: NodeDocument, to: string): Promise<NodeDocument[]> {
    const candidates = (await this.getMentions(renamed.name)).filter((node) => node.id !== renamed.id);
    const rewritten: NodeDocument[] = [];
    for (let start = 0; start < candidates.length; start += REWRITES_AT_ONCE) {
      // The server ends a transaction that stays idle, and thousands of readers take a while.
      if (start > 0) this.tx.write('SELECT');
      const rewrites = candidates.slice(start, start + REWRITES_AT_ONCE).map(async (reader) => {
        const code = await this.hooks.rewrite(reader, renamed.name, to);
        return code === reader.code ? [] : [{ ...reader, code }];
      });
      rewritten.push(...(await Promise.all(rewrites)).flat());
    }
    return rewritten;
  }

  async putCanvas({ title, refreshMode }: CanvasDocument): Promise<void> {
    Object.assign(this.tx.canvas, { title, refreshMode });
  }

  async putNode(node: NodeDocument, collision?: Collision): Promise<void> {
    const before = live(this.nodes.get(node.id));
    if (!before) {
      this.set(undefined, { node, deleted: false });
      this.record(this.adding, node, []);
      return;
    }
    const fields = (Object.keys(node) as (keyof NodeDocument)[]).filter(
      (field) => node[field] !== before[field] && !isDeepStrictEqual(node[field], before[field]),
    );
    if (fields.length > 0) this.set(before, { node, deleted: false });
    const content = fields.filter((field) => !LAYOUT.has(field));
    if (content.length > 0) this.record('UPDATED', node, content, collision);
  }

  async deleteNode(node: NodeDocument): Promise<void> {
    this.set(node, { node, deleted: true });
    this.record('DELETED', node, []);
  }

  refresh(nodeIds: readonly string[]): void {
    this.refreshes.push(nodeIds);
  }

  private set(before: NodeDocument | undefined, stored: StoredNode): void {
    const { id, name } = stored.node;
    if (!this.originals.has(id)) this.originals.set(id, before ?? null);
    this.nodes.set(id, stored);
    if (before) this.owners.set(nameKey(before.name), null);
    if (!stored.deleted) this.owners.set(nameKey(name), id);
    this.nodeCount += (stored.deleted ? 0 : 1) - (before ? 1 : 0);
  }

  private record(action: RevisionAction, node: NodeDocument, fields: string[], collision?: Collision): void {
    const document = JSON.stringify({ ...node, collision });
    this.size += document.length;
    const { id: nodeId, fileId } = node;
    this.revisions.push({ canvasId: this.tx.canvas.id, nodeId, userId: this.userId, action, fields, document, fileId });
  }
}
