// Lets a query find its parents by name. Runs in child processes only.
import { quoteName } from '../../frames/quote.js';
import { selectRelation } from '../../frames/views/select-relation.js';
import type { OpenTable } from '../../frames/views/view.js';

/**
 * The statements to run ahead of the query. A CTE would be quicker, but it is in no schema, as in `main.sales`, and is
 * not seen by what DuckDB runs ahead of a PIVOT.
 */
export async function declareParents(tables: readonly OpenTable[], ordered: boolean): Promise<string> {
  let statements = '';
  for (const { name, relation } of tables) {
    statements += `CREATE OR REPLACE TEMP VIEW ${quoteName(name)} AS ${await selectRelation(relation, { ordered })}; `;
  }
  return statements;
}
