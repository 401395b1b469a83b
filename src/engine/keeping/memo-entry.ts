import { type Cell, definitionOf, type Read, type Value } from '../graph/cell.js';
import type { Memory } from '../graph/lease.js';
import { type Input, narrowFingerprint, toRead } from '../graph/verify.js';
import { sha256 } from '../requests/spec.js';

/** What an entry counts for, apart from its file. */
export const ENTRY_BYTES = 4096;

export interface Entry {
  readonly value: Value;
}

export function memoKey(cell: Cell, reads: readonly Read[]): string {
  return sha256(JSON.stringify([definitionOf(cell), reads.map((read) => [read.key, narrowFingerprint(cell, read)])]));
}

export const shapeOf = (reads: readonly Read[]): string => JSON.stringify(reads.map((read) => read.key));

/** Null unless the cell's last run was good. */
export function entryOf({ value, trace, spec, fed }: Cell): Entry | null {
  // Neither code nor parents decide the rows that a cell is fed.
  if (!value || !trace || trace.error || spec.kind === 'TABLE' || fed !== undefined) return null;
  return { value };
}

/** The keys under which a result for these inputs may be, each with the inputs that it stands for. */
export function candidatesOf(
  cell: Cell,
  inputs: readonly Input[],
  shapes: Iterable<string>,
): Map<string, readonly Input[]> {
  const candidates = new Map([[memoKey(cell, inputs), inputs]]);
  for (const shape of shapes) {
    const keys = new Set<string>(JSON.parse(shape));
    const read = inputs.filter((input) => keys.has(input.key));
    candidates.set(memoKey(cell, read), read);
  }
  return candidates;
}

export function toMemory({ value }: Entry, read: readonly Input[]): Memory {
  return { value, reads: read.map(toRead) };
}
