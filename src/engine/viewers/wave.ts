import type { Loan } from '../../frames/frames.js';
import type { Result, Settlement } from '../engine.js';
import type { Cell } from '../graph/cell.js';
import type { Runtime } from '../runtime.js';
import type { Fork } from './fork.js';
import type { Keeper } from './keeper.js';
import type { Mirror } from './mirror.js';
import type { Compute, Computed } from './private-run.js';
import { resultOf } from './viewing.js';

/** What all the views of one process share. */
export interface Stage {
  readonly runtime: Runtime;
  readonly mirror: Mirror;
  readonly compute: Compute;
  readonly keeper: Keeper;
  /** Keeps the node active until the signal aborts. */
  activate(canvasId: string, nodeId: string, signal: AbortSignal): Promise<void>;
  /** Has the shared canvas bring these cells up to date. */
  demand(canvasId: string, nodeIds: readonly string[]): Promise<void>;
  /** Has whatever held a dataframe computed again, since its file has gone. */
  lose(canvasId: string, frameId: string): Promise<void>;
}

/** A fork that has been settled. */
export interface Wave {
  readonly settlement: Settlement;
  readonly computed: Computed;
  /** The cells that were computed. */
  readonly cells: ReadonlyMap<string, Cell>;
  readonly outputs: ReadonlyMap<string, string>;
  /** Holds their files. Whoever is given the wave releases it. */
  readonly loan: Loan;
}

const NOTHING: Computed = { cells: [], executed: [], outputs: new Map(), unstored: [], costly: false };

function isSame(a: Result, b: Result): boolean {
  const sameError = a.error?.code === b.error?.code && a.error?.message === b.error?.message;
  return sameError && a.frame?.id === b.frame?.id && a.outputId === b.outputId;
}

/** `earlier` is the wave whose cells the fork was planned on. Throws LostFrame, or the signal's reason. */
export async function runWave(stage: Stage, fork: Fork, signal: AbortSignal, earlier?: Wave): Promise<Wave> {
  const loan = stage.runtime.frames.borrow();
  try {
    for (const { value } of fork.cells) if (value?.frame) loan.hold(value.frame);
    const computed = fork.nodes.length > 0 ? await stage.compute(fork, loan, signal) : NOTHING;
    const cells = new Map(computed.cells.map((cell) => [cell.id, cell]));

    const outputs = new Map<string, string>();
    for (const { value } of computed.cells) {
      const id = value?.outputId ?? '';
      const json = computed.outputs.get(id) ?? earlier?.outputs.get(id);
      if (json !== undefined) outputs.set(id, json);
    }

    const wanted = new Set(fork.nodeIds);
    const results = new Map<string, Result>();
    for (const cell of fork.cells) {
      if (!wanted.has(cell.id)) continue;
      const result = resultOf(cells.get(cell.id) ?? cell, outputs);
      const before = earlier?.settlement.results.get(cell.id);
      results.set(cell.id, before && isSame(before, result) ? before : result);
    }
    return { settlement: { results, executed: computed.executed }, computed, cells, outputs, loan };
  } catch (error) {
    loan.release();
    throw error;
  }
}
