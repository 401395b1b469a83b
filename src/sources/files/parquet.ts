import { stat } from 'node:fs/promises';
import { join } from 'node:path';
import type { DuckDBConnection } from '@duckdb/node-api';
import { RunFailure, type Table } from '../../frames/frames.js';
import { linkOrCopy } from '../../frames/link.js';
import { copyStripped } from '../../frames/parquet/strip.js';
import type { TaskContext } from '../../frames/pool/task.js';
import { quoteName, quotePath } from '../../frames/quote.js';
import { describeFile, scanFile, writeTable } from '../../frames/tables.js';
import { excerpt, type Job, unreadable } from './job.js';
import { copyUnannotated } from './parquet-footer.js';
import { mendColumn, needsMending } from './parquet-mend.js';
import { checkEncodings, readLeaves } from './parquet-schema.js';

/** Up to this size, reading every page to look for damage takes too little time to notice. */
const VERIFIED_BYTES = 8 * 2 ** 20;

/** Every reader takes these alike from any writer. */
const PLAIN_TYPES = /^(BOOLEAN|(TINY|SMALL|BIG)INT|INTEGER|DOUBLE|VARCHAR|DATE|TIMESTAMP(_NS| WITH TIME ZONE)?)$/;

/** Failures of the machine, which say nothing about the file. */
const NOT_THE_FILE = /^(Out of Memory|INTERNAL|FATAL|INTERRUPT) Error|^IO Error: Could not write/;

/**
 * Queries skip rows by a file's statistics and bloom filters, and writers disagree on what those mean. So only a file
 * from this very DuckDB becomes a frame as it is, and any other is written again: from its values, or if it is large
 * and plain, only its footer.
 */
export async function readParquet(upload: string, output: string, job: Job, context: TaskContext): Promise<Table> {
  const path = join(job.scratch, 'upload.parquet');
  await linkOrCopy(upload, path);
  const table = await describeFile(path, context);
  const connection = await context.connect('shared');
  try {
    if (!(await isNative(connection, path))) return await rewrite(connection, table, output, job, context);
    if ((await stat(path)).size <= VERIFIED_BYTES) {
      await connection.run(`SELECT max(hash(COLUMNS(*))) FROM ${scanFile(path)}`);
    }
    return table;
  } catch (error) {
    const { message, syscall } = error as NodeJS.ErrnoException;
    if (error instanceof RunFailure || syscall || NOT_THE_FILE.test(message)) throw error;
    const cause = message.split('\n')[0]?.replaceAll(`${job.scratch}/`, '');
    throw unreadable(`The Parquet file is damaged, or holds what cannot be read (${cause}). Save or upload it again.`);
  }
}

async function isNative(connection: DuckDBConnection, path: string): Promise<boolean> {
  const result = await connection.runAndReadAll(
    `SELECT starts_with(created_by, 'DuckDB version ' || version() || ' ') FROM parquet_file_metadata(${quotePath(path)})`,
  );
  return result.value(0, 0) === true;
}

async function rewrite(
  shared: DuckDBConnection,
  table: Table,
  output: string,
  job: Job,
  context: TaskContext,
): Promise<Table> {
  await checkEncodings(shared, table.path);
  const columns = await readLeaves(shared, table.path, job);
  const isPlain =
    table.columns.every(({ type }) => PLAIN_TYPES.test(type)) &&
    !columns.flat().some((leaf) => leaf.losesNanoseconds || needsMending(leaf));
  if (isPlain && (await stat(table.path)).size > VERIFIED_BYTES && (await copyStripped(table.path, output))) {
    return { ...table, path: output };
  }
  // DuckDB makes doubles of these, and wrong ones unless their bytes are a multiple of eight.
  const wide = new Set(columns.flat().flatMap((leaf) => (leaf.wideScale === undefined ? [] : leaf.place)));
  const path = wide.size > 0 ? join(job.scratch, 'bare.parquet') : table.path;
  if (wide.size > 0) await copyUnannotated(table.path, path, wide);

  // Mending adds functions to the database.
  const connection = await context.connect('private');
  // The optimizer would trust the statistics.
  await connection.run('PRAGMA disable_optimizer');
  const from = scanFile(path);
  const items: string[] = [];
  for (const [at, { name }] of table.columns.entries()) {
    const leaves = columns[at] ?? [];
    if (leaves.some((leaf) => leaf.losesNanoseconds || leaf.durationUnit === 3)) {
      job.notice(`${excerpt(name)} holds times in nanoseconds, which are read to the microsecond.`);
    }
    const value = leaves.some(needsMending) ? await mendColumn(connection, from, name, leaves, job) : quoteName(name);
    items.push(`${value} AS ${quoteName(name)}`);
  }
  return writeTable(connection, `SELECT ${items.join(', ')} FROM ${from}`, output);
}
