// Lets a query find its parents by name. Runs in child processes only.
import type { DuckDBConnection } from '@duckdb/node-api';
import type { Body, Frame } from '../../frames/frames.js';
import { linkBody, selectBody } from '../../frames/parts/body.js';
import { CONFINED_FOLDER } from '../../frames/pool/task.js';
import { quoteName } from '../../frames/quote.js';
import { nested } from '../../frames/tables.js';

export type ParentFile = Frame & { readonly name: string; readonly body: Body };

/** Gives the query to run in place of `text`, which stands in it on lines of its own, with one line after them. */
export async function withParents(
  connection: DuckDBConnection,
  { text, pivots, tables }: { readonly text: string; readonly pivots: boolean; readonly tables: readonly ParentFile[] },
): Promise<string> {
  const parents: { name: string; select: string }[] = [];
  for (const [index, { name, body }] of tables.entries()) {
    const select = selectBody(await linkBody(body, `${CONFINED_FOLDER}/parent-${index}`));
    parents.push({ name: quoteName(name), select });
  }
  // Creating a view takes half as long as a small query, but only a view is in a schema, as in `main.sales`, and is
  // seen by the statements that DuckDB runs ahead of a PIVOT.
  if (parents.length > 0 && !pivots && !/\b(main|temp)\b/i.test(text)) {
    const clauses = parents.map(({ name, select }) => `${name} AS NOT MATERIALIZED (${select})`);
    return `WITH ${clauses.join(', ')} FROM ${nested(text)}`;
  }
  for (const { name, select } of parents) await connection.run(`CREATE TEMP VIEW ${name} AS ${select}`);
  return `FROM ${nested(text)}`;
}
