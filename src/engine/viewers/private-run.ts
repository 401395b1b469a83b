import { setMaxListeners } from 'node:events';
import { LRUCache } from 'lru-cache';
import type { NodeDocument } from '../../canvas/node.js';
import type { Difference, Loan } from '../../frames/frames.js';
import { SharedWork } from '../../frames/shared-work.js';
import type { InTurn } from '../../kinds/kind.js';
import { type Cell, definitionOf, isSettled, type Value } from '../graph/cell.js';
import { examine, grant, type Lease, pardon, publish, reuse, skip } from '../graph/lease.js';
import type { Pass } from '../graph/pass.js';
import { inputsOf } from '../graph/verify.js';
import type { Recollection } from '../keeping/recent.js';
import { answer, type Execution, runCode, runLightly } from '../running/run-code.js';
import type { Runtime } from '../runtime.js';
import { type Fork, open } from './fork.js';
import { Turns } from './turns.js';

const MOST_AT_ONCE = 8;
/** A result that took this long is worth a place in the store. */
const COSTLY_MS = 500;

/** What a fork's PENDING cells came to. */
export interface Computed {
  readonly cells: readonly Cell[];
  readonly executed: readonly string[];
  /** The JSON of the outputs that are in no table, by id. */
  readonly outputs: ReadonlyMap<string, string>;
  /** The cells whose results only this process has. */
  readonly unstored: readonly Cell[];
  /** Some run was slow, or read the outside world. */
  readonly costly: boolean;
}

/** Settles a fork. `loan` is given the files of the results. Throws LostFrame, or the signal's reason. */
export type Compute = (fork: Fork, loan: Loan, signal: AbortSignal) => Promise<Computed>;

interface SharedRun {
  readonly work: SharedWork<Execution & { readonly ms: number }>;
  readonly loan: Loan;
  users: number;
}

/** What the private runs of one process share. */
interface Commons {
  readonly runtime: Runtime;
  readonly turns: Turns;
  readonly inFlight: Map<string, SharedRun>;
  /** The nodes whose last run was light. The next is tried lightly, and is not worth a look-up in the database. */
  readonly light: LRUCache<string, true>;
}

/** These only lay out a page of rows, in processes that running nodes do not use. */
const isLayout = ({ spec }: Cell): boolean => spec.kind === 'CHART' || spec.kind === 'TEXT';

/** Settles a fork by the same rules as the shared canvas, with no transaction and no durable write. */
class PrivateRun {
  private readonly pass: Pass;
  private readonly nodes: ReadonlyMap<string, NodeDocument>;
  private readonly executed = new Set<string>();
  private readonly unstored = new Set<string>();
  private readonly outputs = new Map<string, string>();
  private costly = false;

  constructor(
    private readonly commons: Commons,
    private readonly fork: Fork,
    /** Earlier forks go first, so that a crowd's answers come one after another and not all at the end. */
    private readonly rank: number,
    private readonly loan: Loan,
    private readonly signal: AbortSignal,
  ) {
    this.pass = open(fork);
    this.nodes = new Map(fork.nodes.map((node) => [node.id, node]));
  }

  async settle(): Promise<Computed> {
    const { graph, jobs } = this.pass;
    const running = new Set<Promise<void>>();
    while (jobs.size > 0 || running.size > 0) {
      for (const id of jobs.keys()) {
        if (running.size >= MOST_AT_ONCE) break;
        jobs.delete(id);
        const job: Promise<void> = this.settleCell(id).then(() => void running.delete(job));
        running.add(job);
      }
      await Promise.race(running);
    }
    const cellsOf = (ids: Iterable<string>): Cell[] => [...ids].map((id) => graph.mustGet(id));
    const cells = cellsOf(this.nodes.keys());
    const stuck = cells.find((cell) => !isSettled(cell));
    if (stuck) throw new Error(`Nothing is left to run, yet node ${stuck.id} has not settled.`);
    const { executed, outputs, unstored, costly } = this;
    return { cells, executed: [...executed], outputs, unstored: cellsOf(unstored), costly };
  }

  /** Takes the cheapest way out, in the order of the shared canvas's triage. */
  private async settleCell(id: string): Promise<void> {
    const { pass, signal, fork, rank } = this;
    const { runtime, turns } = this.commons;
    const answers = new Map<string, Difference>();
    for (let asked = false; ; ) {
      signal.throwIfAborted();
      const verdict = examine(pass.graph, id, answers);
      if (!verdict) return skip(pass, id);
      if (verdict.is === 'same') return pardon(pass, id, verdict);

      const cell = pass.graph.mustGet(id);
      const recent = runtime.memo.recent.find(fork.canvasId, cell, inputsOf(pass.graph, cell));
      if (recent) return this.reuseRecent(id, recent, verdict.reason);
      if (!asked) {
        // An equal run may end during the look-up, so the recent results are asked again after it.
        asked = true;
        if (await this.reuseStored(cell, verdict.reason)) return;
      } else if (verdict.is === 'unsure' && !this.laysOutNews(cell)) {
        const { question } = verdict;
        answers.set(
          question.key,
          await turns.take(fork.canvasId, rank, signal, () => answer(runtime, question, signal)),
        );
      } else return this.run(grant(pass, id, cell.fence + 1, verdict.reason));
    }
  }

  /** Below a new result a look-up or a comparison would seldom spare the run, and each takes as long as laying out. */
  private laysOutNews(cell: Cell): boolean {
    return isLayout(cell) && cell.parents.some((id) => this.executed.has(id));
  }

  private nameOf(cell: Cell): string {
    return `${this.fork.canvasId} ${cell.id} ${cell.spec.definition}`;
  }

  private hold(id: string, { frame, outputId }: Value, output: string | undefined): void {
    if (frame) this.loan.hold(frame);
    if (outputId && output !== undefined) this.outputs.set(outputId, output);
    this.unstored.add(id);
  }

  private reuseRecent(id: string, recent: Recollection, reason: string): void {
    this.hold(id, recent.value, recent.output);
    reuse(this.pass, id, recent, reason);
  }

  private async reuseStored(cell: Cell, reason: string): Promise<boolean> {
    const { db, memo, frames } = this.commons.runtime;
    if (this.laysOutNews(cell) || this.commons.light.has(this.nameOf(cell))) return false;
    const memory = await memo.peek(db, this.fork.canvasId, cell, inputsOf(this.pass.graph, cell));
    const frame = memory?.value.frame;
    if (!memory || (frame && !(await frames.store.holds(frame)))) return false;
    reuse(this.pass, cell.id, memory, reason);
    return true;
  }

  private start(lease: Lease): SharedRun {
    const { runtime, turns, light } = this.commons;
    const { canvasId } = this.fork;
    const node = this.nodes.get(lease.cell.id);
    if (!node) throw new Error(`Node ${lease.cell.id} has a cell but no document.`);
    const loan = runtime.frames.borrow();
    // The run may outlive this fork, for another that has joined it, so it holds what it reads.
    for (const { frame } of [...lease.inputs, lease.cell.value ?? { frame: null }]) if (frame) loan.hold(frame);
    const dependencies = { ...runtime, frames: { ...runtime.frames, save: loan.save } };
    const work = new SharedWork(async (signal) => {
      const job = { canvasId, node, lease, signal, fleeting: true, print: () => {} };
      // Others may share this turn, so it is not given up with the run.
      const inTurn: InTurn = (task) => turns.take(canvasId, this.rank, undefined, task);
      const done = light.has(this.nameOf(lease.cell)) && (await runLightly(dependencies, job, inTurn));
      if (done) return { ...done, ms: 0 };
      const run = async (): Promise<Execution & { ms: number }> => {
        const since = performance.now();
        const execution = await runCode(dependencies, job);
        return { ...execution, ms: performance.now() - since };
      };
      return isLayout(lease.cell) ? run() : turns.take(canvasId, this.rank, signal, run);
    });
    return { work, loan, users: 0 };
  }

  /** Joins an equal run if there is one. */
  private async run(lease: Lease): Promise<void> {
    const { inFlight, runtime, light } = this.commons;
    const { canvasId } = this.fork;
    const { cell, inputs } = lease;
    const reads = inputs.map((input) => [input.name, input.fingerprint]);
    const key = JSON.stringify([canvasId, cell.id, definitionOf(cell), reads]);
    const known = inFlight.get(key);
    const shared = known?.work.joinable ? known : this.start(lease);
    inFlight.set(key, shared);
    shared.users++;
    this.executed.add(cell.id);
    try {
      const { outcome, output, ms, light: wasLight } = await shared.work.join(this.signal);
      light.set(this.nameOf(cell), (wasLight && ms < COSTLY_MS) || undefined);
      publish(this.pass, lease, outcome);
      if (!('value' in outcome)) return;
      const published = this.pass.graph.mustGet(cell.id);
      this.hold(cell.id, published.value ?? outcome.value, output);
      this.costly ||= ms >= COSTLY_MS || cell.spec.kind === 'FILE' || cell.spec.kind === 'DATA';
      runtime.memo.recent.add(canvasId, published, output);
    } finally {
      if (--shared.users === 0) {
        if (inFlight.get(key) === shared) inFlight.delete(key);
        shared.loan.release();
      }
    }
  }
}

/** Computes in this process, which must be one that may run people's code. */
export function computeHere(runtime: Runtime): Compute {
  const turns = new Turns(runtime.settings.concurrency);
  const commons: Commons = { runtime, turns, inFlight: new Map(), light: new LRUCache({ max: 10_000 }) };
  let forks = 0;
  return async (fork, loan, given) => {
    const over = new AbortController();
    const stop = (): void => over.abort(given.reason);
    given.throwIfAborted();
    given.addEventListener('abort', stop);
    setMaxListeners(0, over.signal);
    try {
      return await new PrivateRun(commons, fork, forks++, loan, over.signal).settle();
    } catch (error) {
      // One branch may have failed while others still run.
      over.abort();
      throw error;
    } finally {
      given.removeEventListener('abort', stop);
    }
  };
}
