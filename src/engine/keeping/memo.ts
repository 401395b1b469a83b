import { setTimeout as sleep } from 'node:timers/promises';
import { LRUCache } from 'lru-cache';
import type { Sql } from '../../db/database.js';
import type { Frames } from '../../frames/frames.js';
import type { CanvasTransaction } from '../../sync/transaction.js';
import { type Cell, definitionOf, heldBy } from '../graph/cell.js';
import type { Memory } from '../graph/lease.js';
import { withDescendants } from '../graph/order.js';
import type { Pass } from '../graph/pass.js';
import type { Input } from '../graph/verify.js';
import { writeProduct } from '../running/run-code.js';
import { candidatesOf, ENTRY_BYTES, entryOf, memoKey, shapeOf, toMemory } from './memo-entry.js';
import { RecentResults } from './recent.js';

/** Trimming reads a canvas's whole memo, so it waits until this share of the budget has been added. */
const SLACK = 1 / 16;

/** The shared canvas takes a viewer's result while it is locked, so only a small one, and does not wait long for it. */
const MOST_ADOPTED_BYTES = 4 * 2 ** 20;
const ADOPT_MS = 2000;

const OF_NODE = 'canvas_id = $1 AND node_id = $2 AND key = ANY($3)';
const USE = `UPDATE memo SET used_at = clock_timestamp() WHERE ${OF_NODE} RETURNING key, entry`;
const READ = `SELECT key, entry FROM memo WHERE ${OF_NODE}`;
const MARK_USED = `UPDATE memo SET used_at = now()
  WHERE canvas_id = $1 AND node_id = $2 AND key = $3 AND used_at < now() - interval '1 s'`;

async function find(
  sql: Sql,
  statement: string,
  canvasId: string,
  cell: Cell,
  inputs: readonly Input[],
): Promise<(Memory & { readonly key: string }) | null> {
  // Only code that finds out what it reads by running has entries of more than one shape.
  const shapes = cell.spec.analysis.readsLazily
    ? await sql.query<{ shape: string }>(
        'SELECT DISTINCT shape FROM memo WHERE canvas_id = $1 AND node_id = $2 AND definition = $3',
        [canvasId, cell.id, definitionOf(cell)],
      )
    : [];
  const candidates = candidatesOf(
    cell,
    inputs,
    shapes.map((row) => row.shape),
  );
  const rows = await sql.query<{ key: string; entry: string }>(statement, [canvasId, cell.id, [...candidates.keys()]]);
  for (const { key, entry } of rows) {
    const memory = toMemory(JSON.parse(entry), candidates.get(key) ?? []);
    if (memory) return { ...memory, key };
  }
  return null;
}

/** Earlier results of each node, by definition and inputs. Entries come and go under the canvas's lock. */
export class Memo {
  readonly recent: RecentResults;
  private readonly budget: number;
  private readonly added = new LRUCache<string, number>({ max: 10_000 });

  constructor(budgetMb: number, frames: Frames) {
    this.budget = Math.floor(budgetMb * 2 ** 20);
    this.recent = new RecentResults(frames, this.budget);
  }

  async recall(tx: CanvasTransaction, cell: Cell, inputs: readonly Input[]): Promise<Memory | null> {
    return (await find(tx, USE, tx.canvas.id, cell, inputs)) ?? this.adopt(tx, cell, inputs);
  }

  /** Looks among the stored entries with no lock, and waits for no write. */
  async peek(sql: Sql, canvasId: string, cell: Cell, inputs: readonly Input[]): Promise<Memory | null> {
    const found = await find(sql, READ, canvasId, cell, inputs);
    // If this fails, the entry is only trimmed sooner.
    if (found) sql.query(MARK_USED, [canvasId, cell.id, found.key]).catch(() => {});
    return found;
  }

  /** Stores a result that only this process has, so that the shared canvas may hold it. */
  private async adopt(tx: CanvasTransaction, cell: Cell, inputs: readonly Input[]): Promise<Memory | null> {
    const recent = this.recent.find(tx.canvas.id, cell, inputs);
    if (!recent || recent.loan.bytes > MOST_ADOPTED_BYTES) return null;
    const { value, reads, output, loan } = recent;
    loan.retain();
    const stored = loan.makeDurable().then(
      () => true,
      () => false,
    );
    if (!(await Promise.race([stored.finally(loan.release), sleep(ADOPT_MS, false, { ref: false })]))) return null;
    writeProduct(tx, { outcome: { value }, ...(output !== undefined && { output }) });
    this.remember(tx, { ...cell, value, trace: { definition: definitionOf(cell), reads, error: null } });
    return { value, reads };
  }

  /** Keeps the result of the cell's last run, if that was good. */
  remember(tx: CanvasTransaction, cell: Cell): void {
    const { trace } = cell;
    const entry = entryOf(cell);
    if (!entry || !trace) return;
    const { value } = entry;
    const bytes = value.frame?.bytes ?? value.outputBytes;
    if (bytes + ENTRY_BYTES > this.budget) return;
    tx.write(
      `INSERT INTO memo (canvas_id, node_id, key, definition, shape, entry, holds, bytes)
       VALUES ($1, $2, $3, $4, $5, $6, $7, $8)
       ON CONFLICT (canvas_id, node_id, key) DO UPDATE SET entry = $6, holds = $7, bytes = $8, used_at = now()`,
      [
        tx.canvas.id,
        cell.id,
        memoKey(cell, trace.reads),
        trace.definition,
        shapeOf(trace.reads),
        JSON.stringify(entry),
        heldBy(value),
        bytes,
      ],
    );
    const added = (this.added.get(tx.canvas.id) ?? 0) + bytes + ENTRY_BYTES;
    this.added.set(tx.canvas.id, added);
    if (added >= this.budget * SLACK) this.trim(tx);
  }

  /** Drops the results least recently used until the rest fit. A file that many entries name counts once. */
  trim(tx: CanvasTransaction): void {
    this.added.delete(tx.canvas.id);
    tx.write(
      `DELETE FROM memo WHERE canvas_id = $1 AND (node_id, key) IN (
         SELECT node_id, key FROM (
           SELECT node_id, key, sum(${ENTRY_BYTES} + CASE WHEN newest THEN bytes ELSE 0 END)
             OVER (ORDER BY used_at DESC, newest DESC ROWS UNBOUNDED PRECEDING) AS total
           FROM (SELECT *, row_number() OVER (PARTITION BY holds ORDER BY used_at DESC) = 1 AS newest
                 FROM memo WHERE canvas_id = $1) entries) totals
         WHERE total > $2)`,
      [tx.canvas.id, this.budget],
    );
  }

  /** The canvases whose memo is over the budget, as it may be after the budget was lowered. */
  async overfull(sql: Sql): Promise<string[]> {
    const rows = await sql.query<{ canvas_id: string }>(
      `SELECT canvas_id FROM memo GROUP BY canvas_id HAVING sum(bytes + ${ENTRY_BYTES}) > $1`,
      [this.budget],
    );
    return rows.map((row) => row.canvas_id);
  }

  /**
   * Frees the entries of the volatile cells that this pass gave a new generation, and of all below a cell that has
   * taken in rows, whose earlier results do not come back. A deleted cell keeps its own.
   */
  dropOutdated(tx: CanvasTransaction, { before, graph }: Pass): void {
    const [renewed, fed]: [string[], string[]] = [[], []];
    for (const [id, old] of before) {
      const cell = graph.get(id);
      if (!old || !cell) continue;
      if (old.generation !== cell.generation) renewed.push(id);
      if (cell.fed !== undefined && heldBy(old.value) !== heldBy(cell.value)) fed.push(id);
    }
    const ids = [...renewed, ...withDescendants(graph, fed)];
    if (ids.length > 0) tx.write('DELETE FROM memo WHERE canvas_id = $1 AND node_id = ANY($2)', [tx.canvas.id, ids]);
  }

  dropFrame(tx: CanvasTransaction, frameId: string): void {
    this.recent.dropFrame(frameId);
    tx.write('DELETE FROM memo WHERE canvas_id = $1 AND holds = $2', [tx.canvas.id, frameId]);
  }
}
