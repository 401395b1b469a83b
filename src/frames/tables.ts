// Writing and reading Parquet with exact types. Runs in child processes only.
import type { DuckDBConnection } from '@duckdb/node-api';
import type { Column } from '../canvas/result.js';
import type { Bindings } from './bindings.js';
import { RunFailure, type Table } from './frames.js';
import { withGeometries } from './geometry.js';
import { trustedColumns } from './parquet/trust.js';
import type { TaskContext } from './pool/task.js';
import { quoteName, quotePath, quoteText } from './quote.js';
import { hasLeaf, nameFields, storedType } from './types.js';

export const MAX_COLUMNS = 4096;
/** The header goes to every client of the canvas. */
const MAX_HEADER_LENGTH = 1_000_000;

/** A connection, or something that runs statements on one. */
export type Runner = Pick<DuckDBConnection, 'run'>;

export interface Writing {
  readonly bindings?: Bindings | undefined;
  /** Saves asking `describeQuery` again. */
  readonly described?: readonly Column[];
  /** Statements to run in the same call, perhaps more than once. DuckDB then misplaces an error in the query. */
  readonly prelude?: string;
  /** The query costs more than its file, as one that groups does. */
  readonly dear?: boolean;
  /** The file is a part of a frame that changes, so single rows will be read from it, and only by DuckDB. */
  readonly isPart?: boolean | undefined;
  /** Puts the rows in order, by each column in turn. */
  readonly sort?: boolean;
}

/** A row is read with its whole row group. The second version stores rising ids and times as their differences. */
const PART_OPTIONS = ', ROW_GROUP_SIZE 16384, PARQUET_VERSION V2';

const SIGNED = 'a zero or a NaN has a sign';
const TOO_WIDE = /^Conversion Error: Could not cast value -?\d{39} to DECIMAL\(38,0\)/;

const isFloat = (type: string): boolean => type === 'FLOAT' || type === 'DOUBLE';
const hasFloat = (type: string): boolean => hasLeaf(type, 'FLOAT') || hasLeaf(type, 'DOUBLE');

/** A dictionary takes -0.0 for 0.0, and any NaN for any other. This fails on a value that it could change. */
function unsigned(value: string): string {
  return `CASE WHEN signbit(${value}) AND (${value} = 0 OR isnan(${value})) THEN error('${SIGNED}') ELSE ${value} END`;
}

/** Sorts a table called `result`. Of a bare column, DuckDB would keep only the sort key, which has no negative zero. */
export function fixedOrder(columns: readonly Column[]): string {
  return ` ORDER BY ${columns.map(({ name }) => `TRY(result.${quoteName(name)})`).join(', ')}`;
}

/**
 * Writes the result of one query, which must not end in a semicolon, to a Parquet file. A repeated column name gets
 * a suffix. The query runs again if it gives an integer of 39 digits or a negative zero, which need another form.
 */
export async function writeTable(
  connection: Runner,
  query: string,
  path: string,
  { bindings, described, prelude = '', dear = false, isPart, sort = false }: Writing = {},
): Promise<Table> {
  const found = described ?? (await describeQuery(connection, query, bindings));
  const columns = found.map(({ name, type }) => ({ name, type: nameFields(type) }));
  // Readers would have to shield such a column from its bloom filter.
  const blooms = !columns.some(({ type }) => hasFloat(type) || hasLeaf(type, 'BLOB'));
  let dictionaries = !columns.some(({ type }) => hasFloat(type) && (dear || !isFloat(type)));
  let hugeAs: 'DECIMAL(38,0)' | 'VARCHAR' = 'DECIMAL(38,0)';

  function print({ name, type }: Column): string {
    const [value, stored] = [quoteName(name), storedType(nameFields(type), hugeAs)];
    if (dictionaries && isFloat(type)) return `${unsigned(value)} AS ${value}`;
    return stored === type ? value : `CAST(${value} AS ${stored}) AS ${value}`;
  }

  const order = sort ? fixedOrder(found) : '';
  for (;;) {
    const options = `FORMAT parquet${isPart ? PART_OPTIONS : ''}, WRITE_BLOOM_FILTER ${blooms}${dictionaries ? '' : ', DICTIONARY_SIZE_LIMIT 0'}`;
    const select = `FROM ${nested(query)} result SELECT ${found.map(print).join(', ')}${order}`;
    const copy = `COPY (${select}) TO ${quoteText(path)} (${options})`;
    try {
      const result = await connection.run(prelude + copy, bindings?.values, bindings?.types);
      return { path, columns, rowCount: result.rowsChanged };
    } catch (error) {
      const { message } = error as Error;
      if (hugeAs !== 'VARCHAR' && TOO_WIDE.test(message)) hugeAs = 'VARCHAR';
      else if (dictionaries && message.includes(SIGNED)) dictionaries = false;
      else throw error;
    }
  }
}

/** The file as it is stored, for a FROM clause. */
export function scanFile(path: string): string {
  return `read_parquet(${quotePath(path)}, hive_partitioning = false)`;
}

/** A column of `scanFile`, in the header's type. Whatever filters, joins or aggregates needs `readColumns`. */
export function readColumn({ name, type }: Column): string {
  return `CAST(${withGeometries(quoteName(name), type)} AS ${type})`;
}

/** Every writer describes these rightly, so a file that has no others need not be opened. */
const PLAIN_TYPES: ReadonlySet<string> = new Set(['BOOLEAN', 'TINYINT', 'SMALLINT', 'INTEGER', 'BIGINT', 'DATE']);

/**
 * A select list over `scanFile(path)`, with the header's names and types. TRY changes no value, but DuckDB carries
 * neither statistics nor bloom filters through it.
 */
export function readColumns(path: string, columns: readonly Column[]): string[] {
  const trusted = columns.every(({ type }) => PLAIN_TYPES.has(type)) ? null : trustedColumns(path);
  return columns.map(({ name, type }) => {
    const value = !trusted || trusted.has(name) ? quoteName(name) : `TRY(${quoteName(name)})`;
    return `CAST(${withGeometries(value, type)} AS ${type}) AS ${quoteName(name)}`;
  });
}

/** A query that gives back what `writeTable` was given. */
export function selectTable({ path, columns }: Pick<Table, 'path' | 'columns'>): string {
  return `SELECT ${readColumns(path, columns).join(', ')} FROM ${scanFile(path)}`;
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

export async function describeQuery(connection: Runner, query: string, bindings?: Bindings): Promise<Column[]> {
  const result = await connection.run(`DESCRIBE FROM ${nested(query)}`, bindings?.values, bindings?.types);
  const columns = (await result.getRows()).map(([name, type]) => ({ name: String(name), type: String(type) }));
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
