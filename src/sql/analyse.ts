import type { Analysis, Reference } from '../canvas/analysis.js';
import { nameKey } from '../canvas/node.js';
import { groupsRows, ignoresOrder, needsSorting } from './order.js';
import type { Source } from './parse.js';
import { getRowByRow, type RowByRow } from './row-by-row.js';
import { scansOnce } from './scans-once.js';
import { fold, keyword } from './tokens.js';
import { Problem, type TreeNode } from './tree.js';
import { findUsage, type Usage } from './usage.js';

/** A query that has passed every check, ready to run. */
export interface Statement {
  readonly text: string;
  /** Each spelling that DuckDB would look up. It tells `É` from `é`, while the names of nodes do not. */
  readonly tables: readonly string[];
  readonly inputs: readonly string[];
  /** A PIVOT finds its columns in the data. DuckDB allows no parameter then. */
  readonly pivots: boolean;
  readonly groups: boolean;
  /** The result's rows have no order of their own, and are to be sorted. */
  readonly sorts: boolean;
  readonly collates: boolean;
  /** Its one table's size tells its cost. */
  readonly scansOnce: boolean;
  /** A text says what keeps the query from being a view. */
  readonly rowByRow: RowByRow | string;
}

export interface Inspection {
  readonly analysis: Analysis;
  /** Null when the analysis has a problem. */
  readonly statement: Statement | null;
}

export function failedInspection(problem: string): Inspection {
  return { analysis: { references: [], volatile: false, ordered: true, problem }, statement: null };
}

/** Throws Problem. */
export function inspect(source: Source, tree: TreeNode): Inspection {
  const usage = findUsage(source, tree);
  return {
    analysis: { references: listReferences(usage), volatile: usage.volatile, ordered: !ignoresOrder(tree) },
    statement: {
      text: source.body,
      tables: spellings(usage.tables.map(({ name }) => name)),
      inputs: spellings([...usage.inputs]),
      pivots: source.pivots,
      groups: groupsRows(tree),
      sorts: needsSorting(tree),
      collates: source.tokens.some((token) => keyword(token) === 'collate'),
      scansOnce: scansOnce(tree),
      rowByRow: usage.volatile ? 'it uses the clock or chance' : getRowByRow(source, tree),
    },
  };
}

function listReferences({ tables, inputs }: Usage): Reference[] {
  const references = new Map<string, Reference>();
  for (const { name, columns } of tables) {
    const known = references.get(nameKey(name)) ?? { name, as: 'table', columns: [] };
    const all = known.columns && columns && [...new Set([...known.columns, ...columns])].sort();
    references.set(nameKey(name), { ...known, columns: all });
  }
  for (const name of inputs) {
    if (references.get(nameKey(name))?.as === 'table') {
      throw new Problem(`The query uses "${name}" both as a table and as the input $${name}, but a node is only one.`);
    }
    references.set(nameKey(name), { name, as: 'input', columns: null });
  }
  return [...references.values()];
}

function spellings(names: readonly string[]): string[] {
  return [...new Map(names.map((name) => [fold(name), name])).values()];
}
