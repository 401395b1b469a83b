import type { Analysis, Reference } from '../canvas/analysis.js';
import { nameKey } from '../canvas/node.js';
import { quoteText } from '../frames/quote.js';
import type { Source } from './parse.js';
import { getProjection, type Projection } from './projection.js';
import { applyEdits, fold, getName } from './tokens.js';
import { Problem, type TreeNode } from './tree.js';
import { findUsage, type Usage } from './usage.js';

/** A query that has passed every check, ready to run. */
export interface Statement {
  readonly text: string;
  /** Each spelling that DuckDB would look up. It tells `É` from `é`, while the names of nodes do not. */
  readonly tables: readonly string[];
  readonly inputs: readonly string[];
  /** A PIVOT finds its columns in the data. DuckDB allows no parameter then, so `text` reads inputs as variables. */
  readonly pivots: boolean;
  readonly projection: Projection | null;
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
    analysis: { references: listReferences(usage), volatile: usage.volatile, ordered: isOrdered(tree) },
    statement: {
      text: source.pivots ? withVariables(source) : source.body,
      tables: spellings(usage.tables.map(({ name }) => name)),
      inputs: spellings([...usage.inputs]),
      pivots: source.pivots,
      projection: usage.volatile ? null : getProjection(source, tree),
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

/** False where the outermost query groups, de-duplicates or joins with no ORDER BY. */
function isOrdered(query: TreeNode): boolean {
  const modifiers = query.modifiers?.map(({ type }) => type) ?? [];
  if (modifiers.includes('ORDER_MODIFIER')) return true;
  const from = query.from_table;
  const groups =
    query.group_expressions !== undefined ||
    query.aggregate_handling === 'FORCE_AGGREGATES' ||
    (from?.type === 'PIVOT' && from.aggregates !== undefined);
  const deduplicates = modifiers.includes('DISTINCT_MODIFIER') || query.setop_all === false;
  return !groups && !deduplicates && !joins(from);
}

/** A positional join keeps the order of its sides. */
function joins(from: TreeNode | undefined): boolean {
  return from?.type === 'JOIN' && (from.ref_type !== 'POSITIONAL' || joins(from.left) || joins(from.right));
}

function spellings(names: readonly string[]): string[] {
  return [...new Map(names.map((name) => [fold(name), name])).values()];
}

function withVariables({ body, tokens }: Source): string {
  const edits = tokens
    .filter(({ kind }) => kind === 'parameter')
    .map((token) => ({ ...token, text: ` getvariable(${quoteText(getName(token) ?? '')})` }));
  return applyEdits(body, edits);
}
