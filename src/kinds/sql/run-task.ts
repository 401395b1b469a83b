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
import { linkOrCopy } from '../../frames/link.js';
import { CONFINED_FOLDER, type TaskContext } from '../../frames/pool/task.js';
import { quoteName } from '../../frames/quote.js';
import { isShortage } from '../../frames/shortage.js';
import { describeQuery, nested, selectTable, writeTable } from '../../frames/tables.js';
import { bindInput } from './inputs.js';
import { relocate } from './messages.js';

export interface Query {
  readonly text: string;
  readonly pivots: boolean;
  readonly volatile: boolean;
  readonly tables: readonly { readonly name: string; readonly path: string; readonly columns: readonly Column[] }[];
  readonly inputs: readonly { readonly name: string; readonly value: InputValue }[];
  /** Where the result goes. */
  readonly path: string;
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

export async function runQuery(query: Query, context: TaskContext): Promise<Table> {
  const connection = await context.connect('confined');
  try {
    for (const [index, { name, path, columns }] of query.tables.entries()) {
      const link = `${CONFINED_FOLDER}/parent-${index}.parquet`;
      await linkOrCopy(path, link);
      await connection.run(`CREATE TEMP VIEW ${quoteName(name)} AS ${selectTable({ path: link, columns })}`);
    }
    const table = await (query.pivots ? writePivot : writeQuery)(connection, query).catch((error: Error) => {
      if (error instanceof RunFailure || isShortage(error)) throw error;
      const message = error.message
        .replace(/^Failed to [\w ]+: (?=[\w ]+ Error: )/, '')
        .replace(/\s+Please try installing and loading the [\s\S]*/, ' A SQL node cannot load extensions.');
      throw new RunFailure('EXECUTION', relocate(message, query.text), /^(IO|FATAL) Error/.test(message));
    });
    renameSync(RESULT, query.path);
    return { ...table, path: query.path };
  } finally {
    for (const name of readdirSync(CONFINED_FOLDER)) rmSync(`${CONFINED_FOLDER}/${name}`, { recursive: true });
  }
}

async function writeQuery(connection: DuckDBConnection, { text, volatile, tables, inputs }: Query): Promise<Table> {
  const bound = inputs.map(({ name, value }) => ({ name, ...bindInput(value) }));
  const bindings = {
    values: Object.fromEntries(bound.map(({ name, value }) => [name, value])),
    types: Object.fromEntries(bound.map(({ name, type }) => [name, type])),
  };
  const basis = JSON.stringify([text, tables.map(({ name, columns }) => [name, columns]), inputs]);
  const key = createHash('sha256').update(basis).digest('base64');
  const described = headers.get(key) ?? (await describeQuery(connection, text, bindings));
  if (!volatile) headers.set(key, described);
  return writeTable(connection, text, RESULT, { bindings, described });
}

/** The columns are known only once the query has run, so its result is held in a table first. */
async function writePivot(connection: DuckDBConnection, { text, inputs }: Query): Promise<Table> {
  for (const input of inputs) {
    const { value, type } = bindInput(input.value);
    await connection.run(`SET VARIABLE ${quoteName(input.name)} = $1`, [value], [type]);
  }
  const held = quoteName(randomUUID());
  await connection.run(`CREATE TEMP TABLE ${held} AS FROM ${nested(text)}`);
  return writeTable(connection, `FROM ${held}`, RESULT);
}
