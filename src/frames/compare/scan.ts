// Compares two Parquet files. Runs in child processes only.
import type { DuckDBConnection } from '@duckdb/node-api';
import type { Column } from '../../canvas/result.js';
import type { TaskContext } from '../pool/task.js';
import { readColumn, scanFile } from '../tables.js';
import { hasLeaf, replaceLeaves } from '../types.js';
import { identicalColumns } from './column-bytes.js';

/** Two files with the same number of rows, and columns that both have with the same types. */
export interface Pair {
  readonly before: string;
  readonly after: string;
  readonly columns: readonly Column[];
}

/** SQL holds 0.0 equal to -0.0, and one month to 30 days. Their texts differ. */
const LOOSELY_EQUAL = { FLOAT: 'VARCHAR', DOUBLE: 'VARCHAR', INTERVAL: 'VARCHAR', 'TIME WITH TIME ZONE': 'VARCHAR' };

/** Expressions that are all equal for two values exactly when the values are the same. */
function keysOf(column: Column): string[] {
  const value = readColumn(column);
  if (column.type === 'FLOAT' || column.type === 'DOUBLE') return [value, `signbit(${value})`];
  return [`CAST(${value} AS ${replaceLeaves(column.type, LOOSELY_EQUAL)})`];
}

/** A VARIANT holds 1 equal to 1.0 and has no exact text, so only its bytes can prove it unchanged. */
function isComparable({ type }: Column): boolean {
  return !hasLeaf(type, 'VARIANT');
}

function selectKeys(path: string, keys: readonly string[]): string {
  return `(SELECT ${keys.map((key, index) => `${key} AS k${index}`).join(', ')} FROM ${scanFile(path)})`;
}

async function hasRow(connection: DuckDBConnection, query: string): Promise<boolean> {
  return (await connection.run(`${query} LIMIT 1`)).rowCount > 0;
}

/** Stops at the first row that differs. */
async function differInOrder(connection: DuckDBConnection, { before, after, columns }: Pair): Promise<boolean> {
  if (columns.length === 0) return false;
  if (!columns.every(isComparable)) return true;
  const keys = columns.flatMap(keysOf);
  const differences = keys.map((_, index) => `a.k${index} IS DISTINCT FROM b.k${index}`);
  const rows = `${selectKeys(before, keys)} a POSITIONAL JOIN ${selectKeys(after, keys)} b`;
  return hasRow(connection, `SELECT 1 FROM ${rows} WHERE ${differences.join(' OR ')}`);
}

/** Sums of hashes, which do not depend on order: one for whole rows, then one for each column. */
async function fingerprints(
  connection: DuckDBConnection,
  path: string,
  columns: readonly Column[],
): Promise<unknown[]> {
  const sums = [columns.flatMap(keysOf), ...columns.map(keysOf)].map((keys) => `sum(hash(${keys.join(', ')}))`);
  return (await connection.runAndReadAll(`SELECT ${sums.join(', ')} FROM ${scanFile(path)}`)).getRows()[0] ?? [];
}

async function differAsSets(connection: DuckDBConnection, pair: Pair): Promise<string[] | null> {
  const { before, after, columns } = pair;
  if (!columns.every(isComparable)) return columns.filter((column) => !isComparable(column)).map(({ name }) => name);
  const [oldRows, ...oldColumns] = await fingerprints(connection, before, columns);
  const [newRows, ...newColumns] = await fingerprints(connection, after, columns);
  const changed = columns.filter((_, index) => oldColumns[index] !== newColumns[index]).map(({ name }) => name);
  if (changed.length > 0 || oldRows !== newRows) return changed;
  // Equal hashes prove nothing. With equal row counts, one direction is enough.
  const keys = columns.flatMap(keysOf);
  const rest = `FROM (${selectKeys(before, keys)} EXCEPT ALL ${selectKeys(after, keys)})`;
  return (await hasRow(connection, rest)) ? [] : null;
}

async function withoutIdentical(connection: DuckDBConnection, pair: Pair): Promise<Column[]> {
  const identical = await identicalColumns(connection, pair.before, pair.after, pair.columns);
  return pair.columns.filter(({ name }) => !identical.has(name));
}

export async function areEqual(input: Pair & { readonly ordered: boolean }, context: TaskContext): Promise<boolean> {
  const connection = await context.connect('shared');
  if (!(await differInOrder(connection, input))) return true;
  return !input.ordered && (await differAsSets(connection, input)) === null;
}

/** The names of the columns that differ in some row, taken in order. */
export async function findChangedColumns(pair: Pair, context: TaskContext): Promise<string[]> {
  const connection = await context.connect('shared');
  const changed: string[] = [];
  for (const column of await withoutIdentical(connection, pair)) {
    if (await differInOrder(connection, { ...pair, columns: [column] })) changed.push(column.name);
  }
  return changed;
}

/** Null if the rows are the same in some order, and else the columns that are seen to hold other values. */
export async function findChangedSets(pair: Pair, context: TaskContext): Promise<string[] | null> {
  return differAsSets(await context.connect('shared'), pair);
}
