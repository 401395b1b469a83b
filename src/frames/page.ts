// Reads a range of rows. Runs in child processes only.
import type { DuckDBConnection, DuckDBDataChunk } from '@duckdb/node-api';
import { Refusal } from '../canvas/errors.js';
import type { Json } from '../canvas/json.js';
import type { Column } from '../canvas/result.js';
import type { Body } from './frames.js';
import { selectBody } from './parts/body.js';
import type { TaskContext } from './pool/task.js';
import { quoteName } from './quote.js';
import { encodeItem } from './values.js';

export interface Page {
  readonly body: Body;
  readonly offset: number;
  /** The frame has this many rows from `offset` on, or more. */
  readonly limit: number;
}

const MAX_PAGE_MB = 64;
/** DuckDB's rows at a time. */
const CHUNK_ROWS = 2048;

/** For a FROM clause. */
export function pageSource({ body, offset, limit }: Page): string {
  return `(${selectBody(body, { rows: [offset, offset + limit] })})`;
}

export function encodeChunk(chunk: DuckDBDataChunk): Json[][] {
  const vectors = Array.from({ length: chunk.columnCount }, (_, index) => chunk.getColumnVector(index));
  return Array.from({ length: chunk.rowCount }, (_, row) => vectors.map((vector) => encodeItem(vector, row)));
}

function mustBeWhole(count: number, { limit }: Page): void {
  if (count !== limit) throw new Error(`A dataframe's file gave ${count} of ${limit} rows.`);
}

export async function* readChunks(
  connection: DuckDBConnection,
  page: Page,
  columns: readonly Column[],
): AsyncGenerator<DuckDBDataChunk> {
  const names = columns.map(({ name }) => quoteName(name));
  const query = `SELECT ${names.join(', ')} FROM ${pageSource(page)}`;
  if (page.limit <= CHUNK_ROWS) {
    // Streaming would hold as much at once, and takes twice as long.
    const result = await connection.run(query);
    mustBeWhole(result.rowCount, page);
    for (let index = 0; index < result.chunkCount; index++) yield result.getChunk(index);
    return;
  }
  let count = 0;
  for await (const chunk of await connection.stream(query)) {
    count += chunk.rowCount;
    yield chunk;
  }
  // A streamed result that fails halfway just ends.
  mustBeWhole(count, page);
}

/** Encoded rows, a few thousand at a time. */
export async function* readPage(
  connection: DuckDBConnection,
  page: Page,
  columns: readonly Column[],
): AsyncGenerator<Json[][]> {
  for await (const chunk of readChunks(connection, page, columns)) yield encodeChunk(chunk);
}

/** Prints rows as JSON objects. An object would put a column named `2024` first. */
export function rowPrinter(columns: readonly Column[]): (row: readonly Json[]) => string {
  const keys = columns.map(({ name }) => `${JSON.stringify(name)}:`);
  return (row) => `{${row.map((value, index) => keys[index] + JSON.stringify(value)).join(',')}}`;
}

export async function printPage(
  input: { page: Page; columns: readonly Column[] },
  context: TaskContext,
): Promise<string> {
  const connection = await context.connect('shared', input.page.limit);
  return printRows(readPage(connection, input.page, input.columns), input.columns);
}

/** A JSON array of the rows. Text crosses between processes faster than objects do. */
export async function printRows(
  batches: AsyncIterable<Iterable<Json[]>> | Iterable<Iterable<Json[]>>,
  columns: readonly Column[],
): Promise<string> {
  const print = rowPrinter(columns);
  const printed: string[] = [];
  let length = 0;
  for await (const rows of batches) {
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
