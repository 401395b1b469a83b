import { LRUCache } from 'lru-cache';
import type { Frames, Loan } from '../../frames/frames.js';
import { type Cell, definitionOf } from '../graph/cell.js';
import type { Memory } from '../graph/lease.js';
import type { Input } from '../graph/verify.js';
import { candidatesOf, ENTRY_BYTES, type Entry, entryOf, memoKey, shapeOf, toMemory } from './memo-entry.js';

const MOST_BYTES = 256 * 2 ** 20;
const MOST_ENTRIES = 2000;
/** Well within the time for which collection spares a stored file that nothing names. */
const KEPT_MS = 10 * 60_000;
/** An output takes memory, which is dearer than a file's disk. */
const OUTPUT_WEIGHT = 8;

interface Held {
  readonly output: string | undefined;
  /** Holds the result's files. It ends when the entry goes, so whoever needs them for longer holds them at once. */
  readonly loan: Loan;
}

export type Recollection = Memory & Held;

/** The memo's front in one process: the latest private results, in memory and in local files. */
export class RecentResults {
  private readonly entries: LRUCache<string, Entry & Held>;
  /** What the runs of one definition read, for code that finds that out by running. */
  private readonly shapes = new LRUCache<string, Set<string>>({ max: MOST_ENTRIES });

  constructor(
    private readonly frames: Frames,
    budgetBytes: number,
  ) {
    this.entries = new LRUCache({
      max: MOST_ENTRIES,
      maxSize: Math.max(1, Math.min(budgetBytes, MOST_BYTES)),
      sizeCalculation: ({ value, loan }) => ENTRY_BYTES + loan.bytes + value.outputBytes * OUTPUT_WEIGHT,
      ttl: KEPT_MS,
      ttlAutopurge: true,
      dispose: ({ loan }) => loan.release(),
    });
  }

  /** Keeps the result of the cell's last run, if that was good. */
  add(canvasId: string, cell: Cell, output: string | undefined): void {
    const entry = entryOf(cell);
    if (!entry || !cell.trace) return;
    const { reads } = cell.trace;
    if (cell.spec.analysis.readsLazily) {
      const definition = JSON.stringify([canvasId, cell.id, definitionOf(cell)]);
      this.shapes.set(definition, (this.shapes.get(definition) ?? new Set<string>()).add(shapeOf(reads)));
    }
    const key = JSON.stringify([canvasId, cell.id, memoKey(cell, reads)]);
    const loan = this.frames.borrow();
    if (entry.value.frame) loan.hold(entry.value.frame);
    this.entries.set(key, { ...entry, output, loan });
    // The cache turns away what is too large without disposing of it.
    if (!this.entries.has(key)) loan.release();
  }

  find(canvasId: string, cell: Cell, inputs: readonly Input[]): Recollection | null {
    const shapes = this.shapes.get(JSON.stringify([canvasId, cell.id, definitionOf(cell)])) ?? [];
    for (const [key, read] of candidatesOf(cell, inputs, shapes)) {
      const entry = this.entries.get(JSON.stringify([canvasId, cell.id, key]));
      const memory = entry && toMemory(entry, read);
      if (memory) return { ...memory, output: entry.output, loan: entry.loan };
    }
    return null;
  }

  dropFrame(frameId: string): void {
    for (const [key, { value }] of [...this.entries]) if (value.frame?.id === frameId) this.entries.delete(key);
  }

  clear(): void {
    this.entries.clear();
  }
}
