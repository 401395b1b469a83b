// Counts a view's rows and computes its expressions once, so that an error is its own. Runs in child processes only.
import type { DuckDBConnection } from '@duckdb/node-api';
import type { Column } from '../../canvas/result.js';
import type { Frame } from '../../frames/frames.js';
import { quoteName } from '../../frames/quote.js';
import { selectRelation } from '../../frames/views/select-relation.js';
import type { OpenTable, OpenView } from '../../frames/views/view.js';
import { getFormulas } from './formulas.js';
import type { Draft } from './views.js';

export interface Attempt {
  readonly draft: Draft;
  /** The node's last result. What its formulas cover has been tried already. */
  readonly last: Frame | null;
  /** A result of no more rows is written. */
  readonly largeRows: number;
}

/** The number of rows, or null if the view gives an error, which the plain run is to put in words. */
export async function tryView(
  connection: DuckDBConnection,
  { draft, last }: Attempt,
  given: readonly OpenTable[],
  columns: readonly Column[],
): Promise<number | null> {
  const { rows, columnHashes, safe } = getFormulas(draft, columns);
  const tried = new Set(last?.columnHashes);
  const untried = columns.filter((_, index) => !safe[index] && !tried.has(columnHashes[index] as string));
  const counted = last?.view?.rows === rows ? last.rowCount : null;
  const known = draft.shape.keepsRows ? draft.tables[0].rowCount : counted;

  const tables = draft.tables.map((table) => given.find(({ name }) => name === table.name));
  const view = { ...draft, columns, tables } as unknown as OpenView;
  // DuckDB drops a column that is only counted, if its statistics say that it has no NULL.
  const items = ['count(*)', ...untried.map(({ name }) => `any_value(${quoteName(name)})`)];
  const query = `SELECT ${items.join(', ')} FROM (${await selectRelation(view, { ordered: false })})`;
  try {
    if (known === null || untried.length > 0) return Number((await connection.runAndReadAll(query)).value(0, 0));
    await connection.run(`DESCRIBE ${query}`);
    return known;
  } catch (error) {
    if (
      /^(Conversion|Invalid Input|Out of Range|Binder|Parser|Catalog|Not implemented) Error/.test(
        (error as Error).message,
      )
    )
      return null;
    throw error;
  }
}
