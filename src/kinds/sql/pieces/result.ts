// Runs in child processes only.
import { renameSync, statSync } from 'node:fs';
import type { DuckDBConnection } from '@duckdb/node-api';
import type { Table } from '../../../frames/frames.js';
import { fileBody, selectBody } from '../../../frames/parts/body.js';
import { CONFINED_FOLDER } from '../../../frames/pool/task.js';
import { MOST_PRINTED_VALUES, printResult } from '../../../frames/printed-table.js';
import { sealTable } from '../../../frames/seal.js';

/** Where a confined connection can write. */
export const RESULT = `${CONFINED_FOLDER}/result.parquet`;

const MOST_PRINTED_BYTES = 2 ** 16;

/** Someone is waiting for these rows, if they are few. They are read back, so that they are exactly the file's. */
export async function withPrinted(connection: DuckDBConnection, table: Table): Promise<Table> {
  const { rowCount, columns, path } = table;
  if (rowCount * columns.length > MOST_PRINTED_VALUES || statSync(path).size > MOST_PRINTED_BYTES) return table;
  return { ...table, printed: await printResult(await connection.run(selectBody(fileBody(table))), columns) };
}

/** Moves a table out of the confined folder, and seals it. */
export async function takeResult(table: Table, path: string): Promise<Table> {
  renameSync(table.path, path);
  const moved = { ...table, path };
  return { ...moved, seal: await sealTable(moved) };
}
