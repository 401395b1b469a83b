import type { InputValue, NodeDocument } from '../../canvas/node.js';
import type { Difference } from '../../frames/frames.js';
import type { CanvasTransaction } from '../../sync/transaction.js';
import type { Evaluation } from '../engine.js';
import { type Cell, isSettled, type Spec } from '../graph/cell.js';
import { Graph } from '../graph/graph.js';
import { invalidate } from '../graph/invalidate.js';
import { type Lease, publish, release } from '../graph/lease.js';
import { withAncestors } from '../graph/order.js';
import { Pass } from '../graph/pass.js';
import { demand, follow } from '../graph/refresh.js';
import { inputsOf } from '../graph/verify.js';
import { loseFrame } from '../keeping/lost-frame.js';
import { memoKey } from '../keeping/memo.js';
import { inputSpec } from '../requests/spec.js';
import { answer, LostFrame, runCode, writeProduct } from '../running/run-code.js';
import { triage } from '../running/triage.js';
import type { Runtime } from '../runtime.js';

const MOST_AT_ONCE = 4;

/** Input values by node id. */
export type Overrides = readonly (readonly [id: string, value: InputValue])[];

export function evaluationOf({ error, value }: Cell, executed: readonly string[]): Evaluation {
  if (error) return { frame: null, outputId: null, error, executed };
  return { frame: value?.frame ?? null, outputId: value?.outputId ?? null, error: null, executed };
}

/** Copies a node and its ancestors, sets the inputs in the copy, and settles whatever takes no work. */
export function fork(shared: Pass, nodeId: string, overrides: Overrides): Pass {
  const graph = new Graph();
  for (const id of withAncestors(shared.graph, [nodeId])) {
    const cell = shared.graph.mustGet(id);
    const status = isSettled(cell) ? cell.status : 'PENDING';
    graph.put(id, { ...cell, status, place: 'idle', refreshIds: [], forced: null, startedAt: null });
  }
  const specs = new Map<string, Spec>();
  for (const [id, value] of overrides) {
    const spec = graph.get(id)?.spec;
    if (spec?.kind === 'INPUT') specs.set(id, inputSpec(spec.name, value));
  }
  const pass = new Pass(graph, shared.now, shared.token);
  invalidate(pass, specs);
  demand(pass, pass.token, nodeId);
  follow(pass, []);
  return pass;
}

/** Settles a fork by the same rules as the shared canvas. It writes to the memo, and to nothing that clients hold. */
export class PrivateRun {
  private readonly executed: string[] = [];

  constructor(
    private readonly runtime: Runtime,
    /** The private runs that this process has in hand, so that calls for different nodes share their ancestors. */
    private readonly inFlight: Map<string, Promise<unknown>>,
    private readonly canvasId: string,
    private readonly pass: Pass,
    private readonly nodes: ReadonlyMap<string, NodeDocument>,
    private readonly signal: AbortSignal,
  ) {}

  async evaluate(nodeId: string): Promise<Evaluation> {
    const { graph, jobs } = this.pass;
    const running = new Set<Promise<void>>();
    while (!isSettled(graph.mustGet(nodeId))) {
      for (const id of jobs.keys()) {
        if (running.size >= MOST_AT_ONCE) break;
        jobs.delete(id);
        const job: Promise<void> = this.shared(id).then(() => void running.delete(job));
        running.add(job);
      }
      if (running.size === 0) throw new Error(`Nothing is left to run, yet node ${nodeId} has not settled.`);
      await Promise.race(running);
    }
    return evaluationOf(graph.mustGet(nodeId), this.executed);
  }

  private locked<T>(work: (tx: CanvasTransaction) => T | Promise<T>): Promise<T> {
    return this.runtime.sync.withCanvas(this.canvasId, async (tx) => work(tx));
  }

  /** Waits for an equal run to end, which leaves its result in the memo. */
  private async shared(id: string): Promise<void> {
    const cell = this.pass.graph.mustGet(id);
    const key = JSON.stringify([this.canvasId, id, memoKey(cell, inputsOf(this.pass.graph, cell))]);
    const job = (this.inFlight.get(key) ?? Promise.resolve()).then(() => this.settle(id));
    const over = job.catch(() => {});
    this.inFlight.set(key, over);
    try {
      await job;
    } finally {
      if (this.inFlight.get(key) === over) this.inFlight.delete(key);
    }
  }

  private async settle(id: string): Promise<void> {
    const answers = new Map<string, Difference>();
    for (;;) {
      this.signal.throwIfAborted();
      const need = await this.locked((tx) => triage(this.pass, tx, this.runtime.memo, id, answers));
      if (!need) return;
      if ('lease' in need) return this.run(need.lease);
      answers.set(need.question.key, await answer(this.runtime, need.question, this.signal));
    }
  }

  private async run(lease: Lease): Promise<void> {
    const { runtime, pass, canvasId, signal } = this;
    const { id, fence } = lease.cell;
    const node = this.nodes.get(id);
    if (!node) throw new Error(`Node ${id} has a cell but no document.`);
    if (!this.executed.includes(id)) this.executed.push(id);
    try {
      const execution = await runCode(runtime, { canvasId, node, lease, signal, print: () => {} });
      await this.locked((tx) => {
        if (!publish(pass, lease, execution.outcome)) return;
        writeProduct(tx, execution);
        runtime.memo.remember(tx, pass.graph.mustGet(id));
      });
    } catch (error) {
      if (!(error instanceof LostFrame)) throw error;
      await this.locked((tx) => {
        loseFrame(pass, tx, runtime.memo, error.frame.id);
        release(pass, id, fence, false);
        follow(pass, []);
      });
    }
  }
}
