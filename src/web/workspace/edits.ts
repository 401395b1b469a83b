import type { LiveCanvas, MutatorArguments, NodeDocument } from '../../client/index.js';
import { Store } from '../store.js';
import { showError, showToast } from '../ui/Toasts.js';

export type Fields = Partial<Omit<NodeDocument, 'id' | 'kind'>>;

type Change =
  | { readonly type: 'update'; readonly id: string; readonly from: Fields; readonly to: Fields }
  | { readonly type: 'deleteNode' | 'restoreNode'; readonly id: string };

/** What one undo takes back. */
type Step = readonly Change[];

const MOST_STEPS = 200;
/** Changes of the same fields within this time, as from a slider or the arrow keys, are one step. */
const MERGE_WITHIN_MS = 600;

const isSame = (a: unknown, b: unknown): boolean => JSON.stringify(a) === JSON.stringify(b);
const shapeOf = (step: Step) => step.map((change) => change.type === 'update' && [change.id, Object.keys(change.to)]);

function invert(change: Change): Change {
  if (change.type === 'update') return { ...change, from: change.to, to: change.from };
  return { id: change.id, type: change.type === 'deleteNode' ? 'restoreNode' : 'deleteNode' };
}

/** This person's edits, with undo. A refusal is shown, and makes the edit resolve with false. */
export class Edits {
  readonly stacks = new Store<{ readonly undo: readonly Step[]; readonly redo: readonly Step[] }>({
    undo: [],
    redo: [],
  });
  #lastUpdateAt = 0;

  constructor(
    private readonly live: LiveCanvas,
    private readonly onCodeSent: (id: string, code: string) => void,
  ) {}

  create(node: MutatorArguments['createNode']): Promise<boolean> {
    return this.#record([{ type: 'restoreNode', id: node.id }], this.live.mutate.createNode(node));
  }

  update(id: string, fields: Fields): Promise<boolean> {
    return this.updateAll([[id, fields]]);
  }

  updateAll(updates: readonly (readonly [id: string, fields: Fields])[]): Promise<boolean> {
    const step = updates.flatMap(([id, to]): Change[] => {
      const node = this.live.state.nodes.get(id);
      const from = Object.fromEntries(Object.keys(to).map((field) => [field, node?.[field as keyof Fields]]));
      return node ? [{ type: 'update', id, from, to }] : [];
    });
    return this.#perform(step);
  }

  /** The server merges this with whatever others have done since `baseCode`. */
  editCode(id: string, baseCode: string, code: string): Promise<boolean> {
    return this.#perform([{ type: 'update', id, from: { code: baseCode }, to: { code } }]);
  }

  async delete(ids: readonly string[]): Promise<void> {
    const what = ids.length === 1 ? this.live.state.nodes.get(ids[0] ?? '')?.name : `${ids.length} nodes`;
    if (ids.length === 0 || !(await this.#perform(ids.map((id) => ({ type: 'deleteNode', id }))))) return;
    const run = () => this.#perform(ids.map((id) => ({ type: 'restoreNode', id })));
    showToast({ message: `Deleted ${what}.`, action: { label: 'Restore', run } });
  }

  undo(): void {
    this.#takeBack('undo', 'redo');
  }

  redo(): void {
    this.#takeBack('redo', 'undo');
  }

  #takeBack(from: 'undo' | 'redo', to: 'undo' | 'redo'): void {
    const stacks = this.stacks.get();
    const last = stacks[from].at(-1);
    if (!last) return;
    const step = last.flatMap((change) => this.#spareOthers(invert(change)));
    this.#lastUpdateAt = 0;
    this.stacks.set({
      ...stacks,
      [from]: stacks[from].slice(0, -1),
      [to]: step.length ? [...stacks[to], step] : stacks[to],
    });
    if (step.length === 0) showToast({ message: `Nothing to ${from}: someone else has changed that since.` });
    this.#send(step).catch(showError);
  }

  /** Leaves out the fields that someone else has changed since. Code is merged instead. */
  #spareOthers(change: Change): Change[] {
    if (change.type !== 'update') return [change];
    const node = this.live.state.nodes.get(change.id);
    const fields = (Object.keys(change.to) as (keyof Fields)[]).filter(
      (field) => node && (field === 'code' || isSame(node[field], change.from[field])),
    );
    const pick = (values: Fields) => Object.fromEntries(fields.map((field) => [field, values[field]]));
    return fields.length ? [{ ...change, from: pick(change.from), to: pick(change.to) }] : [];
  }

  #send(step: Step): Promise<unknown> {
    const { mutate } = this.live;
    return Promise.all(
      step.map((change) => {
        if (change.type !== 'update') return mutate[change.type]({ id: change.id });
        if ('code' in change.to) this.onCodeSent(change.id, change.to.code ?? '');
        const base = 'code' in change.to ? { baseCode: change.from.code ?? '' } : {};
        return mutate.updateNode({ id: change.id, ...change.to, ...base });
      }),
    );
  }

  #perform(step: Step): Promise<boolean> {
    return this.#record(step, this.#send(step));
  }

  async #record(step: Step, sending: Promise<unknown>): Promise<boolean> {
    const { undo } = this.stacks.get();
    const last = undo.at(-1) ?? [];
    const isUpdate = step.every(({ type }) => type === 'update');
    const merges =
      isUpdate && Date.now() - this.#lastUpdateAt < MERGE_WITHIN_MS && isSame(shapeOf(last), shapeOf(step));
    const recorded = merges
      ? step.map((change, i) => ({ ...last[i], to: 'to' in change && change.to }) as Change)
      : step;
    this.#lastUpdateAt = isUpdate ? Date.now() : 0;
    if (step.length)
      this.stacks.set({ undo: [...undo.slice(1 - MOST_STEPS, merges ? -1 : undefined), recorded], redo: [] });
    try {
      await sending;
      return true;
    } catch (error) {
      const stacks = this.stacks.get();
      this.stacks.set({ ...stacks, undo: stacks.undo.filter((other) => other !== recorded) });
      showError(error);
      return false;
    }
  }
}
