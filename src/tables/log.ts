// Commits writes to a table's log. Those that arrive while one commit is under way share the next.
import { setTimeout as sleep } from 'node:timers/promises';
import { TooBusy } from '../canvas/errors.js';
import type { NodeDocument } from '../canvas/node.js';
import type { Sql } from '../db/database.js';
import { writeFrame } from '../frames/frame-rows.js';
import type { CanvasTransaction, WithOne } from '../sync/transaction.js';
import { type Checked, getNode, type TableId } from './head.js';

/** What a write counts for, apart from its text. A file is read in a stream, so its size matters little. */
const WRITE_WEIGHT = 256;
const FILE_WEIGHT = 2 ** 20;
/** Bounds each table's log, and what one process holds of writes that it has not answered. */
const MOST_WEIGHT = 32 * 2 ** 20;
const MOST_UNANSWERED = 1000;
/** Where writes overlap, commits begin this far apart. A commit costs as much as checking several writes. */
const GAP_MS = 10;

export interface WriteResult {
  /** The canvas's. */
  readonly version: number;
  readonly repeated: boolean;
}

export interface Write {
  readonly rows: Checked;
  readonly idempotencyKey: string | null;
  /** The node's code that the rows were checked against, and the JSON of its layout. */
  readonly code: NodeDocument['code'];
  readonly layout: string;
}

/** `outdated` means that the node or the table is not as the write expects, and nothing was written. */
export type Outcome = WriteResult | 'outdated';

/** Marks nodes' data as moved, as part of a commit. */
export type Feed = (tx: CanvasTransaction, nodeIds: readonly string[], reason: string) => Promise<void>;

interface Waiting extends Write {
  resolve(outcome: Outcome): void;
  reject(error: unknown): void;
}

const weightOf = ({ rows }: Write): number => ('text' in rows ? rows.text.length + WRITE_WEIGHT : FILE_WEIGHT);

const tooBusy = (): TooBusy =>
  new TooBusy('Rows are arriving faster than this table takes them in. Nothing was written; try again shortly.');

interface State {
  readonly node: NodeDocument | null;
  readonly head: { readonly layout: string; readonly written: number; readonly backlog: number } | undefined;
}

async function readState(sql: Sql, table: TableId): Promise<State> {
  const [node, [head]] = await Promise.all([
    getNode(sql, table),
    sql.query<State['head']>(
      'SELECT layout, written, backlog FROM written_table WHERE canvas_id = $1 AND node_id = $2 FOR NO KEY UPDATE',
      [table.canvasId, table.nodeId],
    ),
  ]);
  return { node, head };
}

/** Writes of text that follow each other share an entry, which has the number of the last. */
function append(tx: CanvasTransaction, nodeId: string, after: number, writes: readonly Write[]): void {
  let [texts, rowCount, weight]: [string[], number, number] = [[], 0, 0];
  for (const [index, write] of writes.entries()) {
    const { rows } = write;
    if ('frame' in rows) writeFrame(tx, rows.frame);
    else texts.push(rows.text);
    rowCount += rows.rowCount;
    weight += weightOf(write);
    if ('text' in rows && 'text' in (writes[index + 1]?.rows ?? {})) continue;
    const content = 'frame' in rows ? [null, rows.frame.id] : [texts.join(), null];
    tx.write(
      `INSERT INTO table_write (canvas_id, node_id, number, row_count, weight, rows, frame_id)
       VALUES ($1, $2, $3, $4, $5, $6, $7)`,
      [tx.canvas.id, nodeId, after + index + 1, rowCount, weight, ...content],
    );
    [texts, rowCount, weight] = [[], 0, 0];
  }
  tx.write(
    'UPDATE written_table SET written = written + $3, backlog = backlog + $4 WHERE canvas_id = $1 AND node_id = $2',
    [tx.canvas.id, nodeId, writes.length, writes.reduce((sum, write) => sum + weightOf(write), 0)],
  );
}

export class WriteLog {
  private readonly queues = new Map<string, Waiting[]>();
  /** When each commit that is under way began. */
  private readonly begun = new Map<string, number>();
  private held = 0;
  private unanswered = 0;

  constructor(
    private readonly withOne: WithOne,
    private readonly feed: Feed,
  ) {}

  /** Counts a write from before its rows are checked. Refuses with TooBusy. */
  async admit<T>(write: () => Promise<T>): Promise<T> {
    if (this.unanswered >= MOST_UNANSWERED) throw tooBusy();
    this.unanswered++;
    return write().finally(() => this.unanswered--);
  }

  /** Resolves once the write is durable. Refuses with TooBusy. */
  async commit(table: TableId, write: Write): Promise<Outcome> {
    if (this.held >= MOST_WEIGHT) throw tooBusy();
    const name = JSON.stringify([table.canvasId, table.nodeId]);
    this.held += weightOf(write);
    try {
      return await new Promise((resolve, reject) => {
        const queue = this.queues.get(name);
        if (queue) queue.push({ ...write, resolve, reject });
        else void this.flush(table, name, [{ ...write, resolve, reject }]);
      });
    } finally {
      this.held -= weightOf(write);
    }
  }

  /** The queue takes writes until the canvas's lock is had. */
  private async flush(table: TableId, name: string, queue: Waiting[]): Promise<void> {
    this.queues.set(name, queue);
    const close = (): void => {
      if (this.queues.get(name) === queue) this.queues.delete(name);
    };
    const last = this.begun.get(name);
    const start = Math.max(performance.now(), (last ?? -Infinity) + GAP_MS);
    this.begun.set(name, start);
    try {
      if (last !== undefined) await sleep(start - performance.now());
      const outcomes = await this.withOne(table.canvasId, async (early, locked) => {
        const [[tx], state] = await Promise.all([locked, readState(early, table)]);
        close();
        return this.decide(tx as CanvasTransaction, table, state, queue);
      });
      for (const [index, outcome] of outcomes.entries()) {
        if (outcome instanceof TooBusy) queue[index]?.reject(outcome);
        else queue[index]?.resolve(outcome);
      }
    } catch (error) {
      close();
      for (const { reject } of queue) reject(error);
    } finally {
      if (this.begun.get(name) === start) this.begun.delete(name);
    }
  }

  private async decide(
    tx: CanvasTransaction,
    table: TableId,
    { node, head }: State,
    writes: readonly Write[],
  ): Promise<(Outcome | TooBusy)[]> {
    const where = [table.canvasId, table.nodeId];
    const keys = writes.flatMap(({ idempotencyKey }) => idempotencyKey ?? []);
    const used = keys.length > 0 ? await findKeys(tx, table, keys) : new Map<string, number>();

    const accepted: Write[] = [];
    const newKeys: string[] = [];
    let backlog = head?.backlog ?? 0;
    const outcomes = writes.map((write) => {
      const { idempotencyKey: key, rows } = write;
      const earlier = key === null ? undefined : used.get(key);
      if (node?.kind !== 'TABLE') return 'outdated';
      if (earlier !== undefined) return { version: earlier, repeated: true };
      if (node.code !== write.code || head?.layout !== write.layout) return 'outdated';
      if (backlog >= MOST_WEIGHT) return tooBusy();
      const version = tx.stamp();
      if (key !== null) {
        used.set(key, version);
        newKeys.push(key);
      }
      if (rows.rowCount > 0) {
        accepted.push(write);
        backlog += weightOf(write);
      }
      return { version, repeated: false };
    });

    if (newKeys.length > 0) {
      const insert = 'INSERT INTO write_key (canvas_id, node_id, key, version) SELECT $1, $2, unnest($3::text[]), $4';
      tx.write(insert, [...where, newKeys, tx.stamp()]);
    }
    if (head && accepted.length > 0) {
      append(tx, table.nodeId, head.written, accepted);
      await this.feed(tx, [table.nodeId], 'rows were written');
    }
    return outcomes;
  }
}

/** The version that each of these idempotency keys made, if it has been used. */
export async function findKeys(
  sql: Sql,
  { canvasId, nodeId }: TableId,
  keys: readonly string[],
): Promise<Map<string, number>> {
  const rows = await sql.query<{ key: string; version: number }>(
    'SELECT key, version FROM write_key WHERE canvas_id = $1 AND node_id = $2 AND key = ANY($3)',
    [canvasId, nodeId, keys],
  );
  return new Map(rows.map(({ key, version }) => [key, version]));
}
