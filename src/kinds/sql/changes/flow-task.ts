// Works out how a change of some tables goes through a query. Runs in child processes only.
import type { Column } from '../../../canvas/result.js';
import type { TaskContext } from '../../../frames/pool/task.js';
import { getLinear, type IsAggregate, type Linear } from '../../../sql/changes/linear.js';
import { getTop, type Top } from '../../../sql/changes/top.js';
import { readTree, Source, serialize } from '../../../sql/parse.js';
import { knowAggregates } from '../../../sql/pieces/print.js';
import { Declined } from '../../../sql/pieces/syntax.js';

export interface Question {
  readonly text: string;
  /** Folded. */
  readonly tables: readonly string[];
  readonly moving: readonly string[];
  /** The result's. */
  readonly columns: readonly Column[];
}

/** With `top`, it is the query without its ORDER BY and LIMIT that is linear. */
export type Flow = Linear & { readonly top: Top | null };

/** A text says why the query must run in full. */
export async function findFlow(
  { text, tables, moving, columns }: Question,
  context: TaskContext,
): Promise<Flow | string> {
  const connection = await context.connect('shared', 0);
  const source = new Source(text);
  const tree = readTree(source, (await serialize(connection, [source]))[0] as string);
  const isAggregate = (await knowAggregates(connection)) as unknown as IsAggregate;
  try {
    const sorts = tree.modifiers?.[0]?.type === 'ORDER_MODIFIER' && tree.modifiers.length > 1;
    const unsorted = sorts ? { ...tree, modifiers: [], order: tree.modifiers } : tree;
    const linear = getLinear(unsorted, tables, moving, isAggregate);
    const top = getTop(tree, columns);
    if (sorts && !top) return 'its LIMIT is not a fixed number of rows';
    return top && linear.hasConstant
      ? 'it takes the top of a UNION ALL, of which only a part changed'
      : { ...linear, top };
  } catch (error) {
    if (error instanceof Declined) return error.message;
    throw error;
  }
}
