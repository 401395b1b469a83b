import { randomUUID } from 'node:crypto';
import { EventEmitter } from 'node:events';
import { LRUCache } from 'lru-cache';
import { Counter } from 'prom-client';
import { MARKS_KEPT, type Position } from '../../sync/marks.js';
import type { CanvasTransaction } from '../../sync/transaction.js';
import type { EngineDependencies } from '../dependencies.js';
import { changedResults } from '../graph/advance.js';
import { toResult } from '../graph/cell.js';
import { Graph } from '../graph/graph.js';
import { holds } from '../graph/lease.js';
import { Pass } from '../graph/pass.js';
import { follow } from '../graph/refresh.js';
import { queueRuns } from '../running/queue.js';
import { isDue, recheck } from '../upgrade/recheck.js';
import { readCells, writeCells, writeRefreshes } from './cell-rows.js';
import type { Memo } from './memo.js';

const MOST_CACHED_CELLS = 200_000;

interface Cached extends Position {
  readonly graph: Graph;
}

export type Work<T> = (pass: Pass, tx: CanvasTransaction) => T | Promise<T>;

export function leaseEnded(canvasId: string, nodeId: string, fence: number): string {
  return JSON.stringify([canvasId, nodeId, fence]);
}

/** False if the database was restored to before `position`, and has gone another way since. */
async function hasPassed(tx: CanvasTransaction, { version, at }: Position): Promise<boolean> {
  const marks = await tx.query('SELECT FROM mark WHERE canvas_id = $1 AND slot = $2 AND version = $3 AND at = $4', [
    tx.canvas.id,
    version % MARKS_KEPT,
    version,
    at,
  ]);
  return marks.length > 0;
}

export async function watchedNodes(tx: CanvasTransaction): Promise<string[]> {
  const rows = await tx.query<{ node_id: string }>(
    'SELECT DISTINCT node_id FROM watch WHERE canvas_id = $1 AND until > now()',
    [tx.canvas.id],
  );
  return rows.map((row) => row.node_id);
}

/** The cells that the canvas's mode keeps fresh, as far as this pass may have neglected them. */
async function keptFresh(pass: Pass, tx: CanvasTransaction): Promise<string[]> {
  if (tx.canvas.refreshMode === 'AUTO') return [...pass.dirtied];
  return tx.canvas.refreshMode === 'LAZY' ? watchedNodes(tx) : [];
}

/** Lets the canvas's mode follow up on the pass's dirt. */
export async function followUp(pass: Pass, tx: CanvasTransaction): Promise<void> {
  // A cell that ends a wave on the way is dirty again.
  while (pass.dirtied.size > 0) follow(pass, await keptFresh(pass, tx));
}

/**
 * Joins the pure graph to PostgreSQL, which holds the truth. Each process keeps the graphs that it last used and,
 * under the canvas's lock, reads only the cells that others have changed since.
 */
export class GraphStore {
  /** Emits `leaseEnded(…)` when a commit in this process ends a lease. */
  readonly events = new EventEmitter();
  private readonly cache = new LRUCache<string, Cached>({
    maxSize: MOST_CACHED_CELLS,
    sizeCalculation: ({ graph }) => graph.size + 10,
    ttl: 600_000,
  });
  private readonly outcomes: Counter<'outcome'>;

  constructor(
    private readonly dependencies: EngineDependencies,
    private readonly memo: Memo,
  ) {
    this.outcomes = new Counter({
      name: 'millpond_steps_total',
      help: 'Nodes settled, by outcome.',
      labelNames: ['outcome'],
      registers: [dependencies.metrics],
    });
  }

  /** Does `work` in a transaction of its own. */
  transact<T>(canvasId: string, work: Work<T>): Promise<T> {
    return this.dependencies.sync.withCanvas(canvasId, (tx) =>
      this.within(tx, async (pass) => {
        const result = await work(pass, tx);
        if (pass.graph.busy > 0) tx.expectMore();
        return result;
      }),
    );
  }

  /** Does `work`, lets the canvas's mode follow up on any dirt, and writes it all. At most once for each `tx`. */
  async within<T>(tx: CanvasTransaction, work: Work<T>): Promise<T> {
    const { id, version, changedAt } = tx.canvas;
    const { graph, due = false } = await this.load(tx);
    const pass = new Pass(graph, Date.now(), randomUUID());
    tx.onEnd((committed, stamped) => {
      if (committed) {
        const position = stamped ? { version: version + 1, at: tx.time } : { version, at: changedAt };
        this.cache.set(id, { graph: pass.graph, ...position });
        this.tell(id, pass);
      } else if (pass.before.size > 0) this.cache.delete(id);
    });
    if (due) await recheck(this.dependencies, pass, tx);
    const result = await work(pass, tx);
    await followUp(pass, tx);
    if (pass.before.size > 0 || pass.opened.size > 0) this.write(tx, pass);
    return result;
  }

  /** Good for a guess only: it may be outdated, or hold what a transaction has not committed. */
  peek(canvasId: string): Graph | undefined {
    return this.cache.get(canvasId)?.graph;
  }

  /** Has the canvas's results looked over, if an older release made them and that has not been done. */
  async recheck(canvasId: string): Promise<void> {
    if (!(await isDue(this.dependencies.db, canvasId))) return;
    this.cache.delete(canvasId);
    await this.transact(canvasId, () => {});
  }

  private async load(tx: CanvasTransaction): Promise<{ graph: Graph; due?: boolean }> {
    const { id, version, changedAt, horizon } = tx.canvas;
    const cached = this.cache.get(id);
    if (cached?.version === version && cached.at === changedAt) return cached;
    if (cached && cached.version >= horizon && cached.version < version) {
      const [passed] = await Promise.all([hasPassed(tx, cached), readCells(tx, cached.graph, cached.version)]);
      if (passed) return cached;
    }
    this.cache.delete(id);
    const graph = new Graph();
    const [due] = await Promise.all([isDue(tx, id), readCells(tx, graph, 0)]);
    return { graph, due };
  }

  private write(tx: CanvasTransaction, pass: Pass): void {
    const finished = pass.finished();
    writeCells(tx, pass, this.dependencies.settings.leaseMs);
    writeRefreshes(tx, pass, finished);
    this.memo.dropOutdated(tx, pass);
    if (pass.jobs.size > 0) queueRuns(tx, tx.canvas.id, pass.jobs);
    const changed = changedResults(pass).map((cell) => ({ id: cell.id, name: cell.spec.name, result: toResult(cell) }));
    if (changed.length > 0 || finished.length > 0) this.dependencies.report?.(tx, { changed, finished });
    tx.stamp();
  }

  private tell(canvasId: string, pass: Pass): void {
    for (const [id, before] of pass.before) {
      if (before?.place === 'leased' && !holds(pass.graph, id, before.fence)) {
        this.events.emit(leaseEnded(canvasId, id, before.fence));
      }
      const cell = pass.graph.get(id);
      const settledNow = cell?.step && cell.step !== before?.step && cell.refreshIds.length === 0;
      if (settledNow) this.outcomes.inc({ outcome: cell.step.outcome });
    }
  }
}
