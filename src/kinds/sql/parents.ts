// Lets a query find its parents by name. Runs in child processes only.
import type { Body, Frame } from '../../frames/frames.js';
import { linkBody, selectBody } from '../../frames/parts/body.js';
import { CONFINED_FOLDER } from '../../frames/pool/task.js';
import { quoteName } from '../../frames/quote.js';

export type ParentFile = Frame & { readonly name: string; readonly body: Body };

/**
 * The statements to run ahead of the query. A CTE would be quicker, but it is in no schema, as in `main.sales`, and is
 * not seen by what DuckDB runs ahead of a PIVOT.
 */
export async function declareParents(tables: readonly ParentFile[]): Promise<string> {
  let statements = '';
  for (const [index, { name, body }] of tables.entries()) {
    const select = selectBody(await linkBody(body, `${CONFINED_FOLDER}/parent-${index}`));
    statements += `CREATE OR REPLACE TEMP VIEW ${quoteName(name)} AS ${select}; `;
  }
  return statements;
}
