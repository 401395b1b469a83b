// Answers a query from its pieces. Runs in child processes only.
import type { DuckDBConnection } from '@duckdb/node-api';
import type { Column } from '../../../canvas/result.js';
import type { Body, PrintedTable, Table } from '../../../frames/frames.js';
import { linkBody, selectBody } from '../../../frames/parts/body.js';
import { CONFINED_FOLDER, RESIDENT_TABLE, type TaskContext } from '../../../frames/pool/task.js';
import { isPrintable, MOST_PRINTED_VALUES, toPrintedTable } from '../../../frames/printed-table.js';
import { quoteName } from '../../../frames/quote.js';
import { describeQuery, fixedOrder, nested, writeTable } from '../../../frames/tables.js';
import { type Input, replaceInputs } from '../../../sql/constants.js';
import { isMisfit } from '../../../sql/messages.js';
import { PIECES_TABLE } from '../../../sql/pieces/split-groups.js';
import { type Plan, withTables } from './plan.js';
import { RESULT, takeResult, withPrinted } from './result.js';

export interface Merge extends Pick<Plan, 'merge' | 'columns' | 'typesVary'> {
  readonly pieces: Body;
  /** Of their frame. */
  readonly id: string;
  readonly inputs: readonly Input[];
}

/** Pieces that fill one row group are read by one thread in any case. */
const GROUP_ROWS = 122_880;

/** Opening a file takes about as long as merging a few thousand pieces, so those that are used again stay in memory. */
async function open(
  { id, pieces }: Pick<Merge, 'id' | 'pieces'>,
  context: TaskContext,
): Promise<[DuckDBConnection, string]> {
  const areFew = (pieces.parts[0]?.rowCount ?? 0) <= GROUP_ROWS;
  let linked: Promise<string> | undefined;
  const select = (): Promise<string> => (linked ??= linkBody(pieces, `${CONFINED_FOLDER}/pieces`).then(selectBody));
  const resident = areFew && (await context.resident(id, select));
  if (resident) return [resident, `FROM ${RESIDENT_TABLE}`];
  return [await context.connect('confined', areFew ? 1 : undefined), await select()];
}

/** `all` is a query for the pieces. */
export function toQuery(
  { merge, columns, inputs }: Pick<Merge, 'merge' | 'columns' | 'inputs'>,
  all: string,
  among?: string,
): string {
  const tables = { [PIECES_TABLE]: among ? withTables({ [PIECES_TABLE]: all }, among) : all };
  const names = columns.map(({ name }) => quoteName(name)).join(', ');
  return `${withTables(tables, replaceInputs(merge, inputs))} merged(${names})`;
}

interface Order extends Merge {
  readonly sorts: boolean;
  readonly path: string;
  /** Set where a small result need have no file: how many rows the node had last time. */
  readonly lastRows: number | undefined;
}

/** Null unless text can stand for the rows. */
async function print(
  connection: DuckDBConnection,
  query: string,
  columns: readonly Column[],
  sorts: boolean,
): Promise<PrintedTable | null> {
  if (!isPrintable(columns)) return null;
  const result = await connection.run(sorts ? `FROM ${nested(query)} result${fixedOrder(columns)}` : query);
  return toPrintedTable(result, columns);
}

export async function mergePieces(order: Order, context: TaskContext): Promise<Table | PrintedTable> {
  const [connection, all] = await open(order, context);
  const query = toQuery(order, all);
  const described = order.typesVary ? await describeQuery(connection, query) : order.columns;
  const isSmall = (order.lastRows ?? Infinity) * described.length <= MOST_PRINTED_VALUES;
  const printed = isSmall && (await print(connection, query, described, order.sorts));
  if (printed) return printed;
  const table = await writeTable(connection, query, RESULT, { described, dear: true, sort: order.sorts });
  return takeResult(await withPrinted(connection, table), order.path);
}

/** The result for `each` list of inputs, or null where that fails or is not small. */
export async function printMerges(
  order: Omit<Merge, 'inputs'> & { readonly sorts: boolean; readonly each: readonly Merge['inputs'][] },
  context: TaskContext,
): Promise<(PrintedTable | null)[]> {
  const [connection, all] = await open(order, context);
  const tables: (PrintedTable | null)[] = [];
  for (const inputs of order.each) {
    const query = toQuery({ ...order, inputs }, all);
    try {
      const described = order.typesVary ? await describeQuery(connection, query) : order.columns;
      tables.push(await print(connection, query, described, order.sorts));
    } catch (error) {
      // One viewer's value must not fail the others.
      if (!isMisfit(error as Error)) throw error;
      tables.push(null);
    }
  }
  return tables;
}

/** For a query whose first column is a count. `among` is a query that picks the pieces to count. */
export async function mergeCount(order: Merge & { readonly among?: string }, context: TaskContext): Promise<number> {
  const [connection, all] = await open(order, context);
  return Number((await connection.runAndReadAll(toQuery(order, all, order.among))).value(0, 0));
}
