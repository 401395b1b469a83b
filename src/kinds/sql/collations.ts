// Runs in child processes only.
import type { DuckDBConnection } from '@duckdb/node-api';
import type { Column } from '../../canvas/result.js';
import type { Bindings } from '../../frames/bindings.js';
import { nested } from '../../frames/tables.js';
import { keyword, tokenize } from '../../sql/tokens.js';

/** A table would keep a column's collation, and a dataframe does not. Only a table's definition shows one. */
export async function noteCollations(
  connection: DuckDBConnection,
  query: string,
  columns: readonly Column[],
  bindings: Bindings | undefined,
): Promise<string[]> {
  const numbered = columns.map((_, index) => `c${index}`).join(', ');
  const create = `CREATE TEMP TABLE "with collations" AS FROM ${nested(query)} t(${numbered}) LIMIT 0`;
  await connection.run(create, bindings?.values, bindings?.types);
  const found = await connection.runAndReadAll("SELECT sql FROM duckdb_tables() WHERE table_name = 'with collations'");
  const tokens = tokenize(String(found.value(0, 0)));
  return tokens.flatMap((token, at) => {
    const column = keyword(token) === 'collate' && columns[Number(tokens[at - 2]?.text.slice(1))];
    if (!column) return [];
    return `"${column.name}" has a collation, which the nodes below do not inherit. Repeat COLLATE where they compare or sort it.`;
  });
}
