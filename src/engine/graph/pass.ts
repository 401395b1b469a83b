import type { StepOutcome } from '../../canvas/result.js';
import type { Cell } from './cell.js';
import type { Graph } from './graph.js';

export type Trigger = 'EDIT' | 'REQUEST' | 'SCHEDULE';

export interface Step {
  readonly outcome: StepOutcome;
  readonly changed: boolean;
  readonly reason: string;
  readonly startedAt: number | null;
  readonly finishedAt: number | null;
  /** The node's code was started. */
  readonly ran: boolean;
}

/** One transaction's work on a graph. It changes the graph in memory, and lists what must be written and done. */
export class Pass {
  /** Each cell that changed, as it was before. */
  readonly before = new Map<string, Cell | undefined>();
  /** By refresh, then by node. */
  readonly steps = new Map<string, Map<string, Step>>();
  readonly opened = new Map<string, Trigger>();
  readonly cancelled = new Set<string>();
  /** Cells that need a job, each with its `placeInQueue`. */
  readonly jobs = new Map<string, number>();
  /** Cells that were made dirty, or found so. */
  readonly dirtied = new Set<string>();

  constructor(
    readonly graph: Graph,
    readonly now: number,
    /** Unique to this pass. */
    readonly token: string,
  ) {}

  put(id: string, cell?: Cell): void {
    if (!this.before.has(id)) this.before.set(id, this.graph.get(id));
    this.graph.put(id, cell);
  }

  update(id: string, fields: Partial<Cell>): Cell {
    const cell = this.graph.mustGet(id);
    if ((Object.keys(fields) as (keyof Cell)[]).every((key) => cell[key] === fields[key])) return cell;
    const updated = { ...cell, ...fields };
    this.put(id, updated);
    return updated;
  }

  record(refreshIds: readonly string[], id: string, step: Pick<Step, 'outcome' | 'reason'> & Partial<Step>): void {
    const open = step.outcome === 'WAITING' || step.outcome === 'RUNNING';
    const at = open ? null : this.now;
    const full: Step = { changed: false, ran: false, startedAt: at, finishedAt: at, ...step };
    for (const refreshId of refreshIds) {
      const steps = this.steps.get(refreshId) ?? new Map<string, Step>();
      const { changed = false, ran = false } = steps.get(id) ?? {};
      this.steps.set(refreshId, steps.set(id, { ...full, changed: changed || full.changed, ran: ran || full.ran }));
    }
  }

  /** The refreshes that this pass left with nothing to wait for. */
  finished(): string[] {
    const touched = new Set([...this.opened.keys(), ...this.steps.keys()]);
    return [...touched].filter((id) => this.graph.awaitedBy(id).size === 0);
  }
}
