// Puts together a result that has left some columns in its parents' files. Runs in child processes only.
import { renameSync, rmSync } from 'node:fs';
import { RunFailure, type Table } from '../../frames/frames.js';
import { getFooter } from '../../frames/parquet/footer.js';
import { areAligned, getPiece, splice } from '../../frames/parquet/splice.js';
import type { TaskContext } from '../../frames/pool/task.js';
import { sealTable } from '../../frames/seal.js';
import { describeFile } from '../../frames/tables.js';

export interface Parts {
  /** The file with the other columns, which the whole result replaces. */
  readonly path: string;
  readonly parentPaths: readonly string[];
  /** For each column, the index of the parent that has it under the same name, or null. */
  readonly columns: readonly { readonly name: string; readonly parent: number | null }[];
}

export async function assemble({ path, parentPaths, columns }: Parts, context: TaskContext): Promise<Table> {
  const rest = getFooter(path, 'parquet-cpp-arrow');
  const parents = parentPaths.map((parentPath) => getFooter(parentPath));
  const pieces = columns.flatMap(
    ({ name, parent }) => getPiece(name, parent === null ? rest : parents[parent], name) ?? [],
  );
  if (!rest || pieces.length < columns.length || !pieces.every(({ footer }) => areAligned(footer, rest))) {
    throw new RunFailure('EXECUTION', "The code's result does not fit the columns that it takes from its parents.");
  }
  // The child's own folder goes with it if it is killed.
  const whole = 'assembled.parquet';
  try {
    splice(pieces, whole, parents[0] ?? rest);
    renameSync(whole, path);
  } finally {
    rmSync(whole, { force: true });
  }
  const table = await describeFile(path, context);
  return { ...table, seal: await sealTable(table) };
}
