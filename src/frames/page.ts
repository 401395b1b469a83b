// Reads a range of rows. Runs in child processes only.
import type { DuckDBConnection } from '@duckdb/node-api';
import { Refusal } from '../canvas/errors.js';
import type { Json } from '../canvas/json.js';
import type { Column } from '../canvas/result.js';
import type { TaskContext } from './pool/task.js';
import { readColumn, scanFile } from './tables.js';
import { encodeItem } from './values.js';

export interface Page {
  readonly path: string;
  /** All that the file has. */
  readonly header: readonly Column[];
  readonly offset: number;
  /** The file has this many rows from `offset` on, or more. */
  readonly limit: number;
}

const MAX_PAGE_MB = 64;

/** A FROM clause and its filter. The row number lets DuckDB skip whole row groups, which OFFSET would read. */
export function pageSource({ path, header, offset, limit }: Page): string {
  const hidden = header.some(({ name }) => name.toLowerCase() === 'file_row_number');
  return hidden
    ? `${scanFile(path)} LIMIT ${limit} OFFSET ${offset}`
    : `${scanFile(path)} WHERE file_row_number >= ${offset} AND file_row_number < ${offset + limit}`;
}

/** Encoded rows, a few thousand at a time. */
export async function* readPage(
  connection: DuckDBConnection,
  page: Page,
  columns: readonly Column[],
): AsyncGenerator<Json[][]> {
  const result = await connection.stream(`SELECT ${columns.map(readColumn).join(', ')} FROM ${pageSource(page)}`);
  let count = 0;
  for await (const chunk of result) {
    const vectors = columns.map((_, index) => chunk.getColumnVector(index));
    count += chunk.rowCount;
    yield Array.from({ length: chunk.rowCount }, (_, row) => vectors.map((vector) => encodeItem(vector, row)));
  }
  // A streamed result that fails halfway just ends.
  if (count !== page.limit) throw new Error(`A dataframe's file gave ${count} of ${page.limit} rows.`);
}

/** Prints rows as JSON objects. An object would put a column named `2024` first. */
export function rowPrinter(columns: readonly Column[]): (row: readonly Json[]) => string {
  const keys = columns.map(({ name }) => `${JSON.stringify(name)}:`);
  return (row) => `{${row.map((value, index) => keys[index] + JSON.stringify(value)).join(',')}}`;
}

/** A JSON array of the rows. Text crosses between processes faster than objects do. */
export async function printPage(
  input: { page: Page; columns: readonly Column[] },
  context: TaskContext,
): Promise<string> {
  const print = rowPrinter(input.columns);
  const printed: string[] = [];
  let length = 0;
  for await (const rows of readPage(await context.connect('shared'), input.page, input.columns)) {
    for (const row of rows) {
      const text = print(row);
      length += text.length;
      if (length > MAX_PAGE_MB * 2 ** 20) {
        throw new Refusal('LIMIT_EXCEEDED', `These rows take more than ${MAX_PAGE_MB} MB. Ask for fewer at a time.`);
      }
      printed.push(text);
    }
  }
  return `[${printed.join(',')}]`;
}
