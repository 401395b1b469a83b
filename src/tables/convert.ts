// Gives stored columns other types, where no value changes by it. Runs in child processes only.
import type { DuckDBConnection } from '@duckdb/node-api';
import type { Column } from '../canvas/result.js';
import { keysOf } from '../frames/compare/scan.js';
import { quoteName } from '../frames/quote.js';
import type { Layout } from './layout.js';

/** A value that keeps rows from having a layout. Rows count from 0. */
export type Misfit = { readonly column: Column; readonly index: number } & (
  | { readonly is: 'missing' }
  | { readonly is: 'inexact'; readonly value: string }
);

/** The rows of the query `source`, with the columns `to`. Those that `find` does not give are NULL. */
export function selectConverted(source: string, to: readonly Column[], find: Finder): string {
  const items = to.map(({ name, type }) => {
    const from = find(name);
    return `CAST(${from ? `source.${quoteName(from.name)}` : 'NULL'} AS ${type}) AS ${quoteName(name)}`;
  });
  return `SELECT ${items.join(', ')} FROM (${source}) source`;
}

/** The column of the source that holds the values for this name. */
export type Finder = (name: string) => Column | undefined;

/** A value is converted exactly if converting it back gives the same value. */
export async function findMisfit(
  connection: DuckDBConnection,
  source: string,
  { columns, required }: Layout,
  find: Finder,
): Promise<Misfit | null> {
  for (const column of columns) {
    const from = find(column.name) ?? null;
    const value = from ? quoteName(from.name) : 'NULL';
    const faults = required.includes(column.name) ? ['v IS NULL'] : [];
    if (from && from.type !== column.type) {
      const back = keysOf({ name: 'back', type: from.type });
      faults.push(...keysOf({ name: 'v', type: from.type }).map((key, at) => `${key} IS DISTINCT FROM ${back[at]}`));
    }
    if (faults.length === 0) continue;

    const search = async (back: string): Promise<unknown[] | undefined> => {
      const values = `SELECT ${value} AS v, row_number() OVER () - 1 AS at_row FROM (${source})`;
      const query = `SELECT at_row, CAST(v AS VARCHAR) FROM (SELECT *, ${back} AS back FROM (${values}))
        WHERE ${faults.join(' OR ')} LIMIT 1`;
      return (await connection.runAndReadAll(query)).getRows()[0];
    };
    const found = await search(from ? `TRY_CAST(TRY_CAST(v AS ${column.type}) AS ${from.type})` : 'NULL').catch(
      (error) => {
        // There is no cast at all between some types.
        if (!/(Binder|Conversion|Mismatch Type|Not implemented) Error/.test(error.message)) throw error;
        return search('NULL');
      },
    );
    if (!found) continue;
    const index = Number(found[0]);
    return found[1] === null
      ? { is: 'missing', column, index }
      : { is: 'inexact', column, index, value: String(found[1]).slice(0, 80) };
  }
  return null;
}
