import type { Analysis } from '../../canvas/analysis.js';
import type { InputValue, NodeKind } from '../../canvas/node.js';
import type { Freshness, NodeError, NodeResult, NodeStatus } from '../../canvas/result.js';
import type { Frame } from '../../frames/frames.js';

// Cells are stored as JSON, so a change to these types is a change of format.

/** All that the engine needs to know of what people wrote. */
export interface Spec {
  readonly name: string;
  readonly kind: NodeKind;
  /** A hash of whatever decides the result, apart from the parents. */
  readonly definition: string;
  readonly analysis: Analysis;
  readonly dependsOn: readonly string[];
  readonly input: InputValue;
}

/** A good result. */
export interface Value {
  readonly frame: Frame | null;
  readonly outputId: string | null;
  readonly outputBytes: number;
  readonly notices: readonly string[];
  /** The digest of a frame that this one is known to differ from. */
  readonly replaces: string | null;
}

/** One thing that a run read. */
export interface Read {
  /** `name:` and a name in the code, or `id:` and an id in `dependsOn`. */
  readonly key: string;
  /** Equal fingerprints prove equal values. */
  readonly fingerprint: string;
  readonly frame: Frame | null;
}

/** What the last run was given. The same again would end the same way. */
export interface Trace {
  readonly definition: string;
  readonly reads: readonly Read[];
  readonly error: NodeError | null;
}

/** What a parent held in a wave. */
export interface Pin extends Pick<Spec, 'definition' | 'input'> {
  readonly id: string;
  readonly value: Value | null;
  readonly error: NodeError | null;
}

/** A cell's part in computing a state that has since been overtaken. */
export interface Wave {
  /** The same in every cell of the wave, and higher for a later state. */
  readonly number: number;
  /** Of the parents that have finished this wave, or had no need of it. */
  readonly pins: readonly Pin[];
}

/** The engine's state for one node. */
export interface Cell {
  readonly id: string;
  readonly spec: Spec;
  readonly parents: readonly string[];
  /** What stops the node whatever its parents hold: a cycle, a missing input, code that does not parse. */
  readonly problem: NodeError | null;
  readonly status: NodeStatus;
  readonly freshness: Freshness;
  readonly error: NodeError | null;
  readonly value: Value | null;
  readonly trace: Trace | null;
  /** Why the node must run even if nothing changed. */
  readonly forced: string | null;
  /** Part of a volatile node's definition. A new one puts its trace and memo out of reach. */
  readonly generation: string;
  /** The refreshes that wait for the node. With none, a dirty node stays dirty. */
  readonly refreshIds: readonly string[];
  readonly place: 'idle' | 'queued' | 'leased';
  /** The number of the latest lease. */
  readonly fence: number;
  /** Leases in a row that ran out. */
  readonly crashes: number;
  readonly runCount: number;
  readonly step: NodeResult['step'];
  /** When the run that no step has closed yet began. */
  readonly startedAt: number | null;
  /** When the node was last edited, or an ancestor, if edits have cut a run short and none has begun since. */
  readonly disturbedAt: number | null;
  readonly lastRunMs?: number | undefined;
  /** Set once rows have ever arrived, and true if some have since the last run began: that run does not lift `forced`. */
  readonly fed?: boolean | undefined;
  /** What the cell must finish before it works on the present state, oldest first. */
  readonly waves?: readonly Wave[] | undefined;
  /** The wave that the value or error of a dirty cell comes from, if it is known. */
  readonly shownWave?: number | undefined;
  /** For each of `refreshIds`, the graph's clock when it was asked for, unless that was 0. */
  readonly askedAt?: Readonly<Record<string, number>> | undefined;
  /** The graph's clock when the cell settled. Its result holds in every wave with a higher number. */
  readonly settledAt?: number | undefined;
  /** Changes have come faster than results: from this time on, and lately at this reading of the graph's clock. */
  readonly overtaken?: { readonly since: number; readonly clock: number } | undefined;
  /** The ancestors that keep a place for the cell's next wave, and the first wave that had no room for it. */
  readonly reserved?: { readonly since: number; readonly ids: readonly string[] } | undefined;
}

export function newCell(id: string, spec: Spec, generation: string, runCount: number): Cell {
  return {
    id,
    spec,
    parents: [],
    problem: null,
    status: 'PENDING',
    freshness: 'HARD_DIRTY',
    error: null,
    value: null,
    trace: null,
    forced: null,
    generation,
    refreshIds: [],
    place: 'idle',
    fence: 0,
    crashes: 0,
    runCount,
    step: null,
    startedAt: null,
    disturbedAt: null,
  };
}

export function isSettled(cell: Cell): boolean {
  return cell.status === 'SUCCESS' || cell.status === 'ERROR';
}

export function definitionOf(cell: Cell): string {
  return cell.spec.analysis.volatile ? `${cell.spec.definition}:${cell.generation}` : cell.spec.definition;
}

/** The dataframe or output that a value names. */
export function heldBy(value: Value | null): string | null {
  return value?.frame?.id ?? value?.outputId ?? null;
}

export function toResult(cell: Cell): NodeResult {
  const frame = cell.value?.frame;
  return {
    status: cell.status,
    freshness: cell.freshness,
    error: cell.error,
    parents: cell.parents,
    dataframe: frame ? { id: frame.id, columns: frame.columns, rowCount: frame.rowCount } : null,
    outputId: cell.value?.outputId ?? null,
    notices: cell.value?.notices ?? [],
    runCount: cell.runCount,
    step: cell.step,
    refreshIds: cell.refreshIds,
  };
}
