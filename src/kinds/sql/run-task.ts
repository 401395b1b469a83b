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
import type { InputValue } from '../../canvas/node.js';
import type { Column } from '../../canvas/result.js';
import { RunFailure, type Table } from '../../frames/frames.js';
import { CONFINED_FOLDER, type TaskContext } from '../../frames/pool/task.js';
import { quoteName } from '../../frames/quote.js';
import { sealTable } from '../../frames/seal.js';
import { isShortage } from '../../frames/shortage.js';
import { type Bindings, describeQuery, nested, writeTable } from '../../frames/tables.js';
import { relocate } from '../../sql/messages.js';
import type { Projection } from '../../sql/projection.js';
import type { Formulas } from '../kind.js';
import { getLineage } from './formulas.js';
import { bindInput } from './inputs.js';
import { type ParentFile, withParents } from './parents.js';
import { type Earlier, goesRowByRow, writeReusing } from './reuse.js';

export interface Query {
  readonly text: string;
  readonly pivots: boolean;
  readonly volatile: boolean;
  /** Set when columns may be reused. */
  readonly projection: Projection | null;
  readonly earlier: Earlier | null;
  readonly tables: readonly ParentFile[];
  readonly inputs: readonly { readonly name: string; readonly value: InputValue }[];
  /** Where the result goes. */
  readonly path: string;
}

interface Written {
  readonly table: Table;
  readonly formulas?: Formulas | undefined;
}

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
    const text = await withParents(connection, query);
    const write = query.pivots ? writePivot : writeQuery;
    const { table, formulas } = await write(connection, { ...query, text }).catch((error: Error) => {
      // A failed system call is the server's trouble, not the query's, and its message shows the server's paths.
      if (error instanceof RunFailure || isShortage(error) || 'syscall' in error) throw error;
      const message = error.message
        .replace(/^Failed to [\w ]+: (?=[\w ]+ Error: )/, '')
        .replace(/\s+Please try installing and loading the [\s\S]*/, ' A SQL node cannot load extensions.');
      throw new RunFailure('EXECUTION', relocate(message, query.text, text), /^(IO|FATAL) Error/.test(message));
    });
    renameSync(RESULT, query.path);
    const moved = { ...table, path: query.path };
    return { table: { ...moved, seal: await sealTable(moved) }, formulas };
  } finally {
    for (const name of readdirSync(CONFINED_FOLDER)) rmSync(`${CONFINED_FOLDER}/${name}`, { recursive: true });
  }
}

/** Undefined where there is no input, since preparing a statement binds it a second time. */
function bind(inputs: Query['inputs']): Bindings | undefined {
  if (inputs.length === 0) return undefined;
  const bound = inputs.map(({ name, value }) => ({ name, ...bindInput(value) }));
  return {
    values: Object.fromEntries(bound.map(({ name, value }) => [name, value])),
    types: Object.fromEntries(bound.map(({ name, type }) => [name, type])),
  };
}

async function writeQuery(connection: DuckDBConnection, query: Query): Promise<Written> {
  const { text, volatile, projection, earlier, tables, inputs } = query;
  const bindings = bind(inputs);
  const basis = JSON.stringify([text, tables.map(({ name, columns }) => [name, columns]), inputs]);
  const key = createHash('sha256').update(basis).digest('base64');
  const columns = headers.get(key) ?? (await describeQuery(connection, text, bindings));
  if (!volatile) headers.set(key, columns);
  const writeAll = (): Promise<Table> => writeTable(connection, text, RESULT, { bindings, described: columns });

  const [parent] = tables;
  const lineage = projection && parent && getLineage(projection, { parent, inputs, columns });
  if (!lineage || !(await goesRowByRow(connection, text, bindings))) return { table: await writeAll() };
  const plan = { text, bindings, columns, lineage, parentPath: parent.body.parts[0]?.path as string, earlier };
  const table = (await writeReusing(connection, plan, RESULT)) ?? (await writeAll());
  return { table, formulas: lineage.map(({ formula }) => formula) };
}

/** The columns are known only once the query has run, so its result is held in a table first. */
async function writePivot(connection: DuckDBConnection, { text, inputs }: Query): Promise<Written> {
  for (const input of inputs) {
    const { value, type } = bindInput(input.value);
    await connection.run(`SET VARIABLE ${quoteName(input.name)} = $1`, [value], [type]);
  }
  const held = quoteName(randomUUID());
  await connection.run(`CREATE TEMP TABLE ${held} AS FROM ${nested(text)}`);
  return { table: await writeTable(connection, `FROM ${held}`, RESULT) };
}
