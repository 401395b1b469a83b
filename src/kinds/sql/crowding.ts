// Gives a short scan one thread while others fill the processors. A second would find no core, and DuckDB's first
// spins while it waits for it. Threads cannot be added later, so a query that may be long always gets them all.
import { availableParallelism } from 'node:os';
import type { Analysis } from '../../canvas/analysis.js';
import { mayShuffle, type Relation, storedRows } from '../../frames/views/view.js';
import type { Statement } from '../../sql/analyse.js';

/** Rows times columns. One thread takes well under a second for these. */
const SHORT_SCAN_VALUES = 2 ** 25;

/** The runs in this process that read a large table. */
let scanning = 0;

function isShort({ scansOnce }: Statement, { references }: Analysis, [relation]: readonly Relation[]): boolean {
  // A view that shuffles has a join, whose cost its size does not tell.
  if (!scansOnce || !relation || mayShuffle(relation)) return false;
  const columns = references.find(({ as }) => as === 'table')?.columns ?? relation.columns;
  return storedRows(relation) * Math.max(columns.length, 1) <= SHORT_SCAN_VALUES;
}

export async function amongScans<T>(
  { statement, analysis }: { readonly statement: Statement; readonly analysis: Analysis },
  relations: readonly Relation[],
  largeRows: number,
  run: (oneThread: boolean) => Promise<T>,
): Promise<T> {
  if (relations.every((relation) => storedRows(relation) <= largeRows)) return run(false);
  const crowded = scanning++ >= availableParallelism();
  try {
    return await run(crowded && isShort(statement, analysis, relations));
  } finally {
    scanning--;
  }
}
