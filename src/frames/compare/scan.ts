// Compares the rows of two frames. Runs in child processes only.
import type { DuckDBConnection } from '@duckdb/node-api';
import type { Column } from '../../canvas/result.js';
import type { TaskContext } from '../pool/task.js';
import { readColumn } from '../tables.js';
import { hasLeaf, replaceLeaves } from '../types.js';
import { selectOrigins, selectRelation } from '../views/select-relation.js';
import { isView, type OpenView, type Relation, storedRows } from '../views/view.js';

/** Two frames with the same number of rows, and columns that both have with the same types. */
export interface Pair {
  readonly before: Relation;
  readonly after: Relation;
  readonly rowCount: number;
  readonly columns: readonly Column[];
}

/** `suspects` names the columns that are not already known to be equal row by row. */
export type SuspectPair = Pair & { readonly suspects: readonly string[] };

/** Within one row group. */
const FIRST_ROWS = 100_000;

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

async function selectKeys(relation: Relation, keys: readonly string[], reach?: number): Promise<string> {
  const items = keys.map((key, index) => `${key} AS k${index}`);
  return `(SELECT ${items.join(', ')} FROM (${await selectRelation(relation, { reach })}))`;
}

function connect({ before, after }: Pair, context: TaskContext): Promise<DuckDBConnection> {
  return context.connect('confined', Math.max(storedRows(before), storedRows(after)));
}

async function hasRow(connection: DuckDBConnection, query: string): Promise<boolean> {
  return (await connection.run(`${query} LIMIT 1`)).rowCount > 0;
}

/** The rows side by side, and for each column a condition that it differs. */
async function align(
  { before, after, columns }: Pair,
  reach?: number,
): Promise<{ rows: string; differences: string[] }> {
  const keys = columns.map(keysOf);
  let next = 0;
  const differences = keys.map((own) => own.map(() => `a.k${next} IS DISTINCT FROM b.k${next++}`).join(' OR '));
  // The first rows of one side may be more than those of the other, which is then filled with NULL.
  const all = [...keys.flat(), 'true'];
  const [a, b] = [await selectKeys(before, all, reach), await selectKeys(after, all, reach)];
  return { rows: `${a} a POSITIONAL JOIN ${b} b WHERE a.k${next} AND b.k${next}`, differences };
}

/** Stops at the first row that differs. */
async function differInOrder(connection: DuckDBConnection, pair: Pair): Promise<boolean> {
  if (pair.columns.length === 0) return false;
  if (!pair.columns.every(isComparable)) return true;
  const { rows, differences } = await align(pair);
  return hasRow(connection, `SELECT 1 FROM ${rows} AND (${differences.join(' OR ')})`);
}

/** In one pass, since each would compute a view again. */
async function findEqualColumns(connection: DuckDBConnection, pair: Pair, reach?: number): Promise<Column[]> {
  if (pair.columns.length === 0) return [];
  const { rows, differences } = await align(pair, reach);
  const found = await connection.runAndReadAll(
    `SELECT ${differences.map((it) => `bool_or(${it})`).join(', ')} FROM ${rows}`,
  );
  return pair.columns.filter((_, index) => !found.value(index, 0));
}

/**
 * Both are views of one table, and each takes the same rows of it, once. They are in its order, so as sets of bits
 * they can be compared with no sort.
 */
async function haveSameOrigins(connection: DuckDBConnection, { before, after, rowCount }: Pair): Promise<boolean> {
  if (!isView(before) || !isView(after)) return false;
  // DuckDB's own `bitstring_agg` takes four times as long.
  const wordsOf = async (view: OpenView): Promise<string> =>
    `(SELECT origin >> 5 AS word, bit_or(1::BIGINT << (origin & 31)) AS bits FROM (${await selectOrigins(view)}) GROUP BY 1)`;
  const shared = `SELECT sum(bit_count(a.bits & b.bits)) FROM ${await wordsOf(before)} a JOIN ${await wordsOf(after)} b USING (word)`;
  return Number((await connection.runAndReadAll(shared)).value(0, 0)) === rowCount;
}

async function findEqualInViews(connection: DuckDBConnection, pair: Pair, alike: readonly string[]): Promise<Column[]> {
  const isAlike = ({ name }: Column): boolean => alike.includes(name);
  const proven =
    pair.columns.some(isAlike) && (await haveSameOrigins(connection, pair)) ? pair.columns.filter(isAlike) : [];
  let columns = pair.columns.filter((column) => isComparable(column) && !proven.includes(column));
  // Most differences show early, and a positional join computes all of one side before it gives a row.
  if (storedRows(pair.after) > 4 * FIRST_ROWS) {
    columns = await findEqualColumns(connection, { ...pair, columns }, FIRST_ROWS);
  }
  return [...proven, ...(await findEqualColumns(connection, { ...pair, columns }))];
}

/** The names of the columns whose sums of hashes differ. A sum does not depend on order. */
async function differInSums(connection: DuckDBConnection, { before, after, columns }: Pair): Promise<string[]> {
  // DuckDB would widen each unsigned hash to 128 bits before adding it.
  const sums = columns.map((column) => `sum((hash(${keysOf(column).join(', ')}) >> 1)::BIGINT)`).join(', ');
  const sides = [await selectRelation(before), await selectRelation(after)];
  const query = sides.map((rows) => `SELECT ${sums} FROM (${rows})`).join(' UNION ALL ');
  const [one = [], other = []] = (await connection.runAndReadAll(query)).getRows();
  return columns.filter((_, index) => one[index] !== other[index]).map(({ name }) => name);
}

/** Counts each distinct row on both sides. EXCEPT ALL takes several times as long. */
async function differInCounts(connection: DuckDBConnection, { before, after, columns }: Pair): Promise<boolean> {
  const keys = columns.flatMap(keysOf);
  const rows = `SELECT *, 1 AS side FROM ${await selectKeys(before, keys)} UNION ALL SELECT *, -1 FROM ${await selectKeys(after, keys)}`;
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
  const connection = await connect(pair, context);
  return pair.ordered
    ? !(await differInOrder(connection, onlySuspects(pair)))
    : !(await differAsSets(connection, pair));
}

/** The names of the columns that differ in some row, taken in order. `alike` is as `findAlike` gives it. */
export async function findChangedColumns(
  pair: Pair & { readonly alike: readonly string[] },
  context: TaskContext,
): Promise<string[]> {
  const connection = await connect(pair, context);
  if (isView(pair.before) || isView(pair.after)) {
    const equal = await findEqualInViews(connection, pair, pair.alike);
    return pair.columns.filter((column) => !equal.includes(column)).map(({ name }) => name);
  }
  const changed: string[] = [];
  for (const column of pair.columns) {
    if (await differInOrder(connection, { ...pair, columns: [column] })) changed.push(column.name);
  }
  return changed;
}

/** Null if the rows are the same in some order, and else the columns that are seen to hold other values. */
export async function findChangedSets(pair: SuspectPair, context: TaskContext): Promise<string[] | null> {
  return differAsSets(await connect(pair, context), pair);
}
