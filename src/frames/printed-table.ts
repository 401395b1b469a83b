// A small result as the text of its rows, and the file for that text. Runs in child processes only.
import { type DuckDBDataChunk, type DuckDBMaterializedResult, DuckDBTypeId, VARCHAR } from '@duckdb/node-api';
import type { JsonObject } from '../canvas/json.js';
import type { Column } from '../canvas/result.js';
import { printRow, readCell, unnestRows } from './changes/text-rows.js';
import { readExact } from './exact/read-exact.js';
import { parseType } from './exact/type-tree.js';
import type { PrintedTable, Table } from './frames.js';
import { encodeChunk, printRows } from './page.js';
import type { TaskContext } from './pool/task.js';
import { quoteName } from './quote.js';
import { sealTable } from './seal.js';
import { selectTable, writeTable } from './tables.js';

export const MOST_PRINTED_VALUES = 5000;
const MOST_CHARACTERS = 2 ** 17;

/** Types whose values can be read back from their encodings. */
const PRINTABLE =
  /^(BOOLEAN|U?(TINY|SMALL|BIG|HUGE)INT|U?INTEGER|DECIMAL\(\d+,\d+\)|FLOAT|DOUBLE|VARCHAR|UUID|DATE|TIMESTAMP( WITH TIME ZONE)?)$/;

export function isPrintable(columns: readonly Column[]): boolean {
  return columns.every(({ type }) => PRINTABLE.test(type));
}

const chunksOf = (result: DuckDBMaterializedResult): DuckDBDataChunk[] =>
  Array.from({ length: result.chunkCount }, (_, index) => result.getChunk(index));

/** Of a result that is not streamed. */
export function printResult(result: DuckDBMaterializedResult, columns: readonly Column[]): Promise<string> {
  return printRows(chunksOf(result).map(encodeChunk), columns);
}

/** Null if the rows are many, or their text would lose the sign of a zero or of a NaN. */
export async function toPrintedTable(
  result: DuckDBMaterializedResult,
  columns: readonly Column[],
): Promise<PrintedTable | null> {
  const { rowCount } = result;
  if (rowCount * columns.length > MOST_PRINTED_VALUES) return null;
  const rows = chunksOf(result).flatMap(encodeChunk);
  const hasSign = (index: number): boolean =>
    [DuckDBTypeId.FLOAT, DuckDBTypeId.DOUBLE].includes(result.columnTypeId(index)) &&
    rows.some((row) => row[index] === 'NaN' || Object.is(row[index], -0));
  if (columns.some((_, index) => hasSign(index))) return null;
  const printed = await printRows([rows], columns).catch(() => null);
  return printed && printed.length <= MOST_CHARACTERS ? { columns, rowCount, printed } : null;
}

export async function writePrinted(
  { columns, printed, path }: PrintedTable & { readonly path: string },
  context: TaskContext,
): Promise<Table> {
  const types = columns.map(({ name, type }) => ({ name, type: parseType(type) }));
  const rows = (JSON.parse(printed) as JsonObject[]).map((row) =>
    printRow(types.map(({ name, type }) => readExact(row[name] ?? null, type))),
  );
  const connection = await context.connect('shared', 1);
  const items = columns.map((column, index) => `${readCell(column, index)} AS ${quoteName(column.name)}`);
  const table = await writeTable(connection, `SELECT ${items.join(', ')} FROM ${unnestRows('$rows')}`, path, {
    described: columns,
    bindings: { values: { rows: rows.join() }, types: { rows: VARCHAR } },
  });
  if ((await printResult(await connection.run(selectTable(table)), columns)) !== printed) {
    throw new Error('The file for a printed result does not hold its rows.');
  }
  return { ...table, printed, seal: await sealTable(table) };
}
