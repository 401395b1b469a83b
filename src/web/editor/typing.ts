import { Annotation, ChangeSet, Transaction } from '@codemirror/state';
import type { EditorView, PluginValue, ViewUpdate } from '@codemirror/view';
import type { NodeKind } from '../../client/index.js';
import type { Workspace } from '../workspace/workspace.js';
import { diffText } from './diff-text.js';

const fromOthers = Annotation.define<true>();

/** A half-typed query costs little, unless it goes to someone's database or starts Python. */
const pauseFor = (kind: NodeKind): number => (kind === 'DATA' || kind === 'PYTHON' ? 2000 : 600);

/**
 * Ties an editor to a node's code. The editor holds `#base` with `#unsent` applied. A change from elsewhere is moved
 * past the unsent typing and applied as an edit, which leaves that typing and the caret where they are.
 */
export class Typing implements PluginValue {
  #base: string;
  #unsent: ChangeSet;
  #committing = 0;
  #timer: ReturnType<typeof setTimeout> | undefined;
  #destroyed = false;
  readonly #unsubscribe: () => void;

  constructor(
    private readonly view: EditorView,
    private readonly workspace: Workspace,
    private readonly nodeId: string,
    private readonly kind: NodeKind,
  ) {
    this.#base = view.state.doc.toString();
    this.#unsent = ChangeSet.empty(this.#base.length);
    this.#unsubscribe = workspace.live.subscribe(() => this.#takeIn());
  }

  update({ transactions, focusChanged, view }: ViewUpdate): void {
    for (const transaction of transactions) {
      if (!transaction.docChanged || transaction.annotation(fromOthers)) continue;
      this.#unsent = this.#unsent.compose(transaction.changes);
      this.#keepDraft();
      clearTimeout(this.#timer);
      this.#timer = setTimeout(() => this.commit(), pauseFor(this.kind));
    }
    if (focusChanged && !view.hasFocus) queueMicrotask(() => this.commit());
  }

  #keepDraft(): void {
    const code = this.view.state.doc.toString();
    this.workspace.drafts.keep(this.nodeId, code === this.#base ? null : { baseCode: this.#base, code });
  }

  /** Resolves with whether there was anything to send. */
  async commit(): Promise<boolean> {
    clearTimeout(this.#timer);
    const [baseCode, code] = [this.#base, this.view.state.doc.toString()];
    this.#base = code;
    this.#unsent = ChangeSet.empty(code.length);
    if (code === baseCode) return false;

    // Until the edit is in the canvas's state, that state would look like someone taking it back.
    this.#committing++;
    if (!(await this.workspace.drafts.commit(this.nodeId, { baseCode, code }))) {
      this.#base = baseCode;
      this.#unsent = diffText(baseCode, this.view.state.doc.toString());
    }
    this.#committing--;
    this.#takeIn();
    return true;
  }

  #takeIn(): void {
    const node = this.workspace.live.state.nodes.get(this.nodeId);
    const code = node?.code ?? '';
    if (!node || code === this.#base || this.#committing > 0 || this.#destroyed) return;
    const theirs = diffText(this.#base, code);
    const changes = theirs.map(this.#unsent);
    this.#unsent = this.#unsent.map(theirs, true);
    this.#base = code;
    this.view.dispatch({ changes, annotations: [fromOthers.of(true), Transaction.addToHistory.of(false)] });
    if (!this.#unsent.empty) this.#keepDraft();
  }

  destroy(): void {
    this.#destroyed = true;
    this.#unsubscribe();
    void this.commit();
  }
}
