// Runs the quick queries below a node that has taken in rows before its result is committed, so that one commit
// publishes the whole wave. A lease and a result for each would cost more than the queries do.
import { availableParallelism } from 'node:os';
import type { NodeDocument } from '../../canvas/node.js';
import type { CanvasTransaction } from '../../sync/transaction.js';
import { copyBelow, leaseIfChanged, takeUp } from '../graph/ahead.js';
import type { Cell } from '../graph/cell.js';
import { type Lease, publish } from '../graph/lease.js';
import { withDescendants } from '../graph/order.js';
import { Pass } from '../graph/pass.js';
import { readNodes } from '../keeping/cell-rows.js';
import { computation, sha256 } from '../requests/spec.js';
import type { Runtime } from '../runtime.js';
import type { Leased } from './lease-node.js';
import { type Execution, runCode, writeProduct } from './run-code.js';

/**
 * A node whose last run took longer gets a job of its own, so that the others need not wait for it. Within these bounds
 * it is twice what the fed node took, since a busy machine slows them all and can least afford more commits.
 */
export const QUICK_MS = { least: 150, most: 1000 };
/** A wave may take so many times that, and go half as long with no result. Then the rest goes on under leases. */
const MOST_HELD = 4;
const MOST_NODES = 100;

interface Guess {
  readonly lease: Lease;
  readonly node: NodeDocument;
  readonly stop: AbortController;
  readonly running: Promise<Execution>;
  readonly since: number;
}

export class RunAhead {
  private readonly quickMs: number;
  private readonly nodes: Promise<NodeDocument[]>;
  /** Parents come before their children. */
  private readonly finished: (Guess & { execution: Execution; ms: number })[] = [];
  private readonly unfinished = new Set<Guess>();

  constructor(
    private readonly runtime: Runtime,
    private readonly canvasId: string,
    private readonly lease: Lease,
  ) {
    const { id, fed, lastRunMs = 0 } = lease.cell;
    this.quickMs = Math.min(Math.max(2 * lastRunMs, QUICK_MS.least), QUICK_MS.most);
    // A query has no effect but its result, so a run of it that nobody takes up does no harm.
    const isQuick = (cell: Cell): boolean => cell.spec.kind === 'SQL' && (cell.lastRunMs ?? Infinity) <= this.quickMs;
    const graph = fed === undefined ? undefined : runtime.graphs.peek(canvasId);
    const below = graph?.get(id) ? [...withDescendants(graph, [id])].map((each) => graph.mustGet(each)) : [];
    const ids = below.filter(isQuick).map((cell) => cell.id);
    // Without their code the nodes simply get jobs.
    this.nodes =
      ids.length > 0 ? readNodes(runtime.db, canvasId, ids.slice(0, MOST_NODES)).catch(() => []) : Promise.resolve([]);
  }

  /** Goes as far as it can from the leased node's `execution`, in a short time. */
  async run({ outcome }: Execution): Promise<void> {
    const { runtime, canvasId, lease, unfinished } = this;
    const nodes = new Map((await this.nodes).map((node) => [node.id, node]));
    const graph = nodes.size > 0 ? runtime.graphs.peek(canvasId) : undefined;
    if (!graph?.get(lease.cell.id)) return;
    const pass = new Pass(copyBelow(graph, lease.cell.id), Date.now(), '');
    publish(pass, lease, outcome);

    // A run spends part of its time between processes, so one more than there are processors keeps them busy.
    const width = Math.min(availableParallelism() + 1, runtime.settings.concurrency);
    const endings = new Map<Guess, Promise<[Guess, Execution | null]>>();
    let timer: NodeJS.Timeout | undefined;
    const timeUp = new Promise<null>((resolve) => {
      timer = setTimeout(resolve, (this.quickMs * MOST_HELD) / 2, null);
    });
    const halfTime = performance.now() + (this.quickMs * MOST_HELD) / 2;
    for (;;) {
      for (const id of pass.jobs.keys()) {
        const guess = unfinished.size < width && this.begin(pass, nodes.get(id));
        if (!guess) continue;
        nodes.delete(id);
        unfinished.add(guess);
        endings.set(guess, Promise.all([guess, guess.running.catch(() => null)]));
      }
      const ended = endings.size > 0 && (await Promise.race([timeUp, ...endings.values()]));
      if (!ended) return clearTimeout(timer);
      const [guess, execution] = ended;
      if (performance.now() < halfTime) timer?.refresh();
      endings.delete(guess);
      unfinished.delete(guess);
      // The node's own job will meet the same trouble, and knows what to do about it.
      if (!execution) continue;
      this.finished.push({ ...guess, execution, ms: Math.round(performance.now() - guess.since) });
      publish(pass, guess.lease, execution.outcome);
    }
  }

  private begin(pass: Pass, node: NodeDocument | undefined): Guess | null {
    if (!node || sha256(computation(node)) !== pass.graph.mustGet(node.id).spec.definition) return null;
    const lease = leaseIfChanged(pass, node.id, 0);
    if (!lease) return null;
    const stop = new AbortController();
    const job = { canvasId: this.canvasId, node, lease, signal: stop.signal, print() {} };
    return { lease, node, stop, since: performance.now(), running: runCode(this.runtime, job) };
  }

  /** After the leased node's own result, publishes those that still stand. Gives leases for the runs that go on. */
  publish(pass: Pass, tx: CanvasTransaction): Leased[] {
    const fence = tx.canvas.version + 1;
    // The memo is spared these: the rows that came make this commit drop all its entries for them.
    for (const { lease: guess, execution, ms } of this.finished) {
      const lease = takeUp(pass, guess, fence);
      if (!lease) continue;
      publish(pass, { ...lease, cell: { ...lease.cell, startedAt: pass.now - ms } }, execution.outcome);
      writeProduct(tx, execution);
    }
    return [...this.unfinished].flatMap((guess) => {
      const lease = takeUp(pass, guess.lease, fence);
      if (!lease) return [];
      tx.onEnd((committed) => committed && this.unfinished.delete(guess));
      const begun = (signal: AbortSignal): Promise<Execution> => {
        signal.addEventListener('abort', () => guess.stop.abort(signal.reason));
        return guess.running;
      };
      const startedAt = pass.now - Math.round(performance.now() - guess.since);
      return {
        lease: { ...lease, cell: { ...lease.cell, startedAt } },
        node: guess.node,
        since: performance.now(),
        begun,
      };
    });
  }

  /** Stops the runs that were not taken up. */
  end(): void {
    for (const { stop } of this.unfinished) stop.abort(new Error('Nobody waits for this run.'));
  }
}
