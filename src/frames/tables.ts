// Writing and reading Parquet with exact types. Runs in child processes only.
import type { DuckDBConnection, DuckDBType, DuckDBValue } from '@duckdb/node-api';
import type { Column } from '../canvas/result.js';
import { RunFailure, type Table } from './frames.js';
import type { TaskContext } from './pool/task.js';
import { quoteName, quotePath, quoteText } from './quote.js';
import { nameFields, storedType } from './types.js';

export interface Bindings {
  readonly values: Record<string, DuckDBValue>;
  readonly types: Record<string, DuckDBType | undefined>;
}

export const MAX_COLUMNS = 4096;
/** The header goes to every client of the canvas. */
const MAX_HEADER_LENGTH = 1_000_000;

/**
 * Writes the result of one query, which must not end in a semicolon, to a Parquet file. A repeated column name gets
 * a suffix. The query runs once, or twice if it gives an integer of 39 digits. `described` saves asking
 * `describeQuery` again.
 */
export async function writeTable(
  connection: DuckDBConnection,
  query: string,
  path: string,
  { bindings, described }: { bindings?: Bindings | undefined; described?: readonly Column[] } = {},
): Promise<Table> {
  const found = described ?? (await describeQuery(connection, query, bindings));
  const columns = found.map(({ name, type }) => ({ name, type: nameFields(type) }));

  async function write(hugeAs: 'DECIMAL(38,0)' | 'VARCHAR'): Promise<Table> {
    const items = found.map(({ name, type }) => {
      const stored = storedType(nameFields(type), hugeAs);
      return stored === type ? quoteName(name) : `CAST(${quoteName(name)} AS ${stored}) AS ${quoteName(name)}`;
    });
    const copy = `COPY (FROM ${nested(query)} SELECT ${items.join(', ')}) TO ${quoteText(path)} (FORMAT parquet)`;
    const result = await connection.run(copy, bindings?.values, bindings?.types);
    return { path, columns, rowCount: result.rowsChanged };
  }

  try {
    return await write('DECIMAL(38,0)');
  } catch (error) {
    if (!/^Conversion Error: Could not cast value -?\d{39} to DECIMAL\(38,0\)/.test((error as Error).message))
      throw error;
    return write('VARCHAR');
  }
}

/** The file as it is stored, for a FROM clause. */
export function scanFile(path: string): string {
  return `read_parquet(${quotePath(path)}, hive_partitioning = false)`;
}

/** A column of `scanFile`, in the header's type. */
export function readColumn({ name, type }: Column): string {
  return `CAST(${quoteName(name)} AS ${type})`;
}

/** A query that gives back what `writeTable` was given. */
export function selectTable({ path, columns }: Pick<Table, 'path' | 'columns'>): string {
  const items = columns.map((column) => `${readColumn(column)} AS ${quoteName(column.name)}`);
  return `SELECT ${items.join(', ')} FROM ${scanFile(path)}`;
}

export async function describeFile(path: string, context: TaskContext): Promise<Table> {
  const connection = await context.connect('shared');
  try {
    const columns = await describeQuery(connection, `FROM ${scanFile(path)}`);
    const count = await connection.runAndReadAll(`SELECT count(*) FROM ${scanFile(path)}`);
    return { path, columns, rowCount: Number(count.value(0, 0)) };
  } catch (error) {
    const { message } = error as Error;
    if (error instanceof RunFailure || /^(Out of Memory|INTERNAL|FATAL) Error/.test(message)) throw error;
    const cause = message.split('\n')[0]?.replaceAll(path, 'result');
    throw new RunFailure('EXECUTION', `The Parquet file cannot be read. ${cause}`);
  }
}

/** The query starts on the second line of any statement around it, which callers rely on to place an error. */
export function nested(query: string): string {
  return `(\n${query}\n)`;
}

export async function describeQuery(
  connection: DuckDBConnection,
  query: string,
  bindings?: Bindings,
): Promise<Column[]> {
  const result = await connection.runAndReadAll(`DESCRIBE FROM ${nested(query)}`, bindings?.values, bindings?.types);
  const columns = result.getRows().map(([name, type]) => ({ name: String(name), type: String(type) }));
  if (columns.length > MAX_COLUMNS) {
    const message = `The result has ${columns.length} columns, and the limit is ${MAX_COLUMNS}.`;
    throw new RunFailure('LIMIT_EXCEEDED', message, false);
  }
  if (columns.reduce((sum, { name, type }) => sum + name.length + type.length, 0) > MAX_HEADER_LENGTH) {
    const message = `The names and types of the result's columns take more than ${MAX_HEADER_LENGTH} characters.`;
    throw new RunFailure('LIMIT_EXCEEDED', message, false);
  }
  return columns;
}
