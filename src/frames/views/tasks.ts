// Reads a view's rows. Runs in child processes only.

import { renameSync } from 'node:fs';
import type { Column } from '../../canvas/result.js';
import { encodeChunk, printRows } from '../page.js';
import { CONFINED_FOLDER, type TaskContext } from '../pool/task.js';
import { quoteName } from '../quote.js';
import { writeTable } from '../tables.js';
import { selectRelation } from './select-relation.js';
import { type OpenView, storedRows } from './view.js';

const LEAST_REACH = 8192;

/** Reads about as much of the large table as the page is likely to take, and more if it took more. */
export async function printViewPage(
  { view, offset, limit, columns }: { view: OpenView; offset: number; limit: number; columns: readonly Column[] },
  context: TaskContext,
): Promise<string> {
  const all = storedRows(view);
  const connection = await context.connect('confined', all);
  const names = columns.map(({ name }) => quoteName(name)).join(', ');
  for (let reach = LEAST_REACH + Math.ceil((2 * (offset + limit) * all) / view.rowCount); ; reach *= 8) {
    const rows = await selectRelation(view, { reach: reach < all ? reach : undefined });
    const result = await connection.run(`SELECT ${names} FROM (${rows}) LIMIT ${limit} OFFSET ${offset}`);
    if (result.rowCount === limit) {
      const chunks = function* () {
        for (let index = 0; index < result.chunkCount; index++) yield encodeChunk(result.getChunk(index));
      };
      return printRows(chunks(), columns);
    }
    if (reach >= all) throw new Error(`A view gave ${result.rowCount} of ${limit} rows.`);
  }
}

export async function writeView({ view, path }: { view: OpenView; path: string }, context: TaskContext): Promise<void> {
  const connection = await context.connect('confined', storedRows(view));
  const written = `${CONFINED_FOLDER}/view.parquet`;
  await writeTable(connection, await selectRelation(view), written, { described: view.columns });
  renameSync(written, path);
}
