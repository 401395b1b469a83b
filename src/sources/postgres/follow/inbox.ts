// Gathers one node's share of a stream, and works out what some transactions come to for each key.
import type { Cell, Message, RowMessage } from './pgoutput.js';
import type { Plan } from './plan.js';

/** In characters. A transaction of more than this is not held in memory: the table is copied anew instead. */
const MOST_WEIGHT = 64 * 2 ** 20;
const ROW_WEIGHT = 200;

/** What was sent cannot be applied exactly. A new copy always can. */
export class NeedsCopy extends Error {}

/** With the plan's cells. */
export type RowChange = Omit<RowMessage, 'relation'> & { readonly xid: number };

export class Inbox {
  /** Of the committed changes that wait. */
  weight = 0;
  private committed: RowChange[] = [];
  private spoilt: string | undefined;
  /** The transaction that is arriving, unless the node has it already. */
  private open: { xid: number; changes: RowChange[]; weight: number; spoilt?: string } | undefined;
  /** Where each of the plan's columns is in a sent row, or -1. */
  private places: readonly number[] = [-1];

  /** The node has every transaction committed before `since`. */
  constructor(
    private readonly plan: Plan,
    private readonly since: number,
  ) {}

  get isEmpty(): boolean {
    return this.committed.length === 0 && !this.spoilt;
  }

  receive(message: Message): void {
    const { plan, open } = this;
    if (message.tag === 'begin') {
      this.open = message.commitLsn >= this.since ? { xid: message.xid, changes: [], weight: 0 } : undefined;
    } else if (message.tag === 'relation') {
      if (message.relation !== plan.relation) return;
      this.places = plan.columns.map(({ name, type, modifier }) =>
        message.columns.findIndex((it) => it.name === name && it.type === type && it.modifier === modifier),
      );
    } else if (!open) {
      return;
    } else if (message.tag === 'commit') {
      for (const change of open.changes) this.committed.push(change);
      this.weight += open.weight;
      this.spoilt ??= open.spoilt;
      this.open = undefined;
    } else if (message.tag === 'truncate') {
      if (message.relations.includes(plan.relation)) open.spoilt = 'the table was truncated';
    } else if (message.relation === plan.relation && !open.spoilt) {
      const [old = null, row = null] = [message.old, message.row].map(
        (cells) => cells && this.places.map((at) => cells[at]),
      );
      open.changes.push({ tag: message.tag, xid: open.xid, old, row });
      for (const cells of [old, row]) for (const cell of cells ?? []) open.weight += (cell?.length ?? 0) + 16;
      open.weight += ROW_WEIGHT;
      if (this.places.includes(-1)) open.spoilt = "the table's columns changed";
      if (open.weight > MOST_WEIGHT) open.spoilt = 'a transaction was too large to hold';
      if (open.spoilt) open.changes = [];
    }
  }

  /** The changes of the transactions that have arrived whole. */
  take(): RowChange[] | NeedsCopy {
    const { committed, spoilt } = this;
    this.committed = [];
    this.weight = 0;
    return spoilt ? new NeedsCopy(spoilt) : committed;
  }
}

/** How one key ends up. */
export interface Outcome {
  readonly cells: Cell[];
  /** No row has the key any more, and only the key's cells count. */
  gone: boolean;
  /** The row as it was called before these transactions, if it is that old. Only its key's cells count. */
  readonly origin: readonly Cell[] | null;
  /** The transaction that wrote it last. */
  readonly xid: number;
}

/** A large value that was not sent is taken from an earlier change of its row, even under another key. */
export function netChanges(changes: readonly RowChange[], key: readonly number[]): Outcome[] {
  const outcomes = new Map<string, Outcome>();
  function keyOf(cells: readonly Cell[]): string {
    if (key.some((at) => typeof cells[at] !== 'string')) throw new NeedsCopy('a change came without its key');
    return key.map((at) => cells[at]).join('\0');
  }
  for (const { tag, xid, old, row } of changes) {
    const before = old ?? row ?? [];
    const oldKey = keyOf(before);
    const earlier = tag === 'update' ? outcomes.get(oldKey) : undefined;
    if (old) outcomes.set(oldKey, { cells: [...old], gone: true, origin: null, xid });
    if (!row) continue;
    // NULL is never left unsent, so where the old row has it, that only means that it was not sent either.
    const cells = row.map((cell, at) => (cell === undefined ? (old?.[at] ?? earlier?.cells[at] ?? undefined) : cell));
    const origin = tag === 'insert' ? null : earlier ? earlier.origin : before;
    outcomes.set(keyOf(cells), { cells, gone: false, origin, xid });
  }
  return [...outcomes.values()];
}
