import { nameKey } from '../../canvas/node.js';
import type { Column } from '../../canvas/result.js';
import { columnProofs, findSuspects, haveOtherExtremes } from '../../frames/compare/suspects.js';
import type { Comparison, Difference, Frame } from '../../frames/frames.js';
import { resolve } from './bind.js';
import { type Cell, definitionOf, type Read } from './cell.js';
import type { Graph } from './graph.js';
import { seenBy } from './pins.js';
import { listed, quoted } from './words.js';

/** Something that a cell would read if it ran now. */
export interface Input extends Read {
  readonly name: string;
  readonly parent: Cell | undefined;
  /** Null for all. */
  readonly columns: readonly string[] | null;
  /** The order of its rows can show in the cell's result. */
  readonly ordered: boolean;
}

/** A comparison that takes reading the files. Frames never change, so neither does its answer. */
export interface Question extends Comparison {
  readonly key: string;
  readonly before: Frame;
  readonly after: Frame;
}

export type Answers = ReadonlyMap<string, Difference>;

export type Verdict =
  /** `reads` are the trace's, moved on to the present inputs. */
  | { readonly is: 'same'; readonly reason: string; readonly reads: readonly Read[] }
  | { readonly is: 'changed'; readonly reason: string }
  | { readonly is: 'unsure'; readonly reason: string; readonly question: Question };

/** Finding that more rows than these are the same in another order would cost more than running again. */
const MOST_ROWS_AS_SETS = 125_000;

function fingerprint(parent: Cell | undefined): string {
  if (!parent) return 'absent';
  if (parent.spec.kind === 'INPUT') return parent.spec.definition;
  return parent.value?.frame?.digest ?? parent.value?.outputId ?? 'nothing';
}

export function referenceKey(name: string): string {
  return `name:${nameKey(name)}`;
}

export function inputsOf(graph: Graph, cell: Cell): Input[] {
  const { spec } = cell;
  const seen = (parent: Cell | undefined): Cell | undefined => parent && seenBy(cell, parent);
  const input = (key: string, name: string, parent: Cell | undefined, columns: Input['columns']): Input => ({
    key,
    name: parent?.spec.name ?? name,
    parent,
    columns,
    fingerprint: fingerprint(parent),
    frame: parent?.value?.frame ?? null,
    ordered: spec.analysis.ordered,
  });
  return [
    ...spec.analysis.references.map((it) =>
      input(referenceKey(it.name), it.name, seen(resolve(graph, it)), it.columns),
    ),
    ...spec.dependsOn.map((id) => input(`id:${id}`, id, seen(graph.get(id)), null)),
  ];
}

export function toRead({ key, fingerprint, frame }: Read): Read {
  return { key, fingerprint, frame };
}

function changedIn(name: string, columns: readonly string[]): Verdict {
  return { is: 'changed', reason: `${quoted(name)} changed${columns.length > 0 ? ` in ${listed(columns)}` : ''}` };
}

function columnsRead(frame: Frame, { columns }: Pick<Input, 'columns'>): readonly Column[] {
  return columns ? frame.columns.filter((column) => columns.includes(column.name.toLowerCase())) : frame.columns;
}

/** Like the read's fingerprint, but the same for frames that are known to differ only in columns that the cell ignores. */
export function narrowFingerprint({ spec }: Cell, { key, fingerprint, frame }: Read): string {
  const reference = spec.analysis.references.find(({ name }) => referenceKey(name) === key);
  if (!reference?.columns || !frame?.columnHashes) return fingerprint;
  const proofs = columnProofs(frame);
  return JSON.stringify([frame.rowCount, columnsRead(frame, reference).map(({ name }) => [name, proofs.get(name)])]);
}

/** The names of the columns that were added, dropped, moved or given another type. */
function headerChanges(before: readonly Column[], after: readonly Column[]): string[] {
  const unmatched = (these: readonly Column[], those: readonly Column[]): string[] =>
    these.filter(({ name, type }, at) => those[at]?.name !== name || those[at]?.type !== type).map(({ name }) => name);
  return [...new Set([...unmatched(after, before), ...unmatched(before, after)])];
}

/** Returns the names of the columns read if they hold the same rows, and otherwise the verdict. */
function compareFrames(before: Frame, after: Frame, input: Input, answers: Answers): Verdict | string[] {
  const read = columnsRead(after, input);
  const byName = (columns: readonly Column[]): readonly Column[] =>
    input.columns ? columns.toSorted((a, b) => (a.name < b.name ? -1 : 1)) : columns;
  const header = headerChanges(byName(columnsRead(before, input)), byName(read));
  if (header.length > 0) return changedIn(input.name, header);
  if (before.rowCount !== after.rowCount) {
    return { is: 'changed', reason: `${quoted(input.name)} went from ${before.rowCount} to ${after.rowCount} rows` };
  }

  const columns = read.map((column) => column.name);
  const suspects = findSuspects(before, after, columns);
  if (suspects.length === 0 || after.rowCount === 0) return columns;
  // Comparing so many rows would cost more than taking their change, and about as much as a run.
  if (after.change && after.rowCount > MOST_ROWS_AS_SETS) return changedIn(input.name, []);
  const ordered = input.ordered || after.rowCount > MOST_ROWS_AS_SETS;
  if (input.parent?.value?.replaces === before.digest && headerChanges(before.columns, after.columns).length === 0) {
    // The parent's own run found that the frames differ. That settles it if the difference can lie nowhere else.
    const all = after.columns.map((column) => column.name);
    const nowhereElse = columns.length === all.length || findSuspects(before, after, all).length === 1;
    const notJustOrder = after.rowCount === 1 || haveOtherExtremes(before, after);
    if (nowhereElse && (ordered || notJustOrder)) return changedIn(input.name, suspects.length === 1 ? suspects : []);
  }

  const key = JSON.stringify([before.digest, after.digest, ordered, columns]);
  const answer = answers.get(key);
  if (answer === undefined)
    return {
      is: 'unsure',
      reason: `${quoted(input.name)} changed`,
      question: { key, before, after, columns, ordered },
    };
  return answer ? changedIn(input.name, answer.columns) : columns;
}

const DEFINITION_CHANGED: Partial<Record<Cell['spec']['kind'], string>> = { FILE: 'its file or options changed' };

/** Whether a run now would end as the last one did. The cell's parents must all hold good results. */
export function verify(graph: Graph, cell: Cell, answers: Answers = new Map()): Verdict {
  const { trace } = cell;
  if (cell.forced) return { is: 'changed', reason: cell.forced };
  if (!trace) return { is: 'changed', reason: cell.runCount > 0 ? 'its last run did not finish' : 'it is new' };
  if (trace.definition !== definitionOf(cell)) {
    return { is: 'changed', reason: DEFINITION_CHANGED[cell.spec.kind] ?? 'its code changed' };
  }

  const inputs = new Map(inputsOf(graph, cell).map((input) => [input.key, input]));
  const reads: Read[] = [];
  const narrowed: string[] = [];
  let unsure: Verdict | undefined;
  for (const read of trace.reads) {
    const input = inputs.get(read.key);
    if (!input) return { is: 'changed', reason: 'what it reads changed' };
    if (read.fingerprint === input.fingerprint) {
      reads.push(toRead(input));
      continue;
    }
    if (!read.frame || !input.frame) return changedIn(input.name, []);
    // An error may come from a column that the node does not read, or mention one.
    const compared = trace.error ? { ...input, columns: null, ordered: true } : input;
    const found = compareFrames(read.frame, input.frame, compared, answers);
    if (Array.isArray(found)) {
      reads.push(toRead(input));
      if (found.length > 0) narrowed.push(`reads only ${listed(found)} of ${quoted(input.name)}, which did not change`);
      else narrowed.push(`only counts the rows of ${quoted(input.name)}, which are as many as before`);
    } else if (found.is === 'changed') return found;
    else unsure ??= found;
  }
  return unsure ?? { is: 'same', reason: narrowed.slice(0, 3).join('; ') || 'nothing that it reads changed', reads };
}
