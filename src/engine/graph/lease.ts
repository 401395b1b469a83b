import type { NodeError } from '../../canvas/result.js';
import { advance, advancePast, confirm } from './advance.js';
import { type Cell, definitionOf, heldBy, type Read, type Value } from './cell.js';
import type { Graph } from './graph.js';
import type { Pass } from './pass.js';
import { isReady } from './pins.js';
import { settle, stop, stopChildren } from './settle.js';
import { type Answers, type Input, inputsOf, referenceKey, toRead, type Verdict, verify } from './verify.js';

/** A node fails once this many workers in a row have died with it. */
export const MOST_CRASHES = 3;

/** The right to run one revision of a node on these inputs. */
export interface Lease {
  readonly cell: Cell;
  readonly inputs: readonly Input[];
}

export type Outcome =
  | { readonly value: Value; readonly touched?: readonly string[] | undefined; readonly how?: string | undefined }
  | { readonly error: NodeError; readonly passing: boolean };

/** A result with what it was made from. */
export interface Memory {
  readonly value: Value;
  readonly reads: readonly Read[];
}

/** What a worker should do about a job, or null if the cell no longer waits for one. */
export function examine(graph: Graph, id: string, answers: Answers): Verdict | null {
  const cell = graph.get(id);
  return cell?.place === 'queued' && isReady(graph, cell) ? verify(graph, cell, answers) : null;
}

/** Lets go of a job that came too early. The cell is queued again when its parents settle. */
export function skip(pass: Pass, id: string): void {
  if (pass.graph.get(id)?.place === 'queued') pass.update(id, { place: 'idle' });
}

/** Settles a cell that comparing columns showed to be up to date. */
export function pardon(pass: Pass, id: string, verdict: Verdict & { is: 'same' }): void {
  confirm(pass, id, verdict.reads, verdict.reason);
  advancePast(pass, id);
}

/** Gives the cell a value, keeping the old dataframe if the two are the same file. Returns whether it changed. */
function hold(pass: Pass, id: string, { value, reads }: Memory): boolean {
  const cell = pass.graph.mustGet(id);
  const old = cell.value?.frame;
  const kept = old && old.digest === value.frame?.digest ? { ...value, frame: old } : value;
  pass.update(id, { value: kept, shownWave: undefined, trace: { definition: definitionOf(cell), reads, error: null } });
  const changed = heldBy(kept) !== heldBy(cell.value);
  if (changed) stopChildren(pass, id);
  return changed;
}

/** Settles a cell from the memo. */
export function reuse(pass: Pass, id: string, memory: Memory, cause: string): void {
  const changed = hold(pass, id, memory);
  settle(pass, id, { outcome: 'MEMOIZED', changed, reason: `${cause}, but it has run on this code and input before` });
  advancePast(pass, id);
}

/** `fence` must be higher than that of every earlier lease on the node. */
export function grant(pass: Pass, id: string, fence: number, reason: string): Lease {
  const step = { outcome: 'RUNNING', changed: false, reason } as const;
  const { runCount, fed } = pass.graph.mustGet(id);
  const cell = pass.update(id, {
    place: 'leased',
    status: 'STREAMING',
    fence,
    runCount: runCount + 1,
    step,
    startedAt: pass.now,
    disturbedAt: null,
    fed: fed && false,
  });
  pass.record(cell.refreshIds, id, { ...step, startedAt: pass.now, ran: true });
  return { cell, inputs: inputsOf(pass.graph, cell) };
}

export function holds(graph: Graph, id: string, fence: number): boolean {
  const cell = graph.get(id);
  return cell?.place === 'leased' && cell.fence === fence;
}

function readsOf({ inputs }: Lease, touched?: readonly string[]): Read[] {
  const keys = touched && new Set(touched.map(referenceKey));
  return inputs.filter(({ key }) => !keys || keys.has(key) || key.startsWith('id:')).map((input) => toRead(input));
}

/** A run may have begun before a refresh of its ancestors, and so not on the state that the cell is now to compute. */
function ranOnItsState(graph: Graph, { cell: { id }, inputs }: Lease): boolean {
  const cell = graph.mustGet(id);
  if (!isReady(graph, cell)) return false;
  const isAsRead = (input: Input, at: number): boolean =>
    input.fingerprint === inputs[at]?.fingerprint && !input.parent?.error;
  return !cell.waves || inputsOf(graph, cell).every(isAsRead);
}

/** Records how a run ended, if its lease still stands. Returns whether it did. */
export function publish(pass: Pass, lease: Lease, outcome: Outcome): boolean {
  const { graph } = pass;
  const { id, fence, startedAt, step } = lease.cell;
  if (!holds(graph, id, fence)) return false;

  const error = 'error' in outcome ? outcome.error : null;
  let changed = false;
  if ('value' in outcome) changed = hold(pass, id, { value: outcome.value, reads: readsOf(lease, outcome.touched) });
  else {
    const definition = definitionOf(graph.mustGet(id));
    pass.update(id, { trace: outcome.passing ? null : { definition, reads: readsOf(lease), error } });
  }

  const reason = [step?.reason, 'how' in outcome && outcome.how].filter(Boolean).join('; ');
  const ending = { outcome: error ? 'FAILED' : 'EXECUTED', changed, reason } as const;
  const { fed, forced } = pass.update(id, { lastRunMs: pass.now - (startedAt ?? pass.now) });
  if (ranOnItsState(graph, lease)) {
    settle(pass, id, { ...ending, error, startedAt });
    advancePast(pass, id);
  } else {
    // A refresh is running an ancestor again. The result waits to be verified against what that gives.
    pass.update(id, {
      place: 'idle',
      status: 'PENDING',
      freshness: 'SOFT_DIRTY',
      forced: fed ? forced : null,
      step: ending,
    });
    advance(pass, [id]);
  }
  return true;
}

/** Takes a lease back and queues the cell again. `crashed` says that its worker vanished. */
export function release(pass: Pass, id: string, fence: number, crashed: boolean): void {
  if (!holds(pass.graph, id, fence)) return;
  const { crashes, startedAt } = pass.graph.mustGet(id);
  if (crashed && crashes + 1 >= MOST_CRASHES) {
    const message = `${MOST_CRASHES} workers in a row stopped while running this node. Refresh it to try again.`;
    pass.update(id, { trace: null });
    settle(pass, id, { outcome: 'FAILED', reason: message, error: { code: 'EXECUTION', message }, startedAt });
    advancePast(pass, id);
    return;
  }
  stop(pass, id, 'its worker stopped');
  if (crashed) pass.update(id, { crashes: crashes + 1 });
  advance(pass, [id]);
}
