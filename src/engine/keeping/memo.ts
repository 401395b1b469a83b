import { LRUCache } from 'lru-cache';
import type { Sql } from '../../db/database.js';
import type { CanvasTransaction } from '../../sync/transaction.js';
import { type Cell, definitionOf, heldBy, type Read, type Value } from '../graph/cell.js';
import type { Memory } from '../graph/lease.js';
import type { Pass } from '../graph/pass.js';
import { type Input, narrowFingerprint, promisesOrder, toRead } from '../graph/verify.js';
import { sha256 } from '../requests/spec.js';

/** What an entry counts for, apart from its file. */
const ENTRY_BYTES = 4096;

/** Trimming reads a canvas's whole memo, so it waits until this share of the budget has been added. */
const SLACK = 1 / 16;

interface Entry {
  readonly value: Value;
  /** The keys of the loose reads. */
  readonly loose: readonly string[];
}

export function memoKey(cell: Cell, reads: readonly Read[]): string {
  return sha256(JSON.stringify([definitionOf(cell), reads.map((read) => [read.key, narrowFingerprint(cell, read)])]));
}

const shapeOf = (reads: readonly Read[]): string => JSON.stringify(reads.map((read) => read.key));

/** Earlier results of each node, by definition and inputs. Every change happens under the canvas's lock. */
export class Memo {
  private readonly budget: number;
  private readonly added = new LRUCache<string, number>({ max: 10_000 });

  constructor(budgetMb: number) {
    this.budget = Math.floor(budgetMb * 2 ** 20);
  }

  async recall(tx: CanvasTransaction, cell: Cell, inputs: readonly Input[]): Promise<Memory | null> {
    const where = [tx.canvas.id, cell.id];
    const candidates = new Map([[memoKey(cell, inputs), inputs]]);
    // Only code that finds out what it reads by running has entries of more than one shape.
    if (cell.spec.analysis.readsLazily) {
      const shapes = await tx.query<{ shape: string }>(
        'SELECT DISTINCT shape FROM memo WHERE canvas_id = $1 AND node_id = $2 AND definition = $3',
        [...where, definitionOf(cell)],
      );
      for (const { shape } of shapes) {
        const keys = new Set<string>(JSON.parse(shape));
        const read = inputs.filter((input) => keys.has(input.key));
        candidates.set(memoKey(cell, read), read);
      }
    }

    const rows = await tx.query<{ key: string; entry: string }>(
      `UPDATE memo SET used_at = clock_timestamp() WHERE canvas_id = $1 AND node_id = $2 AND key = ANY($3)
       RETURNING key, entry`,
      [...where, [...candidates.keys()]],
    );
    for (const row of rows) {
      const { value, loose } = JSON.parse(row.entry) as Entry;
      const read = candidates.get(row.key) ?? [];
      if (read.some((input) => loose.includes(input.key) && promisesOrder(input))) continue;
      return { value, reads: read.map((input) => toRead(input, loose.includes(input.key))) };
    }
    return null;
  }

  /** Keeps the result of the cell's last run, if that was good. */
  remember(tx: CanvasTransaction, cell: Cell): void {
    const { value, trace } = cell;
    if (!value || !trace || trace.error) return;
    const bytes = value.frame?.bytes ?? value.outputBytes;
    if (bytes + ENTRY_BYTES > this.budget) return;
    const entry: Entry = { value, loose: trace.reads.filter((read) => read.loose).map((read) => read.key) };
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

  /** Frees the entries of the volatile cells that this pass gave a new generation. A deleted cell keeps its own. */
  dropOutdated(tx: CanvasTransaction, pass: Pass): void {
    const ids = [...pass.before].filter(([id, old]) => {
      const cell = pass.graph.get(id);
      return old && cell && old.generation !== cell.generation;
    });
    if (ids.length === 0) return;
    tx.write('DELETE FROM memo WHERE canvas_id = $1 AND node_id = ANY($2)', [tx.canvas.id, ids.map(([id]) => id)]);
  }

  dropFrame(tx: CanvasTransaction, frameId: string): void {
    tx.write('DELETE FROM memo WHERE canvas_id = $1 AND holds = $2', [tx.canvas.id, frameId]);
  }
}
