// Runs a node's query. Runs in child processes only.
//
// A new DuckDB instance costs more than a small query, so one confined instance serves every run of a child. It can
// reach a single folder, which holds the parents of the current run and is emptied after it. All that a run creates
// in the database is temporary, and ends with its connection. DuckDB cannot make a folder read-only: the parents are
// safe because the statement is one query and calls no table function that writes.
import { createHash, randomUUID } from 'node:crypto';
import { readdirSync, renameSync, rmSync } from 'node:fs';
import type { DuckDBConnection } from '@duckdb/node-api';
import { LRUCache } from 'lru-cache';
import type { Column } from '../../canvas/result.js';
import { RunFailure, type Table } from '../../frames/frames.js';
import { CONFINED_FOLDER, type TaskContext } from '../../frames/pool/task.js';
import { quoteName } from '../../frames/quote.js';
import { sealTable } from '../../frames/seal.js';
import { isShortage } from '../../frames/shortage.js';
import { describeQuery, nested, writeTable } from '../../frames/tables.js';
import type { Statement } from '../../sql/analyse.js';
import { relocate } from '../../sql/messages.js';
import type { Projection } from '../../sql/projection.js';
import type { Formulas } from '../kind.js';
import { noteCollations } from './collations.js';
import { getLineage } from './formulas.js';
import { bindInputs, type Input, withVariables } from './inputs.js';
import { declareParents, type ParentFile } from './parents.js';
import { type Earlier, goesRowByRow, writeReusing } from './reuse.js';

export interface Query extends Pick<Statement, 'text' | 'pivots' | 'groups' | 'sorts' | 'collates'> {
  readonly volatile: boolean;
  /** Set when columns may be reused. */
  readonly projection: Projection | null;
  readonly earlier: Earlier | null;
  readonly tables: readonly ParentFile[];
  readonly inputs: readonly Input[];
  /** Where the result goes. */
  readonly path: string;
}

interface Written {
  readonly table: Table;
  readonly formulas?: Formulas | undefined;
  readonly notices?: readonly string[];
}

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

export async function runQuery(query: Query, context: TaskContext): Promise<Written> {
  // A query with no parent makes its own rows, and may make any number.
  const rows = query.tables.length > 0 ? query.tables.reduce((sum, { rowCount }) => sum + rowCount, 0) : undefined;
  const connection = await context.connect('confined', rows);
  try {
    const prelude = await declareParents(query.tables);
    const write = query.pivots ? writePivot : writeQuery;
    const { table, ...rest } = await write(connection, query, prelude).catch((error: Error) => {
      // A failed system call is the server's trouble, not the query's, and its message shows the server's paths.
      if (error instanceof RunFailure || isShortage(error) || 'syscall' in error) throw error;
      const message = error.message
        .replace(/^Failed to [\w ]+: (?=[\w ]+ Error: )/, '')
        .replace(/\s+Please try installing and loading the [\s\S]*/, ' A SQL node cannot load extensions.');
      throw new RunFailure('EXECUTION', relocate(message, query.text), /^(IO|FATAL) Error/.test(message));
    });
    renameSync(RESULT, query.path);
    const moved = { ...table, path: query.path };
    return { table: { ...moved, seal: await sealTable(moved) }, ...rest };
  } finally {
    for (const name of readdirSync(CONFINED_FOLDER)) rmSync(`${CONFINED_FOLDER}/${name}`, { recursive: true });
  }
}

async function writeQuery(connection: DuckDBConnection, query: Query, prelude: string): Promise<Written> {
  const { text, volatile, projection, earlier, tables, inputs } = query;
  const bindings = bindInputs(inputs);
  const basis = JSON.stringify([text, tables.map(({ name, columns }) => [name, columns]), inputs]);
  const key = createHash('sha256').update(basis).digest('base64');
  const known = headers.get(key);
  const writing = { bindings, dear: query.groups, sort: query.sorts };
  if (known && !query.collates && tables.every(({ rowCount }) => rowCount <= FEW_ROWS)) {
    // A second call would add much to so small a run. One that fails is made again below, for the error's place.
    const table = await writeTable(connection, text, RESULT, { ...writing, described: known, prelude }).catch(
      (error) => {
        if (!/^(Conversion|Invalid Input|Out of Range|Binder) Error/.test(error.message)) throw error;
      },
    );
    if (table) return { table };
  }
  if (prelude) await connection.run(prelude);
  const columns = known ?? (await describeQuery(connection, text, bindings));
  if (!volatile) headers.set(key, columns);
  const writeAll = (): Promise<Table> => writeTable(connection, text, RESULT, { ...writing, described: columns });

  const [parent] = tables;
  const lineage = projection && !query.collates && parent && getLineage(projection, { parent, inputs, columns });
  if (!lineage || !(await goesRowByRow(connection, text, bindings))) {
    const table = await writeAll();
    return { table, notices: query.collates ? await noteCollations(connection, text, columns, bindings) : [] };
  }
  const plan = { text, bindings, columns, lineage, parentPath: parent.body.parts[0]?.path as string, earlier };
  const table = (await writeReusing(connection, plan, RESULT)) ?? (await writeAll());
  return { table, formulas: lineage.map(({ formula }) => formula) };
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
