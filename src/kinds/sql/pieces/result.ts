// Runs in child processes only.
import { renameSync } from 'node:fs';
import type { Table } from '../../../frames/frames.js';
import { CONFINED_FOLDER } from '../../../frames/pool/task.js';
import { sealTable } from '../../../frames/seal.js';

/** Where a confined connection can write. */
export const RESULT = `${CONFINED_FOLDER}/result.parquet`;

/** Moves a table out of the confined folder, and seals it. */
export async function takeResult(table: Table, path: string): Promise<Table> {
  renameSync(table.path, path);
  const moved = { ...table, path };
  return { ...moved, seal: await sealTable(moved) };
}
