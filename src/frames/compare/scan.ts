// Compares two Parquet files. Runs in child processes only.
import type { DuckDBConnection } from '@duckdb/node-api';
import type { Column } from '../../canvas/result.js';
import type { TaskContext } from '../pool/task.js';
import { readColumn, scanFile } from '../tables.js';
import { hasLeaf, replaceLeaves } from '../types.js';

/** Two files with the same number of rows, and columns that both have with the same types. */
export interface Pair {
  readonly before: string;
  readonly after: string;
  readonly rowCount: number;
  readonly columns: readonly Column[];
}

/** `suspects` names the columns that are not already known to be equal row by row. */
export type SuspectPair = Pair & { readonly suspects: readonly string[] };

/** SQL holds 0.0 equal to -0.0, and one month to 30 days. Their texts differ. */
const LOOSELY_EQUAL = { FLOAT: 'VARCHAR', DOUBLE: 'VARCHAR', INTERVAL: 'VARCHAR', 'TIME WITH TIME ZONE': 'VARCHAR' };

/** Expressions that are all equal for two values exactly when the values are the same. */
export function keysOf(column: Column): string[] {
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

/** The names of the columns whose sums of hashes differ. A sum does not depend on order. */
async function differInSums(connection: DuckDBConnection, { before, after, columns }: Pair): Promise<string[]> {
  // DuckDB would widen each unsigned hash to 128 bits before adding it.
  const sums = columns.map((column) => `sum((hash(${keysOf(column).join(', ')}) >> 1)::BIGINT)`).join(', ');
  const query = [before, after].map((path) => `SELECT ${sums} FROM ${scanFile(path)}`).join(' UNION ALL ');
  const [one = [], other = []] = (await connection.runAndReadAll(query)).getRows();
  return columns.filter((_, index) => one[index] !== other[index]).map(({ name }) => name);
}

/** Counts each distinct row on both sides. EXCEPT ALL takes several times as long. */
function differInCounts(connection: DuckDBConnection, { before, after, columns }: Pair): Promise<boolean> {
  const keys = columns.flatMap(keysOf);
  const rows = `SELECT *, 1 AS side FROM ${selectKeys(before, keys)} UNION ALL SELECT *, -1 FROM ${selectKeys(after, keys)}`;
  const groups = keys.map((_, index) => `k${index}`).join(', ');
  return hasRow(connection, `SELECT 1 FROM (${rows}) GROUP BY ${groups} HAVING sum(side) <> 0`);
}

function onlySuspects(pair: SuspectPair): Pair {
  return { ...pair, columns: pair.columns.filter(({ name }) => pair.suspects.includes(name)) };
}

async function differAsSets(connection: DuckDBConnection, pair: SuspectPair): Promise<string[] | null> {
  const suspects = onlySuspects(pair);
  if (!(await differInOrder(connection, suspects))) return null;
  const opaque = pair.columns.filter((column) => !isComparable(column));
  if (opaque.length > 0) return opaque.map(({ name }) => name);
  const changed = await differInSums(connection, suspects);
  // Equal sums prove nothing.
  return changed.length > 0 || (await differInCounts(connection, pair)) ? changed : null;
}

export async function areEqual(
  pair: SuspectPair & { readonly ordered: boolean },
  context: TaskContext,
): Promise<boolean> {
  const connection = await context.connect('shared', pair.rowCount);
  return pair.ordered
    ? !(await differInOrder(connection, onlySuspects(pair)))
    : !(await differAsSets(connection, pair));
}

/** The names of the columns that differ in some row, taken in order. */
export async function findChangedColumns(pair: Pair, context: TaskContext): Promise<string[]> {
  const connection = await context.connect('shared', pair.rowCount);
  const changed: string[] = [];
  for (const column of pair.columns) {
    if (await differInOrder(connection, { ...pair, columns: [column] })) changed.push(column.name);
  }
  return changed;
}

/** Null if the rows are the same in some order, and else the columns that are seen to hold other values. */
export async function findChangedSets(pair: SuspectPair, context: TaskContext): Promise<string[] | null> {
  return differAsSets(await context.connect('shared', pair.rowCount), pair);
}
