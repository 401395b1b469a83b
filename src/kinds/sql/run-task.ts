// Runs a node's query. Runs in child processes only.
//
// A new DuckDB instance costs more than a small query, so one confined instance serves every run of a child. It can
// reach a single folder, which holds the parents of the current run and is emptied after it. All that a run creates
// in the database is temporary, and ends with its connection. DuckDB cannot make a folder read-only: the parents are
// safe because the statement is one query and calls no table function that writes.
import { createHash, randomUUID } from 'node:crypto';
import { renameSync } from 'node:fs';
import type { DuckDBConnection } from '@duckdb/node-api';
import { LRUCache } from 'lru-cache';
import type { Column } from '../../canvas/result.js';
import { RunFailure, type Table } from '../../frames/frames.js';
import { CONFINED_FOLDER, type TaskContext } from '../../frames/pool/task.js';
import { quoteName } from '../../frames/quote.js';
import { sealTable } from '../../frames/seal.js';
import { isShortage } from '../../frames/shortage.js';
import { describeQuery, nested, writeTable } from '../../frames/tables.js';
import { nameFields } from '../../frames/types.js';
import { type OpenTable, storedRows } from '../../frames/views/view.js';
import type { Statement } from '../../sql/analyse.js';
import type { Input } from '../../sql/constants.js';
import { isMisfit, relocate } from '../../sql/messages.js';
import { noteCollations } from './collations.js';
import { bindInputs, withVariables } from './inputs.js';
import { declareParents } from './parents.js';
import { type Attempt, tryView } from './try-view.js';
import { getHeaderObstacle } from './views.js';

export interface Query extends Pick<Statement, 'text' | 'pivots' | 'groups' | 'sorts' | 'collates'> {
  readonly volatile: boolean;
  /** The order of its parents' rows can show in the result. */
  readonly ordered: boolean;
  /** Set when the result may be a view. */
  readonly attempt: Attempt | null;
  readonly tables: readonly OpenTable[];
  readonly inputs: readonly Input[];
  readonly oneThread: boolean;
  /** Where the result goes. */
  readonly path: string;
}

export interface Written {
  readonly table: Table;
  readonly notices?: readonly string[];
  /** Why the attempt at a view was given up. */
  readonly obstacle?: string | undefined;
}

/** The result is a view, and nothing was written. */
export type Counted = Pick<Table, 'columns' | 'rowCount'>;

const FEW_ROWS = 4096;
const RESULT = `${CONFINED_FOLDER}/result.parquet`;

/**
 * Finding a result's columns costs as much as writing a small result. They follow from the text, the parents' columns
 * and the inputs, so a node that runs again on new rows need not ask.
 */
const headers = new LRUCache<string, readonly Column[]>({
  maxSize: 4 * 2 ** 20,
  sizeCalculation: (columns) => JSON.stringify(columns).length + 100,
});

/** A query with no parent makes its own rows, and may make any number. */
function rowsRead({ tables }: Query): number {
  return tables.length > 0 ? tables.reduce((sum, { relation }) => sum + storedRows(relation), 0) : Infinity;
}

export async function runQuery(query: Query, context: TaskContext): Promise<Written | Counted> {
  const connection = await context.connect('confined', query.oneThread ? 1 : rowsRead(query));
  const prelude = await declareParents(query.tables, query.ordered);
  const result = await (query.pivots ? writePivot : compute)(connection, query, prelude).catch((error: Error) => {
    // A failed system call is the server's trouble, not the query's, and its message shows the server's paths.
    if (error instanceof RunFailure || isShortage(error) || 'syscall' in error) throw error;
    const message = error.message
      .replace(/^Failed to [\w ]+: (?=[\w ]+ Error: )/, '')
      .replace(/\s+Please try installing and loading the [\s\S]*/, ' A SQL node cannot load extensions.');
    throw new RunFailure('EXECUTION', relocate(message, query.text), /^(IO|FATAL) Error/.test(message));
  });
  if (!('table' in result)) return result;
  renameSync(RESULT, query.path);
  const moved = { ...result.table, path: query.path };
  return { ...result, table: { ...moved, seal: await sealTable(moved) } };
}

async function compute(connection: DuckDBConnection, query: Query, prelude: string): Promise<Written | Counted> {
  const { text, volatile, attempt, tables, inputs } = query;
  const bindings = bindInputs(inputs);
  const basis = JSON.stringify([text, tables.map(({ name, relation }) => [name, relation.columns]), inputs]);
  const key = createHash('sha256').update(basis).digest('base64');
  const known = headers.get(key);
  const writing = { bindings, dear: query.groups, sort: query.sorts };
  if (known && !attempt && !query.collates && rowsRead(query) <= FEW_ROWS) {
    // A second call would add much to so small a run. One that fails is made again below, for the error's place.
    const table = await writeTable(connection, text, RESULT, { ...writing, described: known, prelude }).catch(
      (error) => {
        if (!isMisfit(error)) throw error;
      },
    );
    if (table) return { table };
  }
  if (prelude) await connection.run(prelude);
  const described = known ?? (await describeQuery(connection, text, bindings));
  if (!volatile) headers.set(key, described);

  let obstacle = (attempt && getHeaderObstacle(described)) ?? undefined;
  if (attempt && !obstacle) {
    const columns = described.map(({ name, type }) => ({ name, type: nameFields(type) }));
    const rowCount = await tryView(connection, attempt, tables, columns);
    if (rowCount === null) obstacle = 'it cannot be inlined';
    else if (rowCount > attempt.largeRows) return { columns, rowCount };
  }
  const table = await writeTable(connection, text, RESULT, { ...writing, described });
  return {
    table,
    obstacle,
    notices: query.collates ? await noteCollations(connection, text, described, bindings) : [],
  };
}

/** The columns are known only once the query has run, so its result is held in a table first. */
async function writePivot(connection: DuckDBConnection, query: Query, prelude: string): Promise<Written> {
  const text = await withVariables(connection, query.text, query.inputs);
  const held = quoteName(randomUUID());
  if (prelude) await connection.run(prelude);
  await connection.run(`CREATE TEMP TABLE ${held} AS FROM ${nested(text)}`);
  const table = await writeTable(connection, `FROM ${held}`, RESULT, { sort: query.sorts });
  const notices = query.collates ? await noteCollations(connection, `FROM ${held}`, table.columns, undefined) : [];
  return { table, notices };
}
